"""The true field: the sum of a constant, a step, a sine and a recording."""

from pathlib import Path

import numpy as np

from miscsim.analog.recording import Reals, Recording
from miscsim.analog.settings import STEP, Sensor
from miscsim.base.errors import InputError


class TrueField:
    """The field that the sensor is to measure."""

    def __init__(self, sensor: Sensor, path: Path | None = None) -> None:
        self.sensor, start = sensor, sensor.recording_from_s
        self.recording = recording = Recording(path) if path else None
        self.origin_s = start if start is not None else recording.first_s if recording else 0
        if recording and not recording.first_s <= self.origin_s <= recording.last_s:
            span = f"{recording.first_s:.12g} to {recording.last_s:.12g}"
            raise InputError(f"recording_from_s lies outside it; give {span}", path)

    def during(self, step: int) -> Reals:
        """Return it in mT, at the end of each cycle of one step."""
        s, times = self.sensor, times_s(self.sensor, step)
        field: Reals = s.field_mT + s.step_mT * (times > s.step_at_ms * 1e-3)
        if s.sine_mT:
            field += s.sine_mT * np.sin(2 * np.pi * s.sine_hz * times)
        if self.recording:
            field += self.recording.field_mT(self.origin_s, times)
        return field


def times_s(sensor: Sensor, step: int) -> Reals:
    """Return when each cycle of a step ends, which is when the model samples every node."""
    return (step * STEP + np.arange(1.0, STEP + 1)) / sensor.clock_hz
