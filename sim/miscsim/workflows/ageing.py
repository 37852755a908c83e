"""`age`: the sensor over the years, with and without each defence."""

from pathlib import Path

from pydantic import Field

from miscsim.base.errors import InputError
from miscsim.base.files import web_page
from miscsim.base.settings import Overrides, Settings, Table
from miscsim.campaign import Progress
from miscsim.engines.workers import worker_count
from miscsim.reliability.ageing import Lifetimes, Population, age_population
from miscsim.target.system import open_engine
from miscsim.workflows.simulation import load_target

_BARE: Overrides = {"witness": False, "channels": 1, "age_years": 0}
_NEVER_YEARS = 1e9
_FIELD_KEYS = {"field_mT", "step_mT", "sine_mT", "recording"}
_FIELD_mT = 4


class _Study(Table):
    units: int = Field(ge=2, le=100_000)
    years: float = Field(gt=0, le=1000)
    checks: int = Field(ge=1, le=1000)
    spread: float = Field(ge=0, le=5)
    seed: int = Field(ge=0)


def run_ageing(
    firmware: str | Path = "magnetometer",
    *,
    years: float = 20,
    units: int = 100,
    checks: int = 20,
    spread: float = 0.3,
    seed: int = 0,
    engine: str = "fast",
    jobs: int | None = None,
    overrides: Overrides | None = None,
    report: str | Path | None = None,
    progress: Progress | None = None,
) -> dict[str, Lifetimes]:
    """Age a population of sensors under each defence, and return how it fares.

    The defences are `none`, `self_test`, `unmaintained_witness`, `witness`, `three_channels`,
    and `all`.

    Args:
        firmware: as for `run_firmware`. Firmware without the parameter `self_test_every` gets no
            `self_test`.
        checks: at how many ages each unit runs a job.
        spread: the standard deviation of the logarithm of a channel's wear.
        overrides: as for `run_firmware`. Unless they or the file give a field, it is 4 mT.
        report: where to write a page with the shares over time.
    """
    settings, given = Settings(), dict(overrides or {})
    options = {"units": units, "years": years, "checks": checks, "spread": spread, "seed": seed}
    for name, value in options.items():
        settings.override((name,), value, f"--{name}")
    population = Population(**settings.check(_Study).model_dump())
    for name in given:
        if name.removeprefix("settings.") in _BARE:
            problem = "the study sets this for each defence and age"
            raise InputError(f"{problem}; leave it out", f"--set {name}")
    page, workers = report and web_page(report), worker_count(jobs)

    plain = load_target(firmware, {}, {n: v for n, v in given.items() if n != "maintenance_years"})
    if not plain.sensor:
        remedy = 'put `.include "sensor.s"` in it, or age magnetometer'
        raise InputError(f"this does not use the sensor; {remedy}", firmware)
    if not plain.sensor.model_fields_set & _FIELD_KEYS:
        given["field_mT"] = _FIELD_mT  # at 0 mT, a wrong gain would not show
    period = plain.program.parameters.get("self_test_every")
    if period == 0:
        raise InputError(
            "the study turns the self-test off and on; give self_test_every above 0", firmware
        )
    testing, untested = ({"self_test_every": n} if period else {} for n in (period or 0, 0))
    defences: dict[str, Overrides] = {
        "none": {},
        "self_test": testing,
        "unmaintained_witness": {"witness": True, "maintenance_years": _NEVER_YEARS},
        "witness": {"witness": True},
        "three_channels": {"channels": 3},
        "all": {**testing, "witness": True, "channels": 3},
    }
    if not period:
        del defences["self_test"]
    results = {}
    for name, defence in defences.items():
        built = load_target(firmware, {}, {**given, **_BARE, **untested, **defence})
        simulator = open_engine(engine, built)
        results[name] = age_population(built, simulator, population, workers, progress)
    if page:
        from miscsim.report.ageing import write_ageing

        write_ageing(results, Path(page))
    return results
