"""The requirements of a search, and how each variant fares with them."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from miscsim.base.errors import InputError
from miscsim.base.measure import Measure
from miscsim.base.settings import Settings
from miscsim.explore.variants._choices import Variant
from miscsim.explore.variants._figures import Figures
from miscsim.explore.variants._file import SearchFile
from miscsim.reliability.metrics import LEVELS, REQUIREMENT, Verdict, check_requirements
from miscsim.reliability.model.expressions import Blame


@dataclass(frozen=True)
class Goal:
    """A requirement, whose limit may be the name of a parameter."""

    name: str
    sign: str
    limit: str
    blame: Blame

    @property
    def is_level(self) -> bool:
        """Whether it asks for a SIL."""
        return self.name in LEVELS

    def verdict(self, figures: Figures, parameters: Mapping[str, float]) -> Verdict:
        """Judge some figures, at the worse end of their intervals."""
        limit = self.limit
        if limit in parameters:
            limit = re.sub(r"\.0$", "", repr(float(parameters[limit])))
        try:
            return check_requirements(figures, [f"{self.name}{self.sign}{limit}"])[0]
        except InputError as error:
            raise self.blame(error.message) from None

    def badness(self, figures: Figures) -> float:
        """Return a number that is the smaller, the better the figures serve it."""
        low, high = figures[self.name].bounds
        return high if "<" in self.sign else -low


@dataclass(frozen=True)
class Judged:
    """A variant that ran.

    Attributes:
        verdicts: one for each goal.
        plausible: its estimates meet every goal, whether or not their intervals do.
    """

    variant: Variant
    figures: Figures
    verdicts: tuple[Verdict, ...]
    plausible: bool

    @property
    def met(self) -> bool:
        """Whether it meets every goal."""
        return all(verdict.met for verdict in self.verdicts)

    @property
    def cost(self) -> float:
        """At the worse end of its interval."""
        return self.figures["cost"].bounds[1]

    @property
    def risk(self) -> float:
        """Likewise."""
        return self.figures["risk"].bounds[1]


def read_goals(settings: Settings, file: SearchFile, require: Sequence[str]) -> list[Goal]:
    """Return the file's requirements, and then those of `--require`."""
    given: list[tuple[str, Blame]] = [
        (text, functools.partial(settings.error, ("require", number)))
        for number, text in enumerate(file.require)
    ]
    given += [(text, functools.partial(InputError, place=f"--require {text}")) for text in require]
    goals: dict[tuple[str, str, str], Goal] = {}
    for text, blame in given:
        if not (match := REQUIREMENT.fullmatch(text)):
            raise blame("this is no requirement; write it like sil=2 or 'cost<=9000'")
        goal = Goal(match[1].lower(), match[2], match[3], blame)
        goal.verdict({goal.name: Measure(0)}, file.parameters)  # which refuses a misshapen limit
        goals.setdefault((goal.name, goal.sign, goal.limit), goal)
    return [*goals.values()]


def judged(variant: Variant, figures: Figures, estimates: Figures, goals: Sequence[Goal]) -> Judged:
    """Judge a variant. `estimates` has the levels that its figures would give without intervals."""
    plain = {name: replace(each, low=None, high=None) for name, each in figures.items()} | estimates
    verdicts = tuple(goal.verdict(figures, variant.parameters) for goal in goals)
    plausible = all(goal.verdict(plain, variant.parameters).met for goal in goals)
    return Judged(variant, figures, verdicts, plausible)
