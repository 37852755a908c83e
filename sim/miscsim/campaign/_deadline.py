"""Whether a campaign's deadline was too short for its recoveries."""

from miscsim.campaign._results import Results
from miscsim.faults import Mode


def deadline_note(results: Results) -> str | None:
    """Return a hint if more recoveries from a single upset met the deadline than succeeded.

    Other faults may defeat a recovery however long it has, so they say nothing of the deadline.
    """
    manifest, columns = results.manifest, ["mode", "recoveries", "weight"]
    cut_short = tolerated = 0
    for group, tally in zip(manifest.groups, results.totals, strict=True):
        if group.model != "seu" or group.several:
            continue
        tolerated += tally.count([Mode.TOLERATED])
        if tally.count([Mode.NO_MEASUREMENT]):
            for table in results.tables(columns, group):
                mode, recoveries, weight = (table[name].to_numpy() for name in columns)
                cut_short += int(weight[(mode == Mode.NO_MEASUREMENT) & (recoveries > 0)].sum())
    if cut_short <= tolerated:
        return None
    return (
        f"{cut_short:,} upsets began a recovery, but had no result by the deadline of "
        f"{manifest.deadline:,} cycles. If the consumer waits longer, raise `timeout`."
    )
