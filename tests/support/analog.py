"""Running the front end on its own, with the self-test off."""

import numpy as np

from miscsim.analog.failures import CONDITION, FOREVER, effect
from miscsim.analog.field import TrueField
from miscsim.analog.front_end import FrontEnd, Stimulus, edge_cycles
from miscsim.analog.settings import STEP, Sensor


def condition(sensor, model, block, severity, onset=0, duration=FOREVER, channel=0):
    one = np.zeros(1, CONDITION)
    one[["point", "gain", "offset"]] = effect(sensor, model, block, severity)
    one[["channel", "onset", "end"]] = channel, onset, onset + duration
    return one


def nodes(*fault, cycles=4096, testing=False, **keys):
    """Return the sensor, and each node of its main channel. `fault` is as for `condition`."""
    sensor = Sensor(**{"noise": 0} | keys)
    conditions = condition(sensor, *fault) if fault else None
    front_end = FrontEnd(Stimulus(TrueField(sensor)), 1, conditions)
    steps = [front_end.probe(testing) for _ in range(cycles // STEP)]
    return sensor, {name: np.concatenate([step[name][0] for step in steps]) for name in steps[0]}


def edges(*fault, **keys):
    """Return the cycles in which the comparator rises, and those in which it then falls."""
    sensor, signals = nodes(*fault, **keys)
    rises, falls = edge_cycles(signals["amplifier"], sensor.hysteresis_mV)
    falls = falls[falls > rises[0]]
    return rises[: len(falls)], falls


def duty(*fault, **keys):
    rises, falls = edges(*fault, **keys)
    return (falls - rises)[-2] / np.diff(rises)[-1]
