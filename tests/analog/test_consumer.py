"""The verdict on sequences of readings that are made by hand. Here a poll comes every 0.1 ms."""

import numpy as np
import pytest

from miscsim.analog.consumer import Consumer, Status, failures
from miscsim.analog.settings import STEP, Limits, Sensor

LIMITS = Limits(error_mT=0.1, spread_mT=0.15, response_ms=0.3, overshoot_mT=0.2, silence_ms=0.5)
LEVEL, STEPPED = [1] * 10, [1] * 3 + [3] * 7


def verdict(fields, readings, owed=1, **changes):
    """A reading is a number, a status, or None for a poll without one."""
    limits = LIMITS.model_copy(update=changes)
    consumer, sequence = Consumer(limits, Sensor(clock_hz=STEP * 10e3)), 0
    for field, reading in zip(fields, readings, strict=True):
        sequence = (sequence + (reading is not None)) % 4
        status = reading if isinstance(reading, Status) else 0
        outputs = np.array([[sequence], [status], [round((reading or 0) * 1000) % 65536]])
        consumer.poll(np.full(STEP, float(field)), *outputs)
    found = consumer.findings(np.array([STEP * len(fields)]))
    return [kind for kind, failed in failures(found, limits, owed).items() if failed[0]], found[0]


@pytest.mark.parametrize(
    ("fields", "readings", "failed", "name", "figure"),
    [
        (LEVEL, [1.1] * 10, [], "error_mT", 0.1),
        ([-1] * 10, [-1] * 9 + [-1.101], ["value"], "error_mT", 0.101),
        (LEVEL, [0.92, 1.08] * 5, ["value"], "spread_mT", 0.16),
        (STEPPED, [1, 1, 1, 1, 2, 3, 3, 3, 3, 3], [], "response_ms", 0.3),
        (STEPPED, [1, 1, 1, 1, 1.5, 2, 2.5, 3, 3, 3], ["timing"], "response_ms", 0.5),
        (STEPPED, [1, 1, 1, 3.2, 3, 3, 3, 3, 3, 3], [], "overshoot_mT", 0.2),
        (STEPPED, [1, 1, 1, 3.3, 3, 3, 3, 3, 3, 3], ["timing"], "overshoot_mT", 0.3),
        (STEPPED, [1, 1, 1, 2, 2.5, 2.6, 2.5, 2.6, 2.5, 2.6], ["value", "timing"], "error_mT", 0.4),
        (STEPPED, [1, 1, 1, 3, 2, 3, 3, 3, 3, 3], ["value"], "error_mT", 1),
        ([1] * 8 + [3] * 2, [1] * 10, ["value"], "error_mT", 2),  # the job ends too soon to know
        (STEPPED, [1] * 10, ["value", "timing", "loss"], "frozen", True),
        (LEVEL, [1, None, None, None, None, 1, 1, 1, 1, 1], [], "silence_ms", 0.5),
        (LEVEL, [None] * 5 + [1] * 5, ["loss"], "silence_ms", 0.6),
        (LEVEL, [1] * 4 + [None] * 6, ["loss"], "silence_ms", 0.6),
        (LEVEL, [1] * 2 + [Status.SATURATED] * 8, ["loss"], "readings", 2),
    ],
)
def test_the_kind_of_failure_and_its_figure(fields, readings, failed, name, figure):
    kinds, found = verdict(fields, readings)
    assert (kinds, found[name]) == (failed, pytest.approx(figure))


def test_only_the_declared_delay_is_allowed_for():
    ramp = np.arange(20) * 0.06
    late = [None] * 3 + [*ramp[:-3]]
    assert verdict(ramp, late)[1]["error_mT"] == pytest.approx(0.18)
    assert verdict(ramp, late, delay_ms=0.3)[1]["error_mT"] == 0
    assert verdict(ramp, ramp, delay_ms=0.3)[0] == ["value"]
    assert verdict(STEPPED, [1, 1, 1, 1, 3, 3, 3, 3, 3, 3], delay_ms=0.3)[0] == []


def test_further_jumps_excuse_nothing():
    kinds, found = verdict([1, 3] * 5, [1, 2, 2, 2, 2, 2, 2, 2, 2, 3])
    assert ("timing" in kinds, found["response_ms"]) == (True, pytest.approx(0.9))


def test_a_stricter_limit_never_passes_more():
    rng, passed = np.random.default_rng(0), 0
    for _ in range(300):
        fields = np.cumsum(rng.choice([0, 0, 0.03, -0.03, 1], 10))
        readings = np.where(rng.random(10) < 0.1, np.roll(fields, 1), fields) + rng.normal(
            0, 0.03, 10
        )
        if not verdict(fields, readings)[0]:
            passed += 1
        else:
            for name, limit in LIMITS.bounds.items():
                assert verdict(fields, readings, **{name: limit / 4})[0]
    assert 30 < passed < 270


def test_too_few_readings_are_a_loss():
    assert verdict(LEVEL, LEVEL, owed=11)[0] == ["loss"]
