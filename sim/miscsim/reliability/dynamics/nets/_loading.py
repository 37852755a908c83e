"""From the file of a net, in TOML or PNML, to its model."""

from dataclasses import dataclass, replace
from typing import Any

from miscsim.base.settings import Overrides
from miscsim.reliability.dynamics._language import Language
from miscsim.reliability.dynamics._loading import Model, load_dynamic
from miscsim.reliability.dynamics._system import System
from miscsim.reliability.dynamics.nets._covering import Numbers, find_growth
from miscsim.reliability.dynamics.nets._file import NetFile
from miscsim.reliability.dynamics.nets._merging import with_drawing
from miscsim.reliability.dynamics.nets._net import GROWTH_REMEDY, Net, read_net
from miscsim.reliability.dynamics.nets._physics import Physics, Sampling
from miscsim.reliability.model.kinds import Source


@dataclass(frozen=True)
class NetModel:
    """A net that has been read and checked. `notes` tell what its physics models gave."""

    model: Model
    net: Net
    notes: list[str]

    def incidence(self) -> list[dict[str, Any]]:
        """Return, for each place, how many tokens each transition adds, if it adds or takes any."""
        value, rows = Numbers(), {place: dict[str, float | str]() for place in self.net.marking}
        for step in self.net.steps:
            for place, change in step.changes.items():
                if gain := "varies" if "variable" in change.uses else value(change, {}):
                    rows[place][step.transition.name] = gain
        return [{"place": place, "changes": row} for place, row in rows.items()]


def load_net(source: Source, overrides: Overrides, workers: Sampling) -> NetModel:
    """Check a net. `--set NAME.KEY` reaches into its physics models, which run on `workers`."""
    source = source._replace(settings=with_drawing(source))
    own, physics, nets = _own_overrides(source, overrides), Physics(workers), list[Net]()

    def build(file: NetFile, language: Language, system: System) -> None:
        for name, table in file.net.physics.items():
            physics.declare(name, table, language)
        nets.append(read_net(file, language, system, physics.rows))
        _refuse_growth(file, language, nets[0])

    model = load_dynamic(source, own, (NetFile, build))
    return NetModel(_with_questions(model, nets[0]), nets[0], physics.notes)


def _own_overrides(source: Source, overrides: Overrides) -> Overrides:
    """Set those that belong to a physics model, and return the rest."""
    settings, rest = source.settings, {}
    physics = settings.check(NetFile).net.physics
    for name, value in overrides.items():
        owner, _, key = name.partition(".")
        if owner in physics and key:
            inner = (key,) if key in ("model", "histories") else ("set", key)
            settings.override(("net", "physics", owner, *inner), value, f"--set {name}")
        else:
            rest[name] = value
    return rest


def _refuse_growth(file: NetFile, language: Language, net: Net) -> None:
    endings = [language.expression(("outcomes", name), x) for name, x in file.outcomes.items()]
    if file.simulation.down is not None and not language.scope.hours:
        endings.append(language.expression(("simulation", "down"), file.simulation.down))
    if growth := find_growth(net, endings, file.net.unbounded):
        names = ", ".join(f"'{name}'" for name in growth.transitions)
        problem = f"{names} can fire again and again, and each round adds tokens to {growth.place}"
        blame = language.scope.blame(("net", "places", growth.place))
        raise blame(f"the net is unbounded: {problem}; {GROWTH_REMEDY}")


def _with_questions(model: Model, net: Net) -> Model:
    """A net that asks nothing is asked for its tokens."""
    file = model.file
    if file.outcomes or file.measures or file.averages or file.simulation.down is not None:
        return model
    asked = {"measures": {f"{place}_at_the_end": place for place in net.marking}}
    if model.scope.hours:
        asked["averages"] = {f"{place}_mean": place for place in net.marking}
    return replace(model, file=file.model_copy(update=asked))
