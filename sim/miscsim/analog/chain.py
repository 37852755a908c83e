"""The blocks of a channel in the time domain, with one sample for each clock cycle.

    generator > shaper > driver > coil > junction > filter > follower > amplifier > comparator

A signal is an array with a row for each channel that is simulated, and a column for each cycle of
one step. No row depends on another.
"""

import math

import numpy as np
import numpy.typing as npt

from miscsim.analog.failures import POINTS
from miscsim.analog.noise import Noise, glitch_chance
from miscsim.analog.recording import Reals
from miscsim.analog.settings import ROOM_C, STEP, Sensor

Rows = npt.NDArray[np.void]
Levels = npt.NDArray[np.bool_]

STATE = ("phase", "integrator", "field", "junction", "filter", "comparator")
FAULT = ("point", "gain", "offset", "start", "stop")  # within this step; all 0 if there is none
ROW = np.dtype([(name, np.float64) for name in (*STATE, *FAULT, "channel", "testing", "wear")])

LEAK_SWEEPS = 100  # the time constant with which the shaper's integrator forgets an offset
_CYCLES = np.arange(STEP)
_ORDER = 2 * np.arange(1, STEP + 1, dtype=np.int16)


def power_up(sensor: Sensor, rows: Rows) -> None:
    """Set the state to that at the foot of a sweep, long after any fault that `rows` have."""

    def at(*points: str) -> Levels:
        return np.isin(rows["point"], [POINTS.index(point) for point in points])

    amplitude = np.where(at("supply", "generator"), rows["gain"], 1)
    mean = np.where(at("generator"), rows["offset"], 0)
    speed = np.where(at("frequency"), rows["gain"], 1)
    settled = mean - amplitude * np.tanh(1 / (4 * LEAK_SWEEPS * speed))
    rows["integrator"] = 4 * LEAK_SWEEPS * sensor.triangle_V * settled
    rows["field"], rows["filter"] = -sensor.sweep_mT, sensor.parallel_V


def advance(
    sensor: Sensor, rows: Rows, step: int, field_mT: Reals, noise: Noise
) -> dict[str, Reals]:
    """Take `rows` through one step, in place, and return the output of each block."""
    s, faults, channel = sensor, _Faults(rows), rows["channel"].astype(int)
    supply = faults.at("supply", np.ones((1, 1)))

    square = faults.at("generator", supply * _square(s, rows, faults))
    triangle = _lag(4 * LEAK_SWEEPS * s.triangle_V * square, _leak(s), rows["integrator"])
    rows["integrator"] = triangle[:, -1]
    triangle = faults.at("shaper", triangle).clip(-s.rail_V, s.rail_V)

    worn = 1 + s.gain_loss_percent / 100 * rows["wear"][:, None]
    mA_per_V = s.sweep_mA / s.triangle_V * s.warmed(s.driver_ppm_per_K) / worn
    current = faults.at("driver", mA_per_V * triangle).clip(-s.driver_limit_mA, s.driver_limit_mA)
    sweep = faults.at("coil", s.coil_mT_per_mA * current)
    test = faults.at("self_test", s.self_test_mT * rows["testing"][:, None])

    seen = sweep + test + (field_mT + noise.flicker_mT)[channel]
    antiparallel = _junction(s, rows, seen, noise.jitter_mT[channel])
    sensed = supply * (s.parallel_V + s.response_V * s.warmed(s.tmr_ppm_per_K) * antiparallel)
    sensed = faults.at("junction", sensed)

    filtered = faults.at("filter", _filter(s, rows, faults, sensed + noise.thermal_V[channel]))
    followed = faults.at("follower", filtered).clip(0, s.rail_V)

    offset_mV = s.offset_mV + s.offset_uV_per_K * 1e-3 * (s.temperature_C - ROOM_C)
    offset_V = 1e-3 * (offset_mV + s.threshold_shift_mV * rows["wear"][:, None])
    reference_V = s.parallel_V + s.response_V / 2
    amplified = s.amplifier_gain / worn * (followed + (offset_V - reference_V))
    amplified = faults.at("amplifier", amplified).clip(-s.rail_V, s.rail_V)

    threshold_V = s.hysteresis_mV * 1e-3 / 2
    above = _relay(amplified > threshold_V, amplified < -threshold_V, rows["comparator"])
    rows["comparator"] = above[:, -1]
    compared = faults.at("comparator", above) > 0.5

    output = _output(s, rows, faults, compared, step, noise.chance)
    return {
        "generator": square,
        "shaper": triangle,
        "driver": current,
        "coil": sweep,
        "junction": sensed,
        "filter": filtered,
        "follower": followed,
        "amplifier": amplified,
        "output": supply * faults.at("output", output) > 0.5,
    }


class _Faults:
    """The faults that some rows have during a step."""

    def __init__(self, rows: Rows) -> None:
        self._rows, self._present = rows, {POINTS[int(p)] for p in np.unique(rows["point"])}

    def find(self, point: str) -> tuple[npt.NDArray[np.intp], Levels] | None:
        """Return the rows with a fault at this point, and in which of their cycles."""
        if point not in self._present:
            return None
        hit = np.flatnonzero(self._rows["point"] == POINTS.index(point))
        start, stop = self._rows["start"][hit, None], self._rows["stop"][hit, None]
        return hit, (start <= _CYCLES) & (stop > _CYCLES)

    def at(self, point: str, signal: Reals | Levels) -> Reals:
        """Return the signal as the faults at this point leave it."""
        if not (found := self.find(point)):
            return signal  # type: ignore[return-value]
        hit, active = found
        result = np.broadcast_to(signal, (len(self._rows), STEP)).astype(float)
        gain, offset = self._rows["gain"][hit, None], self._rows["offset"][hit, None]
        result[hit] = np.where(active, gain * result[hit] + offset, result[hit])
        return result


def _square(s: Sensor, rows: Rows, faults: _Faults) -> Reals:
    """Return each cycle's mean of a square wave of amplitude 1, which keeps its edges exact."""
    turns = 1 / s.sweep_cycles
    phase = rows["phase"][:, None] + turns * np.arange(STEP + 1)
    if found := faults.find("frequency"):
        hit, active = found
        phase[hit, 1:] += turns * (rows["gain"][hit, None] - 1) * active.cumsum(axis=1)
    rows["phase"] = phase[:, -1] % 1
    integral = np.abs(phase - np.rint(phase))
    square: Reals = np.diff(integral) / np.diff(phase)
    return square


def _leak(s: Sensor) -> float:
    return 1 / (LEAK_SWEEPS * s.sweep_cycles)


def _lag(signal: Reals, rate: float, before: Reals) -> Reals:
    """Return the exact response of a first-order lag, whose time constant is 1 / rate cycles."""
    from scipy.signal import lfilter

    kept = math.exp(-rate)
    result: Reals = lfilter([1 - kept], [1, -kept], signal, zi=kept * before[:, None])[0]
    return result


def _relay(rises: Levels, falls: Levels, before: Reals) -> Levels:
    """Return a state that is set by `rises`, cleared by `falls`, and otherwise kept."""
    events = (rises | falls) * (_ORDER + rises)  # the latest is the largest, and odd if it sets
    events[:, 0] = np.maximum(events[:, 0], before)
    state: Levels = np.maximum.accumulate(events, axis=1) & 1 == 1
    return state


def _junction(s: Sensor, rows: Rows, field: Reals, jitter: Reals) -> Reals:
    """Return the share of each cycle that the junction spends in its high state."""
    coercivity = s.coercivity_mT * s.warmed(s.coercivity_ppm_per_K)
    up, down = jitter[:, 0] + coercivity, jitter[:, 1] - coercivity
    state = _relay(field > up[:, None], field < down[:, None], rows["junction"])
    row, cycle = np.nonzero(np.diff(state, prepend=rows["junction"][:, None] == 1))
    rose, now = state[row, cycle], field[row, cycle]
    earlier = np.where(cycle, field[row, cycle - 1], rows["field"][row])
    beyond = np.abs(now - np.where(rose, up[row], down[row]))
    since_switch = beyond / np.maximum(np.abs(now - earlier), beyond)
    share = state.astype(float)
    share[row, cycle] = np.where(rose, since_switch, 1 - since_switch)
    rows["junction"], rows["field"] = state[:, -1], field[:, -1]
    return share


def _filter(s: Sensor, rows: Rows, faults: _Faults, signal: Reals) -> Reals:
    rate = 2 * math.pi * s.filter_hz / s.clock_hz
    result = _lag(signal, rate, rows["filter"])
    if found := faults.find("bandwidth"):
        changes = np.column_stack([rows[name][found[0]] for name in ("gain", "start", "stop")])
        for change in np.unique(changes, axis=0):
            hit = found[0][(changes == change).all(axis=1)]
            gain, start, stop = change[0], int(change[1]), int(change[2])
            for first, last, speed in ((start, stop, gain), (stop, STEP, 1)):
                before = result[hit, first - 1] if first else rows["filter"][hit]
                if first < last:
                    result[hit, first:last] = _lag(signal[hit, first:last], rate * speed, before)
    rows["filter"] = result[:, -1]
    return result


def _output(
    s: Sensor, rows: Rows, faults: _Faults, pulse: Levels, step: int, chance: Reals
) -> Levels:
    if found := faults.find("oscillation"):
        hit, active = found
        phase = rows["gain"][hit, None] * (step * STEP + _CYCLES) / s.sweep_cycles
        pulse[hit] = np.where(active, phase % 1 < 0.5, pulse[hit])
    if found := faults.find("glitches"):
        hit, active = found
        often = glitch_chance(s, rows["gain"][hit, None])
        pulse[hit] ^= active & (chance[rows["channel"][hit].astype(int)] < often)
    return pulse
