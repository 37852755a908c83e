"""What a campaign file may say."""

import math
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, PlainValidator

from miscsim.analog.failures import ANALOG_MODELS, RULES, AnalogModel
from miscsim.base.settings import Key, Settings, Table
from miscsim.faults import MODELS, Model, Pattern, Scenario
from miscsim.target.design import DesignTable
from miscsim.target.firmware import TargetFile

SCENARIO_KEYS = ("errors", "every", "length")
_SUITS: dict[str, tuple[str, ...]] = {  # the models that have each key
    "width": ("mbu",),
    "value": ("stuck_at",),
    "onset": ("stuck_at", *ANALOG_MODELS),
    "file": ("list",),
    "sites": (*MODELS, *ANALOG_MODELS),
    **dict.fromkeys(("fit_per_bit", "together", "cycles", "per_run", "poisson"), MODELS),
    **dict.fromkeys(("scenario", *SCENARIO_KEYS), ("seu", "mbu", "set")),
    **dict.fromkeys(("severity", "onset_ms", "duration_us", "fit_per_block"), ANALOG_MODELS),
}
_CLASHES = {  # keys that cannot stand in one table
    ("onset", "onset_ms"): "`onset` says the same in cycles",
    ("onset", "cycles"): "`onset` says when too",
    ("per_run", "poisson"): "`per_run` says how many too",
    **{("scenario", other): "`scenario` says how many too" for other in ("per_run", "poisson")},
    **{
        (several, other): f"runs with `{several}` have no rate, and no analog fault"
        for several in ("per_run", "poisson", "scenario")
        for other in ("fit_per_bit", "together")
    },
}


def _window(given: Any) -> tuple[int, int]:
    if not isinstance(given, list) or [type(each) for each in given] != [int, int]:
        raise ValueError("give the first and the last cycle, as in [100, 199]")
    if not 0 <= given[0] <= given[1]:
        raise ValueError("give the earlier cycle first, and none below 0")
    return given[0], given[1]


def _onset(onset: object) -> object:
    if onset != "any" and (type(onset) is not int or onset < 0):
        raise ValueError('give the number of a cycle, or "any"')
    return onset


def _severities(given: Any) -> tuple[float, ...]:
    numbers = given if isinstance(given, list) else [given]
    if not numbers or not all(type(n) in (int, float) and math.isfinite(n) for n in numbers):
        raise ValueError("give a number, or a list of numbers")
    if len(set(numbers)) < len(numbers):
        raise ValueError("give each severity once")
    return tuple(map(float, numbers))


class KindsTable(Table):
    """Which faults: the keys that `[[faults]]` and `[faults.together]` share."""

    model: Literal[Model, AnalogModel, "list"]
    sites: list[str] | None = Field(default=None, min_length=1)
    onset: Annotated[int | Literal["any"] | None, PlainValidator(_onset)] = None
    onset_ms: float | None = Field(default=None, ge=0, le=1e9)
    severity: Annotated[tuple[float, ...] | None, PlainValidator(_severities)] = None
    duration_us: float | None = Field(default=None, gt=0, le=1e9)
    fit_per_block: float | None = Field(default=None, gt=0)

    @property
    def analog(self) -> AnalogModel | None:
        """Its model, if that is an analog one."""
        return next((model for model in ANALOG_MODELS if model == self.model), None)

    @property
    def patterns(self) -> tuple[str, ...]:
        """The patterns of its sites."""
        return tuple(self.sites or ["analog.*" if self.analog else "core.*"])


class FaultTable(KindsTable):
    """One `[[faults]]` table."""

    sample: int | None = Field(default=None, ge=1)
    seed: int = Field(default=0, ge=0)
    width: int = Field(default=2, ge=2, le=64)
    value: int | None = Field(default=None, ge=0, le=1)
    fit_per_bit: float | None = Field(default=None, gt=0)
    together: KindsTable | None = None
    cycles: Annotated[tuple[int, int] | None, PlainValidator(_window)] = None
    per_run: int = Field(default=1, ge=1, le=1000)
    poisson: float | None = Field(default=None, gt=0, le=1000)
    interval: float | None = Field(default=None, ge=0.001, le=0.5)
    file: str | None = None
    scenario: Pattern | None = None
    errors: int | None = Field(default=None, ge=1)
    every: int | None = Field(default=None, ge=1, le=10**12)
    length: int | None = Field(default=None, ge=1, le=10**9)

    @property
    def train(self) -> Scenario | None:
        """Its scenario, with the keys that belong to that."""
        onset = self.onset if isinstance(self.onset, int) else None
        return self.scenario and Scenario(
            self.scenario, self.errors, self.every, self.length, onset
        )

    @property
    def several(self) -> bool:
        """Whether it draws a number of faults for each run."""
        return self.per_run > 1 or self.poisson is not None or self.scenario is not None


class Rates(Table):
    """`[rates]`: how often faults happen. The defaults are our assumptions, not measurements."""

    clock_hz: float = Field(default=10e6, gt=0)
    jobs_per_hour: float | None = Field(default=None, gt=0)
    seu_fit_per_bit: float = Field(default=1e-3, gt=0)
    mbu_fit_per_bit: float = Field(default=5e-5, gt=0)
    set_fit_per_bit: float = Field(default=1e-3, gt=0)
    set_pulse_ns: float = Field(default=0.5, gt=0)
    stuck_at_fit_per_bit: float = Field(default=1e-5, gt=0)
    open_fit_per_block: float = Field(default=0.2, gt=0)
    short_fit_per_block: float = Field(default=0.2, gt=0)
    stuck_fit_per_block: float = Field(default=0.1, gt=0)
    drift_fit_per_block: float = Field(default=0.3, gt=0)
    offset_fit_per_block: float = Field(default=0.2, gt=0)
    transient_fit_per_block: float = Field(default=1, gt=0)
    supply_loss_fit_per_block: float = Field(default=2, gt=0)
    wrong_frequency_fit_per_block: float = Field(default=0.2, gt=0)
    spurious_edges_fit_per_block: float = Field(default=0.5, gt=0)
    latent_hours: float = Field(default=4380, gt=0)


class SetupFile(TargetFile):
    """A campaign file as `run` reads it, which needs no faults."""

    faults: list[FaultTable] = Field(default_factory=list)
    rates: Rates = Rates()


class CampaignFile(SetupFile):
    """A whole campaign file."""

    faults: list[FaultTable] = Field(min_length=1)


class DesignFile(Table):
    """A campaign file for the user's own Verilog."""

    design: DesignTable
    faults: list[FaultTable] = Field(min_length=1)
    rates: Rates = Rates()

    def striking_everything(self) -> "DesignFile":
        """Return it with every site in each table that names none."""
        tables = [each.model_copy(update={"sites": each.sites or ["*"]}) for each in self.faults]
        return self.model_copy(update={"faults": tables})


_File = TypeVar("_File", bound=SetupFile)


def with_one_clock(settings: Settings, file: _File) -> _File:
    """Return the file with the same `clock_hz` in `[sensor]` and `[rates]`; either may give it."""
    sensor, rates = file.sensor, file.rates
    if "clock_hz" not in rates.model_fields_set:
        rates = rates.model_copy(update={"clock_hz": sensor.clock_hz})
    elif "clock_hz" not in sensor.model_fields_set:
        sensor = sensor.model_copy(update={"clock_hz": rates.clock_hz})
    elif sensor.clock_hz != rates.clock_hz:
        raise settings.error(("sensor", "clock_hz"), "[rates] has another clock; give it once")
    return file.model_copy(update={"sensor": sensor, "rates": rates})


def check_keys_suit_models(settings: Settings, tables: list[FaultTable]) -> None:
    """Refuse a key that its table's model would ignore, or a severity that it has not."""
    for index, table in enumerate(tables):
        _check_kinds(settings, ("faults", index), table)
        _check_scenario(settings, ("faults", index), table)
        if table.model == "list" and not table.file:
            raise settings.error(("faults", index), 'add file = "NAME.csv", with the list')
        if table.several and not (table.sample or table.interval):
            problem = "the combinations of several faults are too many to run them all"
            raise settings.error(("faults", index), f"{problem}; add `sample` or `interval`")
        if table.together:
            key = ("faults", index, "together")
            if not table.together.analog:
                raise settings.error((*key, "model"), f"give one of {', '.join(ANALOG_MODELS)}")
            _check_kinds(settings, key, table.together)


def _check_kinds(settings: Settings, key: Key, table: KindsTable) -> None:
    given = table.model_fields_set
    for name in sorted(given & _SUITS.keys() - ({"onset"} if "scenario" in given else set())):
        if table.model not in (models := _SUITS[name]):
            owners = (
                f"model {models[0]} has" if len(models) == 1 else f"models {', '.join(models)} have"
            )
            problem = "a list names its own" if name == "sites" else f"only the {owners} this key"
            raise settings.error((*key, name), f"{problem}; remove it")
    for pair, reason in _CLASHES.items():
        if table.model_fields_set >= set(pair):
            raise settings.error((*key, pair[1]), f"{reason}; keep one")
    for severity in table.severity or ():
        rule = RULES[table.analog or "open"]
        if not rule.lowest <= severity <= rule.highest:
            remedy = f"it is {rule.meaning}, so give {rule.lowest:g} to {rule.highest:g}"
            raise settings.error((*key, "severity"), f"{severity:g} is unphysical; {remedy}")


def _check_scenario(settings: Settings, key: Key, table: FaultTable) -> None:
    if not table.scenario:
        for name in sorted(table.model_fields_set & {*SCENARIO_KEYS}):
            raise settings.error(
                (*key, name), "this belongs to a `scenario`; add one, or remove it"
            )
    elif "burst" not in table.scenario:
        if table.length:
            raise settings.error((*key, "length"), "only bursts have a length; remove it")
        if bool(table.errors) == bool(table.every):
            remedy = "give either `errors`, their number, or `every`, the cycles between them"
            raise settings.error((*key, "every" if table.every else "scenario"), remedy)
    elif not table.length:
        raise settings.error((*key, "scenario"), "add `length`, the cycles that a burst lasts")
    elif (table.errors or 0) > table.length:
        remedy = f"a cycle has one error at most; give {table.length} or fewer, or raise `length`"
        raise settings.error((*key, "errors"), remedy)
    elif table.every and table.every < table.length:
        raise settings.error((*key, "every"), f"bursts would overlap; give {table.length} or more")


def check_rates(rates: Rates, cycles: int, settings: Settings) -> None:
    """Refuse rates that contradict each other, or a job of this length."""
    if rates.set_pulse_ns * rates.clock_hz > 1e9:
        raise settings.error(
            ("rates", "set_pulse_ns"),
            f"a pulse of {rates.set_pulse_ns:g} ns outlasts a cycle at {rates.clock_hz:g} Hz; "
            "lower set_pulse_ns or clock_hz",
        )
    most = 3600 * rates.clock_hz / cycles
    if rates.jobs_per_hour and rates.jobs_per_hour > most:
        raise settings.error(
            ("rates", "jobs_per_hour"),
            f"only {most:.4g} jobs of {cycles} cycles fit in an hour; "
            "lower jobs_per_hour or raise clock_hz",
        )
