"""What a campaign file may say, and how `--set` changes it."""

from typing import Annotated, Literal

from pydantic import Field, PlainValidator

from miscsim.base.settings import Settings, Table
from miscsim.faults import Model
from miscsim.target.firmware import Keys, TargetFile, target_keys


def _onset(onset: object) -> object:
    if onset != "any" and (type(onset) is not int or onset < 0):
        raise ValueError('give the number of a cycle, or "any"')
    return onset


class FaultTable(Table):
    """One `[[faults]]` table."""

    model: Model
    sites: list[str] = Field(default=["core.*"], min_length=1)
    sample: int | None = Field(default=None, ge=1)
    seed: int = Field(default=0, ge=0)
    width: int = Field(default=2, ge=2, le=64)
    value: int | None = Field(default=None, ge=0, le=1)
    onset: Annotated[int | Literal["any"], PlainValidator(_onset)] = 0
    fit_per_bit: float | None = Field(default=None, gt=0)


class Rates(Table):
    """`[rates]`: how often faults happen. The defaults are our assumptions, not measurements."""

    clock_hz: float = Field(default=10e6, gt=0)
    jobs_per_hour: float | None = Field(default=None, gt=0)
    seu_fit_per_bit: float = Field(default=1e-3, gt=0)
    mbu_fit_per_bit: float = Field(default=5e-5, gt=0)
    set_fit_per_bit: float = Field(default=1e-3, gt=0)
    set_pulse_ns: float = Field(default=0.5, gt=0)
    stuck_at_fit_per_bit: float = Field(default=1e-5, gt=0)


class CampaignFile(TargetFile):
    """A whole campaign file."""

    faults: list[FaultTable] = Field(min_length=1)
    rates: Rates = Rates()


def campaign_keys(settings: Settings) -> Keys:
    """Return what `--set` reaches in a campaign file, apart from the firmware's parameters."""
    tables = settings.data.get("faults")
    indices = range(len(tables) if isinstance(tables, list) else 0)
    keys = target_keys("firmware", "protection", "buses", "max_cycles", "timeout")
    keys |= {name: [("faults", index, name) for index in indices] for name in ("sample", "seed")}
    return keys | {name: [("rates", name)] for name in Rates.model_fields}


def check_keys_suit_models(settings: Settings, campaign: CampaignFile) -> None:
    """Refuse a key that its table's model would ignore."""
    for index, table in enumerate(campaign.faults):
        for name, model in (("width", "mbu"), ("value", "stuck_at"), ("onset", "stuck_at")):
            if name in table.model_fields_set and table.model != model:
                message = f"only the model {model} has this key; remove it"
                raise settings.error(("faults", index, name), message)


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
