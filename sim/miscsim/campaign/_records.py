"""The record that is kept of each run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import numpy.typing as npt
import pyarrow as pa

from miscsim.analog.settings import Limits
from miscsim.campaign._jobs import Job
from miscsim.campaign._lists import Chunk
from miscsim.campaign._plan import Plan
from miscsim.faults import (
    MODELS,
    NOWHERE,
    TRANSIENT,
    Faults,
    Flags,
    Integers,
    Kind,
    Outcomes,
    SiteTable,
    Strikes,
    distinct,
    fault_text,
)
from miscsim.target.probe import flag_names
from miscsim.target.reference import judge

_TEXT = pa.dictionary(pa.int32(), pa.string())


def make_records(plan: Plan, index: int, chunk: Chunk, outcomes: Outcomes) -> pa.Table:
    """Return one row for each fault of the group at `index`. docs/results.md has the columns."""
    group, (ids, digital, analog) = plan.manifest.groups[index], chunk
    faults = digital or analog
    assert faults
    count, struck = len(ids), faults.site != NOWHERE
    sites, site = distinct(faults.site)
    names = plan.sites.names(sites.clip(0))
    elements = [plan.sites.elements[each].name for each in plan.sites.locate(sites.clip(0))[0]]
    first_cycle = np.minimum(faults.cycle, (analog or faults).cycle)
    level = (faults.value != TRANSIENT) & (digital is not None)
    models, model = [group.model], np.zeros(count, np.int64)
    if group.model == "list":
        models, model = [*MODELS], _models(plan.sites, faults)
    columns = {
        "id": np.arange(ids.start, ids.stop),
        "model": _texts(models, model),
        "site": _texts(names, site, struck),
        "value": pa.array(faults.value.astype(np.int8), mask=~level),
        "cycle": pa.array(faults.cycle, mask=~struck),
        "weight": plan.lists[index].weights(ids),
        "instruction": _in_flight(plan.job, "instruction", faults.cycle, struck),
        "mode": None,  # keeps its place among the columns
        "line": _in_flight(plan.job, "line", faults.cycle, struck),
        "address": _in_flight(plan.job, "address", faults.cycle, struck),
        **outcome_columns(outcomes, first_cycle),
        "width": (faults.width * struck).astype(np.int8),
        "element": _texts(elements, site, struck),
        "group": np.full(count, index, np.int32),
    }
    if plan.manifest.sensor:
        columns |= _analog_columns(plan, index, analog, count)
        columns |= verdict_columns(outcomes, plan.manifest.limits, plan.job)
    if any(each.several for each in plan.manifest.groups):
        ends = outcomes.cycles if group.scenario else None
        columns |= _further_columns(plan.sites, faults, struck, ends)
    return pa.table(columns)


def outcome_columns(outcomes: Outcomes, first_cycle: Integers) -> dict[str, Any]:
    """Return those that tell how runs ended, given when their first faults came."""
    return {
        "mode": outcomes.mode.astype(np.int8),
        "latency": pa.array(outcomes.detected_at - first_cycle, mask=outcomes.detected_at < 0),
        "recoveries": outcomes.recoveries,
        "cycles": outcomes.cycles,
        "delivered": outcomes.delivered,
        "latent": outcomes.latent,
    }


def _models(sites: SiteTable, faults: Faults | Strikes) -> Integers:
    """Return the position in `MODELS` of each fault's model."""
    rules = {
        "stuck_at": faults.value != TRANSIENT,
        "set": sites.are(Kind.SIGNAL, faults.site),
        "mbu": faults.width > 1,
    }
    return np.select([*rules.values()], [*map(MODELS.index, rules)], MODELS.index("seu"))


def _in_flight(job: Job, field: str, cycles: Integers, struck: Flags) -> pa.Array:
    if not job.steps:
        return pa.nulls(len(cycles), pa.int64() if field == "address" else _TEXT)
    steps, step = distinct(job.step_at[cycles])
    choices = [getattr(job.steps[each], field) for each in steps.tolist()]
    if field == "address":
        return pa.array(np.array(choices)[step], mask=~struck)
    return _texts(choices, step, struck)


def _further_columns(
    sites: SiteTable, faults: Faults, struck: Flags, ends: Integers | None
) -> dict[str, Any]:
    """Leave out the faults that come after `ends`, when their run is over."""
    further: list[list[str]] = [[] for _ in range(len(faults))]
    if more := faults.further:
        if ends is not None:
            in_time = more.cycle <= ends[more.run]
            more = Strikes(*(column[in_time] for column in more))
        struck_later, site = distinct(more.site)
        names = sites.names(struck_later)
        columns = (more.run, _models(sites, more), site, more.cycle, more.value, more.width)
        for run, model, site, cycle, value, width in zip(
            *(c.tolist() for c in columns), strict=True
        ):
            further[run].append(fault_text(MODELS[model], names[site], cycle, value, width))
    return {
        "faults": np.array([*map(len, further)]) + struck,
        "further": pa.array([" + ".join(each) or None for each in further], pa.string()),
    }


def _analog_columns(plan: Plan, index: int, faults: Faults | None, count: int) -> dict[str, Any]:
    space = plan.lists[index].analog
    if not (space and faults):
        kinds = {
            "analog_model": _TEXT,
            "analog_site": _TEXT,
            "onset": pa.int64(),
            "severity": pa.float64(),
        }
        return {name: pa.nulls(count, kind) for name, kind in kinds.items()}
    sites, site = np.unique(faults.site, return_inverse=True)
    return {
        "analog_model": _texts([space.model], np.zeros(count, np.int64)),
        "analog_site": _texts(plan.sites.names(sites), site),
        "onset": faults.cycle,
        "severity": np.array(space.severities)[faults.value],
    }


def verdict_columns(outcomes: Outcomes, limits: Limits | None, job: Job) -> dict[str, Any]:
    """Return those that tell what the sensor's consumer made of runs, their mode among them."""
    found = outcomes.findings
    assert limits
    assert found is not None
    assert job.expected is not None
    seen, failed = judge(outcomes, limits, job.expected)
    combinations = range(1 << len(failed))
    failures = ["+".join(k for n, k in enumerate(failed) if each >> n & 1) for each in combinations]
    statuses, status = np.unique(found["status"], return_inverse=True)
    return {
        "mode": seen.mode.astype(np.int8),
        "failure": _texts(
            [text or "none" for text in failures], [1, 2, 4] @ np.array([*failed.values()])
        ),
        "status": _texts(
            ["+".join(flag_names(each)) or "none" for each in statuses.tolist()], status
        ),
        "readings": found["readings"],
        "repairs": found["repairs"],
        "last_mT": pa.array(found["last_mT"], mask=found["readings"] == 0),
    } | {name: found[name] for name in limits.bounds}


def _texts(choices: Sequence[str], indices: npt.NDArray[Any], given: Flags | None = None) -> Any:
    positions: dict[str, int] = {}
    own = np.array([positions.setdefault(text, len(positions)) for text in choices], np.int32)
    mask = None if given is None or given.all() else ~given
    texts = pa.array(list(positions), pa.string())
    return pa.DictionaryArray.from_arrays(own[indices], texts, mask=mask, safe=False)
