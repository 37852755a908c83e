"""The record that is kept of each run."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from miscsim.campaign._plan import Plan
from miscsim.faults import Faults, Integers, Outcomes
from miscsim.target.probe import flag_names
from miscsim.target.reference import judge


def make_records(plan: Plan, index: int, ids: range, outcomes: Outcomes) -> pa.Table:
    """Return one row for each fault of the group at `index`. docs/results.md has the columns."""
    group, (digital, analog) = plan.manifest.groups[index], plan.lists[index].parts(ids)
    faults = digital or analog
    assert faults
    count, steps, step = len(ids), plan.steps, plan.step_at[faults.cycle]
    sites, site = np.unique(faults.site, return_inverse=True)
    elements = [element.name for element in plan.sites.elements]
    undetected, no_level = outcomes.detected_at < 0, np.full(count, not group.values)
    first_cycle = np.minimum(faults.cycle, (analog or faults).cycle)
    columns = {
        "id": np.arange(ids.start, ids.stop),
        "model": _texts([group.model], np.zeros(count, np.int64)),
        "site": _texts(plan.sites.names(sites), site),
        "value": pa.array(faults.value.astype(np.int8), mask=no_level),
        "cycle": faults.cycle,
        "weight": np.ones(count, np.int64),
        "instruction": _texts([each.instruction for each in steps], step),
        "mode": outcomes.mode.astype(np.int8),
        "line": _texts([each.line for each in steps], step),
        "address": np.array([each.address for each in steps])[step],
        "latency": pa.array(outcomes.detected_at - first_cycle, mask=undetected),
        "recoveries": outcomes.recoveries,
        "cycles": outcomes.cycles,
        "delivered": outcomes.delivered,
        "latent": outcomes.latent,
        "width": faults.width.astype(np.int8),
        "element": _texts(elements, plan.sites.locate(sites)[0][site]),
        "group": np.full(count, index, np.int32),
    }
    if plan.manifest.sensor:
        columns |= _analog_columns(plan, index, analog, count) | _verdict_columns(plan, outcomes)
    return pa.table(columns)


def _analog_columns(plan: Plan, index: int, faults: Faults | None, count: int) -> dict[str, Any]:
    space, text = plan.lists[index].analog, pa.dictionary(pa.int32(), pa.string())
    if not (space and faults):
        kinds = {
            "analog_model": text,
            "analog_site": text,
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


def _verdict_columns(plan: Plan, outcomes: Outcomes) -> dict[str, Any]:
    found, limits = outcomes.findings, plan.manifest.limits
    assert limits
    assert found is not None
    assert plan.expected is not None
    seen, failed = judge(outcomes, limits, plan.expected)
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


def _texts(choices: Sequence[str], indices: Integers) -> pa.Array:
    encoded = pa.array(choices, pa.string()).dictionary_encode()
    return encoded.take(indices)
