"""`[sensor]` and `[limits]`. The chain is published, but every value here is our assumption."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from miscsim.base.errors import InputError
from miscsim.base.settings import Settings, Table

STEP = 256  # cycles from one exchange between the analog and the digital side to the next
ROOM_C, ZERO_C_IN_K = 25.0, 273.15
_SWEEP_CYCLES = (200, 2000)  # fewer resolve too little, and more overflow the firmware's words

_Positive = Annotated[float, Field(gt=0, le=1e12)]
_Amount = Annotated[float, Field(ge=0, le=1e12)]
_Signed = Annotated[float, Field(ge=-1e12, le=1e12)]
_Switch = Annotated[bool, BeforeValidator(lambda value: bool(value) if value in (0, 1) else value)]


class Sensor(Table):
    """The field, the circuit and the conditions. docs/sensor.md describes each key."""

    model_config = ConfigDict(validate_default=True)  # which makes 0 a float

    field_mT: _Signed = 0
    step_mT: _Signed = 0
    step_at_ms: _Amount = 1
    sine_mT: _Amount = 0
    sine_hz: _Positive = 50
    recording: str | None = None
    recording_from_s: _Signed | None = None

    channels: Literal[1, 3] = 1
    witness: _Switch = False
    clock_hz: _Positive = 10e6

    sweep_hz: _Positive = 10e3
    sweep_mT: float = Field(default=8, ge=0.5, le=16)
    triangle_V: _Positive = 1
    rail_V: _Positive = 1.5
    driver_limit_mA: _Positive = 12
    coil_mT_per_mA: _Positive = 0.8
    self_test_mT: _Positive = 1.5
    coercivity_mT: _Positive = 0.8
    junction_ohm: _Positive = 1000
    tmr_percent: _Positive = 100
    bias_uA: _Positive = 100
    filter_hz: _Positive = 100e3
    amplifier_gain: _Positive = 20
    offset_mV: _Signed = 0.2
    hysteresis_mV: _Amount = 200

    noise: _Amount = 1
    noise_seed: int = Field(default=0, ge=0)
    jitter_uT: _Amount = 5
    flicker_uT: _Amount = 3
    amplifier_noise_nV: _Amount = 20

    temperature_C: float = Field(default=ROOM_C, ge=-55, le=175)
    coercivity_ppm_per_K: float = Field(default=-2000, ge=-6000, le=6000)
    tmr_ppm_per_K: float = Field(default=-1000, ge=-6000, le=6000)
    driver_ppm_per_K: float = Field(default=-50, ge=-6000, le=6000)
    offset_uV_per_K: _Signed = 2

    age_years: float = Field(default=0, ge=0, le=1000)
    maintenance_years: _Positive = 1
    gain_loss_percent: _Amount = 2
    threshold_shift_mV: _Signed = 3
    ageing_exponent: float = Field(default=0.5, gt=0, le=2)
    activation_eV: float = Field(default=0.3, ge=-2, le=2)

    @property
    def channel_names(self) -> tuple[str, ...]:
        """One for each pulse input, in their order."""
        return ("main", "second", "third")[: self.channels] + ("witness",) * self.witness

    @property
    def sweep_cycles(self) -> float:
        """Clock cycles in one period of the sweep."""
        return self.clock_hz / self.sweep_hz

    @property
    def sweep_mA(self) -> float:
        """The coil's peak current."""
        return self.sweep_mT / self.coil_mT_per_mA

    @property
    def parallel_V(self) -> float:
        """The junction's voltage in its low state."""
        return self.bias_uA * 1e-6 * self.junction_ohm

    @property
    def response_V(self) -> float:
        """How much higher it is in the other state, at room temperature."""
        return self.parallel_V * self.tmr_percent / 100

    def warmed(self, ppm_per_K: float) -> float:
        """Return the factor by which the temperature changes a value with this coefficient."""
        return 1 + ppm_per_K * 1e-6 * (self.temperature_C - ROOM_C)


class Limits(Table):
    """What the consumer of the readings accepts."""

    model_config = ConfigDict(validate_default=True)

    error_mT: _Positive = 0.1
    spread_mT: _Positive = 0.1
    response_ms: float = Field(default=1, gt=0, le=1e6)
    overshoot_mT: _Positive = 0.1
    silence_ms: _Positive = 2
    delay_ms: float = Field(default=0, ge=0, le=1e6)
    jump_mT: _Positive = 0.5

    @property
    def bounds(self) -> dict[str, float]:
        """Those keys that bound a figure of the same name."""
        return self.model_dump(exclude={"delay_ms", "jump_mT"})


def sensor_flaw(settings: Settings, sensor: Sensor) -> InputError | None:
    """Return the error if values contradict each other, or a key would have no effect."""
    s, given = sensor, sensor.model_fields_set
    for key, switch in (
        ("step_at_ms", "step_mT"),
        ("sine_hz", "sine_mT"),
        ("recording_from_s", "recording"),
        ("maintenance_years", "witness"),
    ):
        if key in given and switch not in given:
            return settings.error(("sensor", key), f"this does nothing without {switch}; set that")

    fewest, most = _SWEEP_CYCLES
    swing_mV = 1e3 * min(s.amplifier_gain * s.response_V, 2 * s.rail_V)
    for fits, keys, problem in (
        (
            fewest <= s.sweep_cycles <= most,
            ("sweep_hz", "clock_hz"),
            f"a sweep would last {s.sweep_cycles:.4g} clock cycles, not {fewest} to {most}",
        ),
        (
            s.coercivity_mT + s.self_test_mT < s.sweep_mT,
            ("sweep_mT", "coercivity_mT", "self_test_mT"),
            f"a sweep of {s.sweep_mT:g} mT cannot switch the junction back during a self-test",
        ),
        (
            s.triangle_V <= s.rail_V,
            ("triangle_V", "rail_V"),
            f"a triangle of {s.triangle_V:g} V exceeds the rails at {s.rail_V:g} V",
        ),
        (
            s.sweep_mA <= s.driver_limit_mA,
            ("sweep_mT", "coil_mT_per_mA", "driver_limit_mA"),
            f"the coil needs {s.sweep_mA:.4g} mA, and the driver gives {s.driver_limit_mA:g}",
        ),
        (
            s.parallel_V + s.response_V <= s.rail_V,
            ("bias_uA", "junction_ohm", "tmr_percent", "rail_V"),
            f"the junction needs {s.parallel_V + s.response_V:.4g} V, beyond the rails",
        ),
        (
            s.hysteresis_mV < swing_mV,
            ("hysteresis_mV", "amplifier_gain", "bias_uA", "junction_ohm", "tmr_percent", "rail_V"),
            f"the amplifier's swing of {swing_mV:.4g} mV cannot cross the comparator's hysteresis",
        ),
    ):
        if not fits:
            culprit = next(key for key in keys if key in given)
            table = "sensor" if culprit in settings.data.get("sensor", ()) else "rates"  # the clock
            return settings.error((table, culprit), f"{problem}; change {' or '.join(keys)}")
    return None
