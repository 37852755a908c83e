"""Whether two campaigns asked the same question, and which of their tables belong together."""

from collections.abc import Iterator
from typing import Any

from miscsim.base.errors import InputError
from miscsim.campaign import Kinds, Manifest, Results

# These decide what counts as a failure or a site, so a change would move the rate by itself.
_YARDSTICKS = ("timeout", "detector", "gates", "limits.")
# What a table may differ in: it follows from the design, or only tells how much was sampled.
_OF_THE_RUN = {"population", "faults", "seed", "first_id", "pruned_to", "interval", "several"}
_IDLE = ("max_cycles", "sources", "includes", "pc")


def pair_groups(before: Results, after: Results) -> list[tuple[int, int]]:
    """Return the positions of each table in both folders. Size and seed of a sample may differ."""
    old, new = (
        [_table(each.manifest, index) for index in range(len(each.manifest.groups))]
        for each in (before, after)
    )
    waiting, pairs = dict(enumerate(old)), []
    for index, table in enumerate(new):
        partner = next((n for n, each in waiting.items() if each == table), None)
        if partner is None:
            raise _unpaired(after, index, table, before, list(waiting.values()))
        pairs.append((partner, index))
        del waiting[partner]
    for index, table in waiting.items():
        raise _unpaired(before, index, table, after, [])
    return pairs


def _unpaired(
    owner: Results, index: int, table: dict[str, Any], other: Results, rest: list[dict[str, Any]]
) -> InputError:
    differences = [
        [key for key in table if table[key] != each[key]]
        for each in rest
        if each["model"] == table["model"]
    ]
    problem = f"'{owner.manifest.groups[index].label}' has no counterpart in {other.folder}"
    if differences:
        nearest = min(differences, key=len)
        problem += f", whose nearest table differs in {' and '.join(nearest)}"
    return InputError(f"{problem}; run both with the same [[faults]] tables", owner.folder)


def _table(manifest: Manifest, index: int) -> dict[str, Any]:
    def keys(kinds: Kinds) -> dict[str, Any]:
        return {
            "model": kinds.model,
            "sites": set(kinds.patterns),
            "onset": "any" if kinds.onsets > 1 else kinds.first_onset or 0,
            "severity": set(kinds.severities),
            "duration_us": kinds.duration,
            "fit_per_block": kinds.fit_per_block,
        }

    group = manifest.groups[index]
    if group.model == "list":
        return {"model": "list", "the file's contents": manifest.inputs[f"faults[{index}]"]}
    own = group.model_dump(exclude={*Kinds.model_fields, *_OF_THE_RUN})
    own |= {"value": own.pop("values"), "cycles": own.pop("window")}
    return keys(group) | own | {"together": group.together and keys(group.together)}


def changed_settings(before: Results, after: Results) -> list[str]:
    """Describe each setting or input that differs, and refuse those that change the yardstick."""
    if (before.manifest.design is None) != (after.manifest.design is None):
        problem = f"this and {before.folder} are a [design] and the bundled processor"
        remedy = "their sites are unlike, so read `miscsim evaluate` of each"
        raise InputError(f"{problem}; {remedy}", after.folder)
    old, new = (dict(_settings(each.manifest)) for each in (before, after))
    changes = []
    for name in (name for name in old if name in new and old[name] != new[name]):
        if name.startswith(_YARDSTICKS):
            problem = f"{name} is {new[name]} here and {old[name]} in {before.folder}"
            remedy = "that alone changes the counts, so run both with one value"
            raise InputError(f"{problem}; {remedy}", after.folder)
        changes.append(f"{name} from {old[name]} to {new[name]}")
    hashes = before.manifest.inputs
    edited = [n for n, each in after.manifest.inputs.items() if hashes.get(n, each) != each]
    return changes + [name for name in edited if name != "campaign"]


def _settings(manifest: Manifest) -> Iterator[tuple[str, object]]:
    tables = [("", manifest.target), ("", manifest.design)]
    for prefix, table in (*tables, ("sensor.", manifest.sensor), ("limits.", manifest.limits)):
        for name, value in table.model_dump(exclude={*_IDLE}).items() if table else ():
            if isinstance(value, dict):
                yield from ((f"{name}.{key}", each) for key, each in value.items())
            else:
                yield prefix + name, value
    if manifest.program:
        regions = [f"0x{each.address:04X}:{each.words}" for each in manifest.program.results]
        yield "the result", " ".join(regions)
