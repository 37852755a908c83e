"""From the file of a dynamic model to its system."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from miscsim.base.settings import Overrides
from miscsim.reliability.dynamics._automata import declare_modes, read_arcs
from miscsim.reliability.dynamics._composition import compose
from miscsim.reliability.dynamics._file import UNITS_AN_HOUR, DynamicFile
from miscsim.reliability.dynamics._language import Language
from miscsim.reliability.dynamics._listing import listing
from miscsim.reliability.dynamics._supervision import SupervisedFile, Supervision
from miscsim.reliability.dynamics._supervisor import supervise
from miscsim.reliability.dynamics._system import System, Variable, variable
from miscsim.reliability.model.expressions import names_in
from miscsim.reliability.model.file import checked_file
from miscsim.reliability.model.kinds import Source
from miscsim.reliability.model.scope import Scope
from miscsim.reliability.model.values import Scenarios, Values


@dataclass(frozen=True)
class Model:
    """A dynamic model that has been read and checked."""

    title: str
    file: DynamicFile
    language: Language
    system: System

    @property
    def scope(self) -> Scope:
        """Its parameters, rates and mission."""
        return self.language.scope


def _automata(file: SupervisedFile, language: Language, system: System) -> None:
    declare_modes(file, language, system)
    read_variables(file, language, system)
    system.transitions = compose(arcs := read_arcs(file, language, system))
    supervision = Supervision(file, arcs, language)
    system.lists = lambda: listing(supervision)
    if supervision.is_asked:
        supervise(supervision, language, system)


Kind = tuple[type[DynamicFile], Callable[[Any, Language, System], None]]  # its tables and builder
_AUTOMATA: Kind = SupervisedFile, _automata


def load_dynamic(source: Source, overrides: Overrides, kind: Kind = _AUTOMATA) -> Model:
    """Check a model of automata or a net."""
    (form, build), settings = kind, source.settings
    file = checked_file(settings, form, overrides)
    if file.mission.phases:
        remedy = "give them an automaton or places, with fixed delays"
        raise settings.error(("mission", "phases"), f"a simulation has no phases; {remedy}")
    language = Language(
        Scope(settings, file), file.definitions, UNITS_AN_HOUR[file.simulation.time_unit]
    )
    build(file, language, system := System())
    for each in system.transitions:  # refused even if they never come to be armed
        for value, what in ((each.rate, "the rate"), (each.delay, "the delay")):
            if value and not value.uses & {"variable", "draw"}:
                Values(Scenarios()).bounded(value, what)
    return Model(file.title or source.paths[0].stem, file, language, system)


def read_variables(file: DynamicFile, language: Language, system: System) -> None:
    """Add those of `[variables]` to a system that has its modes or places."""
    for name in file.variables:
        language.declare(("variables", name), name, variable(name))
    for name, table in file.variables.items():
        key = ("variables", name)
        initial = language.expression((*key, "initial"), table.initial, random=True)
        used = set(names_in([initial], "variable"))
        for later in used & file.variables.keys() - system.variables.keys():
            raise initial.blame(f"{later} has no value yet; use only the variables above this one")
        flow = None if table.flow is None else language.flow((*key, "flow"), table.flow)
        system.variables[name] = Variable(initial, language.scope.blame(key), flow)
