"""Wear by hot carriers: a power law in time, and Arrhenius in temperature."""

import math

import numpy as np
import numpy.typing as npt

from miscsim.analog.recording import Reals
from miscsim.analog.settings import ROOM_C, ZERO_C_IN_K, Sensor

_BOLTZMANN_eV = 8.617333262e-5
_REFERENCE_YEARS = 10


def replacements(sensor: Sensor, years: npt.ArrayLike) -> Reals:
    """Return how often each channel has been replaced: only the witness is, at each maintenance."""
    counts = np.zeros((*np.shape(years), len(sensor.channel_names)))
    if sensor.witness:
        # Rounded, so that 0.3 years are three intervals of 0.1 and not a hair less.
        counts[..., -1] = np.floor(np.round(np.divide(years, sensor.maintenance_years), 9))
    return counts


def wear(sensor: Sensor, years: npt.ArrayLike) -> Reals:
    """Return the wear of each channel at each age; 1 is that of ten years at room temperature."""
    renewed = replacements(sensor, years) * sensor.maintenance_years
    ages = np.maximum(np.asarray(years)[..., None] - renewed, 0)
    coldness = 1 / (sensor.temperature_C + ZERO_C_IN_K) - 1 / (ROOM_C + ZERO_C_IN_K)
    acceleration = math.exp(-sensor.activation_eV / _BOLTZMANN_eV * coldness)
    worn: Reals = (acceleration * ages / _REFERENCE_YEARS) ** sensor.ageing_exponent
    return worn
