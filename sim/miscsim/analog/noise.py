"""Seeded noise. It depends on the channel and the time alone, so every run meets the same."""

from typing import NamedTuple

import numpy as np

from miscsim.analog.field import times_s
from miscsim.analog.recording import Reals
from miscsim.analog.settings import STEP, ZERO_C_IN_K, Sensor

_BOLTZMANN = 1.380649e-23
_TONES, _DECADES = 20, 5
_GLITCH_CYCLES = 4


class Noise(NamedTuple):
    """One step's noise, with a row for each channel.

    Attributes:
        jitter_mT: the shifts of the two switching fields.
        chance: uniform from 0 to 1, and level for the length of one spurious pulse.
    """

    flicker_mT: Reals
    jitter_mT: Reals
    thermal_V: Reals
    chance: Reals


def noise_during(sensor: Sensor, step: int) -> Noise:
    """Return the noise of one step, which may lie before time 0."""
    channels = [_channel(sensor, name, step) for name in sensor.channel_names]
    return Noise(*map(np.array, zip(*channels, strict=True)))


def _channel(s: Sensor, name: str, step: int) -> Noise:
    seed = [s.noise_seed, int.from_bytes(name.encode())]
    # Tones of equal power, evenly spaced in log frequency, have a 1/f spectrum and need no state.
    shifts, phases = np.random.default_rng(seed).random((2, _TONES, 1))
    tones_hz = 10 * s.sweep_hz / 10 ** ((np.arange(_TONES)[:, None] + shifts) * _DECADES / _TONES)
    waves = np.sin(2 * np.pi * (tones_hz * times_s(s, step) + phases))
    flicker = waves.sum(axis=0) * (2 / _TONES) ** 0.5

    rng = np.random.default_rng([*seed, 1, step % 2**64])
    mean_ohm = s.junction_ohm * (1 + s.tmr_percent / 200)
    johnson = 4 * _BOLTZMANN * (s.temperature_C + ZERO_C_IN_K) * mean_ohm
    thermal_V = ((johnson + (s.amplifier_noise_nV * 1e-9) ** 2) * s.clock_hz / 2) ** 0.5
    return Noise(
        s.noise * s.flicker_uT * 1e-3 * flicker,
        s.noise * s.jitter_uT * 1e-3 * rng.standard_normal(2),
        s.noise * thermal_V * rng.standard_normal(STEP),
        rng.random(STEP // _GLITCH_CYCLES).repeat(_GLITCH_CYCLES),
    )


def glitch_chance(sensor: Sensor, per_sweep: Reals) -> Reals:
    """Return the value below which `Noise.chance` falls so many times in a sweep, on average."""
    return per_sweep * _GLITCH_CYCLES / sensor.sweep_cycles
