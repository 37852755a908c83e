"""The record that is kept of each run."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from miscsim.campaign._plan import Plan
from miscsim.faults import TRANSIENT, Faults, Integers, Outcomes


def make_records(
    plan: Plan, group: int, ids: range, faults: Faults, outcomes: Outcomes
) -> pa.Table:
    """Return one row for each fault. docs/results.md describes the columns."""
    count, steps, step = len(ids), plan.golden.steps, plan.golden.step_at[faults.cycle]
    sites, site = np.unique(faults.site, return_inverse=True)
    elements = [element.name for element in plan.sites.elements]
    undetected = outcomes.detected_at < 0
    return pa.table(
        {
            "id": np.arange(ids.start, ids.stop),
            "model": _texts([plan.manifest.groups[group].model], np.zeros(count, np.int64)),
            "site": _texts(plan.sites.names(sites), site),
            "value": pa.array(faults.value.astype(np.int8), mask=faults.value == TRANSIENT),
            "cycle": faults.cycle,
            "weight": np.ones(count, np.int64),
            "instruction": _texts([each.instruction for each in steps], step),
            "mode": outcomes.mode.astype(np.int8),
            "line": _texts([each.line for each in steps], step),
            "address": np.array([each.address for each in steps])[step],
            "latency": pa.array(outcomes.detected_at - faults.cycle, mask=undetected),
            "recoveries": outcomes.recoveries,
            "cycles": outcomes.cycles,
            "delivered": outcomes.delivered,
            "latent": outcomes.latent,
            "width": faults.width.astype(np.int8),
            "element": _texts(elements, plan.sites.locate(sites)[0][site]),
            "group": np.full(count, group, np.int32),
        }
    )


def _texts(choices: Sequence[str], indices: Integers) -> pa.Array:
    encoded = pa.array(choices, pa.string()).dictionary_encode()
    return encoded.take(indices)
