"""What a report opens with: the elements most worth fixing, and the commands that come next."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from miscsim.base.files import bundled
from miscsim.base.settings import Overrides
from miscsim.campaign import Group, Rates, Results, text_column
from miscsim.faults import Kind
from miscsim.reliability.culprits import Culprit
from miscsim.reliability.fmeda import Fmeda, Operation

# Which of the report's `--set` values each command takes, so that it gives the same figures.
_TAKES = {
    "evaluate": (*Rates.model_fields, *Operation.model_fields),
    "profile": (*Rates.model_fields,),
    "flow": (*Rates.model_fields,),
    "explore": ("clock_hz", "jobs_per_hour", "seu_fit_per_bit", "consumer_timeout"),
}


class Fix(NamedTuple):
    """An element worth fixing, and the command that replays one of its dangerous faults."""

    culprit: Culprit
    group: Group
    replay: str


class Remedy(NamedTuple):
    """Something to try against one or more of the fixes, and the command that tries it."""

    text: str
    command: str


def command(results: Results, overrides: Overrides, name: str, *words: object) -> str:
    """Return a command on a folder, which a POSIX shell runs from any working folder."""
    taken = {key: value for key, value in overrides.items() if key in _TAKES.get(name, ())}
    folder = str(results.folder.resolve())
    return shlex.join(["miscsim", name, folder, *map(str, words), *_assignments(taken)])


def fix_of(results: Results, fmeda: Fmeda, culprit: Culprit) -> Fix:
    """Find the first dangerous fault of an element, in the group that counts most for it."""
    group = results.manifest.groups[culprit.group]
    for table in results.tables(["id", "element", "mode"], group):
        texts, position = text_column(table, "element")
        own = np.array([text == culprit.name for text in texts])[position]
        found = table["id"].to_numpy()[own & np.isin(table["mode"].to_numpy(), fmeda.dangerous)]
        if len(found):
            return Fix(culprit, group, command(results, {}, "replay", found[0]))
    raise AssertionError(f"{culprit.name} has no dangerous fault")


def remedies(results: Results, overrides: Overrides, fixes: list[Fix]) -> list[Remedy]:
    """Return those that suit these fixes, and that the campaign does not have yet."""
    manifest, found = results.manifest, []
    kinds = {fix.culprit.kind for fix in fixes}
    groups = [fix.group for fix in fixes if fix.culprit.kind is Kind.FLIP_FLOP]
    if any(group.model == "seu" and not group.together for group in groups):
        values = {"consumer_timeout": False, **overrides}  # its default is not that of the report
        text = "Find the fewest flip-flops to triplicate"
        found.append(Remedy(text, command(results, values, "explore")))
    trials: dict[str, tuple[str, object]] = {}
    target, sensor = manifest.target, manifest.sensor
    if target and target.protection == "none" and not target.verilog and kinds - {Kind.ANALOG}:
        trials["Measure it with the checker, which raises an alarm"] = "protection", "checker"
    if sensor and Kind.ANALOG in kinds and not sensor.witness:
        trials["Measure it with a witness channel"] = "witness", True
    if sensor and Kind.ANALOG in kinds and sensor.channels == 1:
        trials["Measure it with three channels that vote"] = "channels", 3
    for text, (name, value) in trials.items():
        if again := _campaign_with(results, name, value):
            found.append(Remedy(text, again))
    return found


def _campaign_with(results: Results, name: str, value: object) -> str | None:
    """Return the folder's own campaign with one more `--set`, unless a shell cannot give that."""
    origin, folder = results.manifest.origin, results.folder.resolve()
    if not origin:
        return None
    campaign = origin.campaign if isinstance(origin.campaign, str) else origin.campaign.find(folder)
    if isinstance(campaign, Path) and campaign.parent == bundled("campaigns").resolve():
        campaign = campaign.stem
    values = origin.overrides | {key: each.find(folder) for key, each in origin.files.items()}
    values = {key: each for key, each in values.items() if key.split(".")[-1] != name}
    if not campaign or not all(isinstance(v, str | int | float | Path) for v in values.values()):
        return None
    suffix = value if isinstance(value, str) else name
    words = [str(campaign), *_assignments(values | {name: value}), "--out", f"{folder}-{suffix}"]
    return shlex.join(["miscsim", "campaign", *words])


def _assignments(values: Mapping[str, object]) -> list[str]:
    texts = {name: str(v).lower() if isinstance(v, bool) else v for name, v in values.items()}
    return [word for name, text in texts.items() for word in ("--set", f"{name}={text}")]
