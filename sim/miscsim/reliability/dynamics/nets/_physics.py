"""Numbers that a net takes from the histories of a model of automata, such as a stop's duration."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

import numpy as np

from miscsim.base.errors import InputError, suggest
from miscsim.base.measure import RISK, Measure
from miscsim.base.settings import Key, Settings
from miscsim.reliability.dynamics._language import Language
from miscsim.reliability.dynamics._loading import Model, load_dynamic
from miscsim.reliability.dynamics._moments import Moments
from miscsim.reliability.dynamics._sampling import Sampler
from miscsim.reliability.dynamics._simulation import Simulation
from miscsim.reliability.dynamics._supervision import SupervisedFile
from miscsim.reliability.dynamics._system import HOURS, draw
from miscsim.reliability.dynamics.nets._file import PhysicsTable
from miscsim.reliability.model.expressions import Expression, within
from miscsim.reliability.model.kinds import read_named_model
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.values import Scenarios
from miscsim.reliability.safety import Safety

Sampling = Callable[[Simulation], AbstractContextManager[Sampler]]
_UNREAD = ("interval", "relative_interval", "stop_on", *Safety.model_fields)


@dataclass
class Physics:
    """Runs a net's physics models.

    Attributes:
        rows: the draws that pick one of a model's histories.
        notes: what the net took from each.
    """

    sampling: Sampling
    rows: list[Expression] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def declare(self, name: str, table: PhysicsTable, language: Language) -> None:
        """Give `NAME.MEASURE` and `NAME.mean_MEASURE` their meanings, where the file has them."""
        key, settings = ("net", "physics", name), language.scope.settings
        model, blame = _load(key, table, settings), language.scope.blame(key)
        known = [*model.file.measures, "hours"]
        mentions = re.findall(rf"(?<![\w.]){re.escape(name)}\.(\w+)", _formulas(settings.data))
        used = {each: each if each in known else each.removeprefix("mean_") for each in mentions}
        if not used:
            raise blame(f"no formula uses this; write such as {name}.{known[0]}, or remove it")
        for measure in (each for each in used.values() if each not in known):
            raise blame(f"the model has no measure '{measure}'; {suggest(measure, known)}")
        columns = self._run(key, table, model, [*dict.fromkeys(used.values())], settings)
        count = len(next(iter(columns.values())))
        self.rows.append(row := draw("uniform", 0, count))
        for mention, measure in used.items():
            values = columns[measure]
            meaning = Expression("float", (), float(values.mean()), blame)
            if mention == measure and np.ptp(values):
                meaning = Expression("table", (row,), tuple(values.tolist()), blame)
            language.declare(key, f"{name}.{mention}", meaning)
        means = ", ".join(f"{n} {_mean(values).text('.4g')}" for n, values in columns.items())
        self.notes.append(
            f"{name} gives {means}."
            if count == 1
            else f"The {count:,} histories of {name} give on average {means}. "
            "The net's intervals take those histories as exact."
        )

    def _run(
        self, key: Key, table: PhysicsTable, model: Model, measures: list[str], settings: Settings
    ) -> dict[str, Reals]:
        simulation = Simulation(model, kept=[HOURS])
        changed = [name for name in table.set if name in model.file.parameters]
        model.scope.tell_of_unused(simulation.code.constants, changed, "not")
        if any(each.op == "campaign" for each in within(simulation.code.constants)):
            problem = "the net's intervals would lose those of this model's campaigns"
            raise settings.error((*key, "model"), f"{problem}; give it plain rates")
        positions = {name: each.column for name, each in simulation.questions.figures.items()}
        wanted = [(positions | {"hours": simulation.kept[0]})[name] for name in measures]
        histories = range(table.histories if simulation.code.random else 1)
        with self.sampling(simulation) as sampler:
            batches = sampler.batches(Scenarios(), histories, rows=True)
            rows = np.vstack([each.rows[:, wanted] for each in batches if each.rows is not None])
        return dict(zip(measures, rows.T, strict=True))


def _load(key: Key, table: PhysicsTable, settings: Settings) -> Model:
    source = read_named_model(settings, (*key, "model"), table.model)
    if source.kind != "automata":
        raise settings.error((*key, "model"), "this has no [automata]; name a model that has")
    if "histories" in table.set:
        raise settings.error((*key, "set", "histories"), "give this beside `model`")
    own = source.settings
    parameters = own.check(SupervisedFile).parameters
    for name in (each for each in _UNREAD if each in table.set and each not in parameters):
        raise settings.error(
            (*key, "set", name), "the net takes nothing that this changes; remove it"
        )
    for name, formula in table.vary.items():
        if name not in parameters:
            remedy = suggest(name, parameters, "give it one")
            raise settings.error((*key, "vary", name), f"the model has no such parameter; {remedy}")
        if name not in table.set:  # it becomes the first variable, which each history draws
            del own.data["parameters"][name]
            own.data["variables"] = {name: {}} | own.data.get("variables", {})
            place = settings.error((*key, "vary", name), "").place
            own.override(("variables", name, "initial"), formula, str(place))
    try:
        return load_dynamic(source, table.set)
    except InputError as error:
        if not str(error.place).startswith("--set "):
            raise
        raise settings.error((*key, "set", str(error.place)[6:]), error.message) from None


def _formulas(data: object) -> str:
    """Return all the texts of a file that may be formulas."""
    if isinstance(data, dict):
        others = ("title", "physics", "file", "tables", "campaigns")
        is_table = "net" in data or "places" in data
        return " ".join(_formulas(v) for k, v in data.items() if not (is_table and k in others))
    return data if isinstance(data, str) else ""


def _mean(values: Reals) -> Measure:
    if not np.ptp(values):
        return Measure(float(values[0]))
    return Moments.of(np.column_stack([np.ones(len(values)), values]), [0, 0]).ratio(1, RISK)
