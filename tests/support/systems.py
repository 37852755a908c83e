"""Building systems, drawing faults for them, and comparing what engines make of both."""

import itertools

import numpy as np
import pyarrow as pa
import pytest

from miscsim.engines.netlist import elaborate
from miscsim.faults import TRANSIENT, Faults, Kind, suitable_sites
from miscsim.target.firmware import load_firmware, sensor_keys, target_keys
from miscsim.twin import PROTECTIONS

VARIANTS = list(itertools.product(PROTECTIONS, (2, 3)))
LARGE = ("journal", "tmr")  # `fast` takes long to compile each build of these
COMPILED_VARIANTS = [
    pytest.param(*variant, marks=[pytest.mark.thorough] * (variant[0] in LARGE))
    for variant in VARIANTS
]


def build(firmware, protection="none", buses=3, **overrides):
    options = {"protection": protection, "buses": buses}
    return load_firmware(firmware, options, overrides, target_keys("detector") | sensor_keys())


def records(results):
    return pa.concat_tables(results.tables()).to_pylist()


def trace_differences(first, second):
    """Return the registers, outputs and memories that are not the same throughout."""
    assert dict(first.widths) == dict(second.widths)
    assert first.memories.keys() == second.memories.keys()
    ours, theirs = {**first.values, **first.memories}, {**second.values, **second.memories}
    return [name for name in ours if not np.array_equal(ours[name], theirs[name])]


def outcome_differences(design, faults, first, second):
    """Describe each field of each outcome that differs."""
    names = elaborate(design).sites.names(faults.site.clip(0))
    return [
        f"{names[n] if faults.site[n] >= 0 else 'analog'} cycle {faults.cycle[n]} "
        f"value {faults.value[n]} width {faults.width[n]}: "
        f"{field} {ours[n]} or {getattr(second, field)[n]}"
        for field, ours in vars(first).items()
        for n in np.flatnonzero(ours != getattr(second, field))
    ]


def draw_faults(design, trace, model, count, seed, stored_only=False):
    """Draw an element by the root of its size, then a bit of it.

    A uniform sample would hardly ever leave the unused RAM, so of a large memory only words
    that end up other than 0 count.
    """
    rng, table = np.random.default_rng(seed), elaborate(design).sites
    width = int(rng.integers(2, 4)) if model == "mbu" else 1
    pools = []
    for element, start in table:
        sites = start + np.arange(element.size)
        if element.kind is Kind.MEMORY and len(element.words) > 64:
            sites = sites[np.repeat(trace.memories[element.name] != 0, len(element.bits))]
        if not (stored_only and element.kind is Kind.SIGNAL):
            pools.append(suitable_sites(table, sites, model, width))
    weights = np.sqrt([min(len(pool), 256) for pool in pools])
    chosen = rng.choice(len(pools), count, p=weights / weights.sum())
    cycles, values = rng.integers(0, trace.cycles, count), np.full(count, TRANSIENT)
    if model == "stuck_at":
        cycles, values = cycles * rng.integers(0, 2, count), rng.integers(0, 2, count)
    sites = np.array([rng.choice(pools[index]) for index in chosen])
    return Faults(sites, cycles, values, np.full(count, width))


def joined(lists):
    """Return all the faults in one list, without their conditions."""
    columns = zip(*((f.site, f.cycle, f.value, f.width) for f in lists), strict=True)
    return Faults(*map(np.concatenate, columns))
