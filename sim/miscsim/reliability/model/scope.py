"""The names of a model file: parameters, rates and the factors of tables."""

import functools
import warnings
from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from miscsim.base.errors import InputError, InputWarning, suggest
from miscsim.base.measure import Measure
from miscsim.base.settings import Key, Settings
from miscsim.reliability.model.expressions import Blame, Expression, combine, names_in, parse
from miscsim.reliability.model.file import RESERVED, ModelFile, Rate, one_of, only_with
from miscsim.reliability.model.laws import Profile, Reals
from miscsim.reliability.model.tables import FACTORS, FIT, PER_HOUR, PRESETS, Entry, read_table
from miscsim.reliability.model.uncertainty import with_intervals
from miscsim.reliability.model.values import Scenarios, Values
from miscsim.reliability.safety import safety_measures

if TYPE_CHECKING:
    from miscsim.campaign import Results
    from miscsim.reliability.evaluation import Evaluation


class Scope:
    """Turns a file's numbers and texts into expressions.

    Attributes:
        profile: the phases of the mission, if it has any.
        hours: the length of the mission, if it has one.
        sources: where each rate that is in use comes from.
    """

    def __init__(self, settings: Settings, file: ModelFile) -> None:
        self.settings, self.file, phases = settings, file, file.mission.phases
        self.profile = Profile(tuple(phase.hours for phase in phases)) if phases else None
        self.hours = file.mission.hours or (sum(self.profile.hours) if self.profile else None)
        self.sources: dict[str, str] = {}
        self._known: dict[str, Expression] = {}
        self._pending: list[str] = []
        self._tables: dict[str, dict[str, Entry]] = {}
        self._campaigns: dict[str, tuple[Results, Evaluation]] = {}
        self._check_names()

    def __contains__(self, name: str) -> bool:
        return name in self.file.parameters or name in self.file.rates

    def blame(self, key: Key) -> Blame:
        """Return what makes errors about a key."""
        return functools.partial(self.settings.error, key)

    def expression(self, key: Key, given: float | str) -> Expression:
        """Return the value of a key."""
        return parse(given, functools.partial(self.named, blame=self.blame(key)), self.blame(key))

    def named(self, name: str, blame: Blame = InputError) -> Expression:
        """Return a parameter, a rate per hour, or a table's factor. `blame` is that of its use."""
        if "." in name:
            entry = self._entry(name, blame)
            if entry.unit not in FACTORS:
                remedy = f'give it a table [rates.NAME] with `part = "{name}"`'
                raise blame(f"'{name}' is a rate, and no factor; {remedy}")
            return Expression("float", (), entry.value, blame)
        if name not in self:
            remedy = suggest(name, [*self.file.parameters, *self.file.rates], "define it")
            raise blame(f"'{name}' is no parameter or rate; {remedy}")
        if name in self._pending:
            circle = " -> ".join([*self._pending[self._pending.index(name) :], name])
            raise blame(f"'{name}' is defined by itself, {circle}; break that")
        if name not in self._known:
            self._pending.append(name)
            table = "rates" if name in self.file.rates else "parameters"
            meaning = self._rate(name) if table == "rates" else self._parameter(name)
            self._known[name] = Expression("parameter", (meaning,), name, self.blame((table, name)))
            self._pending.pop()
        return self._known[name]

    def rates(self, hours: float | None) -> list[dict[str, Any]]:
        """Return each rate of the file that is in use, as its mean over so many hours."""
        span, rows = np.full((1, 1), hours or 1.0), []

        def mean(rate: Expression, scenarios: Scenarios) -> dict[str, Reals]:
            fit = Values(scenarios).exposure(rate, span) / span / FIT
            return {"fit": np.resize(fit, scenarios.count)}

        for name, source in self.sources.items():
            rate = self.named(name)
            fit = with_intervals(functools.partial(mean, rate), [rate])
            rows.append({"name": name, **fit, "source": source})
        return rows

    def safety_measures(
        self, figures: Mapping[str, Measure], hours: float | None
    ) -> dict[str, Measure]:
        """Return the levels, risk and cost that follow from some figures and `[safety]`."""
        return safety_measures(figures, self.file.safety, hours, self.settings, ("safety",))

    def tell_of_unused(
        self,
        roots: Iterable[Expression],
        overridden: Collection[str],
        how: Literal["not", "warn", "refuse"],
    ) -> None:
        """Tell of what nothing depends on. If `--set` named it, it is always refused."""
        used = set(names_in(roots, "parameter"))
        file, every = self.file, [set(phase.parameters) for phase in self.file.mission.phases]
        replaced = set.intersection(*every) if every else set()
        unused = [("parameters", name) for name in file.parameters if name not in used]
        unused += [("rates", name) for name in file.rates if name not in used]
        unused += [("tables", name) for name in file.tables if name not in self._tables]
        unused += [("campaigns", name) for name in file.campaigns if name not in self._campaigns]
        for key in unused + [("parameters", name) for name in replaced if name in overridden]:
            problem = "the result does not depend on this"
            if any(name.partition(".")[0] == key[1] for name in overridden):
                raise self.settings.error(key, f"{problem}; leave it unset")
            if how == "refuse":
                raise self.settings.error(key, f"{problem}; check its spelling, or remove it")
            if how == "warn":
                remark = self.settings.remark(key, f"{problem}; use it, or remove it")
                warnings.warn(remark, InputWarning, stacklevel=1)

    def _check_names(self) -> None:
        file, taken = self.file, dict.fromkeys(RESERVED, "a setting")
        for table in ("parameters", "rates", "campaigns", "tables"):
            for name in getattr(file, table):
                if not name.isidentifier() or name in ("and", "or", "not"):
                    remedy = "use letters, digits and _, and start with a letter"
                    raise self.settings.error((table, name), f"this cannot be a name; {remedy}")
                if other := taken.get(name, "a preset" * (table == "tables" and name in PRESETS)):
                    raise self.settings.error((table, name), f"{other} has this name; rename it")
                taken[name] = f"one of [{table}]"
        for number, phase in enumerate(file.mission.phases):
            for name in phase.parameters.keys() - file.parameters.keys():
                remedy = suggest(name, file.parameters, "give it a value there first")
                key = ("mission", "phases", number, "parameters", name)
                raise self.settings.error(key, f"[parameters] does not have this; {remedy}")

    def _parameter(self, name: str) -> Expression:
        key, phases = ("parameters", name), self.file.mission.phases
        usual = self.expression(key, self.file.parameters[name])
        if not any(name in phase.parameters for phase in phases):
            return usual
        by_phase = (
            self.expression(("mission", "phases", number, *key), phase.parameters[name])
            if name in phase.parameters
            else usual
            for number, phase in enumerate(phases)
        )
        return Expression("phases", tuple(by_phase), self.profile, self.blame(key))

    def _rate(self, name: str) -> Expression:
        key, rate, settings = ("rates", name), self.file.rates[name], self.settings
        kind = one_of(
            settings, key, rate, "fit", "per_hour", "per_year", "mttf_hours", "part", "campaign"
        )
        only_with(
            settings, key, rate, kind == "campaign", "`campaign`", "modes", "models", "lasting"
        )
        per_cycle = (
            bool(rate.part)
            and self._entry(str(rate.part), self.blame((*key, "part"))).unit == "per_cycle"
        )
        only_with(settings, key, rate, per_cycle, "a part whose rate is per cycle", "clock_hz")
        factors = {n: self.expression((*key, "factors", n), v) for n, v in rate.factors.items()}
        for factor in factors.values():
            Values(Scenarios()).bounded(factor, "this factor")
        if kind == "campaign":
            reference = self._measured(name, rate)
        elif kind == "part":
            reference = self._part(name, rate)
            table = self._tables[str(rate.part).partition(".")[0]]
            defaults = {n: e.value for n, e in table.items() if e.unit == "default_factor"}
            factors = {n: self.expression(key, v) for n, v in defaults.items()} | factors
        else:
            given, self.sources[name] = (
                self.expression((*key, kind), getattr(rate, kind)),
                "the file",
            )
            others = names_in([given], "parameter")
            if kind in ("fit", "per_year") and (other := set(others) & self.file.rates.keys()):
                problem = f"the rate '{min(other)}' stands for its value per hour"
                raise settings.error((*key, kind), f"{problem}; write this as `per_hour`")
            reference = (
                combine("div", 1, given)
                if kind == "mttf_hours"
                else combine("mul", given, PER_HOUR[kind])
            )
        if factors:
            self.sources[name] += f"; times {', '.join(factors)}"
        return combine("mul", reference, *factors.values()) if factors else reference

    def _part(self, name: str, rate: Rate) -> Expression:
        key = ("rates", name, "part")
        entry = self._entry(str(rate.part), self.blame(key))
        value, self.sources[name] = self.expression(key, entry.value), entry.source
        if entry.unit in FACTORS:
            raise self.settings.error(key, "this is a factor, and no rate; put it in `factors`")
        if entry.unit != "per_cycle":
            return combine("mul", value, PER_HOUR[entry.unit])
        if rate.clock_hz is None:
            raise self.settings.error(key, "this rate is per cycle; give `clock_hz` beside it")
        return combine(
            "mul", value, self.expression(("rates", name, "clock_hz"), rate.clock_hz), 3600
        )

    def _measured(self, name: str, rate: Rate) -> Expression:
        from miscsim.reliability.model.join import campaign_rate, open_campaign

        key, campaign, sources = ("rates", name), str(rate.campaign), self.file.campaigns
        if campaign not in sources:
            remedy = suggest(
                campaign, sources, 'add [campaigns.NAME] with `folder = "DIR"`, and name that'
            )
            raise self.settings.error(
                (*key, "campaign"), f"[campaigns] has no '{campaign}'; {remedy}"
            )
        if campaign not in self._campaigns:
            self._campaigns[campaign] = open_campaign(self.settings, campaign, sources[campaign])
        results, evaluation = self._campaigns[campaign]
        measured = campaign_rate(self.settings, key, rate, results, evaluation)
        modes = ", ".join(str(int(mode)) for mode in measured.modes)
        self.sources[name] = f"campaign {campaign} ({results.manifest.identity[:12]}), mode {modes}"
        return Expression("campaign", (), measured, self.blame(key))

    def _entry(self, name: str, blame: Blame) -> Entry:
        table, _, row = name.partition(".")
        own = {n: self.settings.file(("tables", n), p) for n, p in self.file.tables.items()}
        paths = PRESETS | own
        if table not in paths:
            remedy = suggest(table, paths)
            raise blame(f"there is no table '{table}', as in TABLE.ROW; {remedy}")
        if table not in self._tables:
            if not paths[table].is_file():
                raise self.settings.error(
                    ("tables", table), "there is no such file; check the path"
                )
            self._tables[table] = read_table(paths[table])
        if row not in self._tables[table]:
            remedy = suggest(row, self._tables[table])
            raise blame(f"the table {table} has no '{row}'; {remedy}")
        return self._tables[table][row]
