"""The sensor's front end as a block diagram, and the state in which each fault leaves its block."""

from collections.abc import Mapping

import numpy as np

from miscsim.analog.failures import BLOCKS, CONDITION, FOREVER, AnalogModel, effect
from miscsim.analog.field import TrueField
from miscsim.analog.front_end import FrontEnd, Stimulus
from miscsim.analog.settings import STEP, Limits, Sensor
from miscsim.campaign import Group
from miscsim.reliability.blocks import Block

_SWEEPS = 5  # simulated, of which the first is left to settle
_PERIOD_LIMIT = 3 / 8


def analog_blocks(sensor: Sensor) -> dict[str, Block]:
    """Return each channel's chain, the firmware's wait for a pulse, and any vote and witness."""
    blocks: dict[str, Block] = {}
    for channel in sensor.channel_names:
        earlier: tuple[str, ...] = ()
        for name in (f"analog.{channel}.{block}" for block in BLOCKS):
            blocks[name] = Block("standard" if earlier else "source", earlier, resource=name)
            earlier = (name,)
        blocks[f"{channel} timeout"] = Block("watchdog", earlier)
    pulses = tuple(f"{channel} timeout" for channel in sensor.channel_names)
    reading = pulses[0]
    if sensor.channels > 1:
        blocks[reading := "vote"] = Block("decision", pulses[: sensor.channels], "vote")
    if sensor.witness:
        blocks["witness check"] = Block("decision", (reading, pulses[-1]), "compare")
    return blocks


def analog_states(
    sensor: Sensor,
    limits: Limits,
    parameters: Mapping[str, int],
    group: Group,
    model: AnalogModel,
    blocks: list[str],
) -> list[list[str]]:
    """Return for each block and severity the state, from the circuit alone in a steady field.

    A fault that is over within a sweep spoils one measurement at most, which the median drops.
    """
    if group.duration and group.duration < sensor.sweep_cycles:
        return [["0"] * len(group.severities) for _ in blocks]
    quiet = {
        "noise": 0,
        "step_mT": 0,
        "sine_mT": 0,
        "recording": None,
        "channels": 1,
        "witness": False,
    }
    steady = sensor.model_copy(update=quiet)
    faults = [effect(sensor, model, b, severity) for b in blocks for severity in group.severities]
    conditions = np.zeros(len(faults), CONDITION)
    conditions["point"], conditions["gain"], conditions["offset"] = np.array(faults).T
    conditions["end"] = FOREVER
    plain, tested = (_fields_mT(steady, conditions, testing) for testing in (False, True))
    with np.errstate(invalid="ignore"):
        in_range = np.abs(plain) <= parameters.get("range_ut", np.inf) / 1e3
        right = np.abs(plain - sensor.field_mT) <= limits.error_mT
        passes = (
            np.abs(tested - plain - sensor.self_test_mT)
            <= parameters.get("self_test_limit_ut", 0) / 1e3
        )
    # A fault that comes later may find the last self-test over.
    passes |= not (
        parameters.get("self_test_every") and group.onsets == 1 and group.first_onset == 0
    )
    states = np.select([~in_range, right & passes, right, passes], ["I", "0", "A", "D"], "S")
    return states.reshape(len(blocks), -1).tolist()  # type: ignore[no-any-return]


def _fields_mT(sensor: Sensor, conditions: np.ndarray, testing: bool) -> np.ndarray:
    """Return the field that each run's duty cycle stands for, or NaN if its pulse is unfit."""
    front_end = FrontEnd(Stimulus(TrueField(sensor)), len(conditions), conditions)
    steps = int(_SWEEPS * sensor.sweep_cycles / STEP) + 1
    switch = np.full(len(conditions), testing)
    pulses = np.hstack([front_end.advance(switch)[:, 0] for _ in range(steps)])
    fields = np.full(len(conditions), np.nan)
    for run, pulse in enumerate(pulses[:, int(sensor.sweep_cycles) :]):
        rises = np.flatnonzero(pulse[1:] & ~pulse[:-1])
        if (
            len(rises) > 1
            and abs(np.median(np.diff(rises)) / sensor.sweep_cycles - 1) <= _PERIOD_LIMIT
        ):
            fields[run] = (2 * pulse[rises[0] : rises[-1]].mean() - 1) * sensor.sweep_mT
    return fields
