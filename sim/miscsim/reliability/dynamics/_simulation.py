"""A model, compiled with the questions that its file asks; and what its failures mean."""

import math
from collections.abc import Iterable

import numpy as np

from miscsim.base.errors import InputError
from miscsim.reliability.dynamics._emitter import emit
from miscsim.reliability.dynamics._layout import MOST_INSTANTS, Trouble
from miscsim.reliability.dynamics._loading import Model
from miscsim.reliability.dynamics._lowering import lower
from miscsim.reliability.dynamics._program import AT_REST
from miscsim.reliability.dynamics._questions import Questions
from miscsim.reliability.dynamics._simulator import Batch, Failure, Simulator, Task, first_step
from miscsim.reliability.metrics import LEVELS
from miscsim.reliability.model.expressions import Expression
from miscsim.reliability.model.file import only_with
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.values import Scenarios, Values

_OWN_NAMES = (
    *("histories", "hours", "mean_hours", "mttf_hours", "mut_hours", "mttr_hours"),
    *("availability", "unavailability", "reliability", "unreliability", "failures_per_hour"),
    *("pfd", "pfd_avg", "pfs_avg", "pfh", *LEVELS),
)


class Simulation:
    """A model that is ready to run.

    Args:
        states: also ask for each of the system's `states`.
        kept: further values to keep of each history.

    Attributes:
        states: for each of those, its figure at the end and over time.
        kept: the column of each of those values.
    """

    def __init__(self, model: Model, states: bool = False, kept: Iterable[Expression] = ()) -> None:
        self.model, self.table = model, model.file.simulation
        self.program = program = lower(model.system, self.table.rate_rule)
        self.questions = questions = Questions(program, model.scope.hours)
        self._ask()
        self.states = {
            name: (questions.at_the_end(value), questions.average(value))
            for name, value in (model.system.states.items() if states else ())
        }
        self.kept = [questions.column(each) for each in kept]
        questions.finish()
        self.code = code = emit(program)
        header = {
            "variables": len(code.names),
            "flowing": code.flowing,
            "margin_count": len(program.margins),
            "flags": len(program.flags),
            "columns": len(program.results),
            "at_rest": code.names.index(AT_REST.value),
            "horizon": model.scope.hours or math.inf,
            "tolerance": self.table.tolerance,
            "longest_step": self.table.max_step_hours or math.inf,
            "first_step": first_step(model.language.per_hour),
        }
        self.simulator = Simulator(code.source, header, tuple(questions.divisors))

    def constants(self, scenario: Scenarios) -> Reals:
        """Return the numbers that the code reads, in one scenario."""
        values = Values(scenario)
        found = (values.bounded(each, "this", -math.inf).item() for each in self.code.constants)
        return np.array([*found, 0])

    def run(self, histories: range, keeps_rows: bool = False, log_rows: int = 0) -> Batch:
        """Run some histories here and now."""
        task = Task(self.constants(Scenarios()), self.table.seed, histories, keeps_rows, log_rows)
        return self.checked(self.simulator.run(task, self.table.max_events))

    def checked(self, batch: Batch) -> Batch:
        """Return a batch, unless one of its histories has failed."""
        if batch.failure:
            raise self._error(batch.failure)
        return batch

    def _ask(self) -> None:
        file, language, questions = self.model.file, self.model.language, self.questions
        settings, taken = language.scope.settings, set(_OWN_NAMES)
        asked: dict[str, dict[str, Expression]] = {}
        for table in ("outcomes", "measures", "averages"):
            asked[table] = {}
            for name, given in getattr(file, table).items():
                if name in taken or not name.isidentifier() or name.endswith(("_low", "_high")):
                    remedy = "use letters, digits and _, with no _low or _high at the end"
                    problem = f"a figure cannot have this name, or another has it; {remedy}"
                    raise settings.error((table, name), problem)
                taken.add(name)
                asked[table][name] = language.expression((table, name), given)
        questions.outcomes(asked["outcomes"])
        is_long = self.table.down is not None and not questions.hours
        only_with(
            settings, ("simulation",), self.table, is_long, "`down`, and no mission", "repairs"
        )
        if self.table.down is not None:
            if is_long and asked["outcomes"]:
                problem = "outcomes would cut the long run short; give [mission] its hours"
                raise settings.error(("simulation", "down"), problem)
            down = language.expression(("simulation", "down"), self.table.down)
            questions.failures(down, self.table.repairs)
        for table, ask in (("measures", questions.at_the_end), ("averages", questions.average)):
            questions.figures |= {n: ask(v) for n, v in asked[table].items()}

    def _error(self, failure: Failure) -> InputError:
        transitions, settings = self.model.system.transitions, self.model.scope.settings
        last = transitions[failure.last_fired - 1] if failure.last_fired else None
        time = f"{failure.state[0] * self.model.language.per_hour:.6g} {self.table.time_unit}"
        when = f"in history {failure.history}, after {time}"
        if failure.trouble < 0:
            check = self.code.checks[-1 - failure.trouble]
            shown = "no number" if math.isnan(failure.shown) else f"{failure.shown:g}"
            return check.blame(f"{when}, {check.problem.replace('{}', shown)}")
        if failure.trouble == Trouble.LOOP and last:
            problem = f"{MOST_INSTANTS:,} firings take no time, and '{last.name}' is among them"
            return last.blame(f"{when}, {problem}; break that loop with a delay or a condition")
        if failure.trouble in (Trouble.DIVERGES, Trouble.STIFF) and failure.culprit:
            name = self.code.names[failure.culprit]
            flow = self.program.variables[name].flow
            assert flow
            problem = f"the flow of {name.partition(' #')[0]} diverges, or is no number"
            remedy = "check its sign, its divisions and its roots, or stop it with a guard"
            if failure.trouble == Trouble.STIFF:
                steps = f"{self.table.max_events:,} steps"
                problem = problem.replace("is no number", f"is too stiff for {steps}")
                remedy += ", or raise max_events"
            return flow.blame(f"{when}, {problem}, at {failure.state[failure.culprit]:g}; {remedy}")
        if failure.trouble == Trouble.BAD_MARGIN:
            problem = "a side of this comparison is no number; check divisions, roots and logs"
            return [*self.program.margins][failure.culprit].blame(f"{when}, {problem}")
        problem = f"{when}, there have been {self.table.max_events:,} firings and steps"
        remedy = (
            "Look for guards that chatter or a flow that is stiff, see that every history ends "
            "(by a mission, an outcome or its repairs), or raise max_events"
        )
        if last:
            return last.blame(f"{problem}; the last to fire was '{last.name}'. {remedy}")
        return settings.error(("simulation",), f"{problem}. {remedy}")
