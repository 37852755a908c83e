"""`evaluate` on a model that is simulated: hybrid automata, or a Petri net."""

from collections.abc import Callable
from typing import Any

from miscsim.base.errors import InputError
from miscsim.base.measure import Measure
from miscsim.base.settings import Overrides
from miscsim.reliability.dynamics import Estimates, History, Simulation, load_dynamic, sampling
from miscsim.reliability.metrics import safety_measures
from miscsim.reliability.model.kinds import Source
from miscsim.reliability.model.result import Line, ModelResult, Plot

_MAY_HAVE_MORE = "The lists know only of modes, so they may have states that no history reaches."


def simulate(
    source: Source,
    overrides: Overrides,
    *,
    seed: int | None,
    states: bool,
    lists: bool,
    sensitivity: bool,
    history: int | None,
    plotting: bool,
    jobs: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None] | None,
) -> ModelResult:
    """The arguments are those of `evaluate_model`. `plotting` adds what a report draws."""
    if history is not None and history < 0:
        raise InputError("give the number of a history, from 0 on", "--history")
    if seed is not None and "seed" in overrides:
        raise InputError("--set gives a seed too; keep one", "--seed")
    if seed is not None:
        source.settings.override(("simulation", "seed"), seed, "--seed")
    model = load_dynamic(source, overrides)
    simulation, scope = Simulation(model, states), model.scope
    listed = model.system.lists() if lists else {}
    counts = {name: Measure(len(rows)) for name, rows in listed.items() if "_" in name}
    if not (simulation.questions.figures or states or history is not None):
        if listed and not (sensitivity or jobs or scheduler or seed is not None):
            return ModelResult(model.title, None, counts, {}, listed, [_MAY_HAVE_MORE])
        remedy = "add [outcomes], [measures], [averages], or `down` in [simulation]"
        raise InputError(f"the model asks for no figure; {remedy}", source.paths[0])
    scope.tell_of_unused(simulation.code.constants, overrides, "warn")
    model.language.warn_of_unused()
    tables: dict[str, list[dict[str, Any]]] = {"rates": scope.rates(scope.hours)} | listed
    with sampling(simulation, jobs, scheduler, progress) as sampler:
        estimates = Estimates.of(sampler)
        tables |= {"sensitivity": estimates.sensitivity()} if sensitivity else {}
    tables |= {"states": estimates.states()} if states else {}
    measures, curves = estimates.measures(), estimates.curves()
    measures |= safety_measures(
        measures, model.file.safety, scope.hours, scope.settings, ("safety",)
    )
    measures["histories"] = Measure(estimates.histories)
    measures |= {name: count for name, count in counts.items() if name not in measures}
    notes = estimates.notes() + [_MAY_HAVE_MORE] * lists
    lines = [
        Line(name, curves["hours"], curves[name], curves[f"{name}_low"], curves[f"{name}_high"])
        for name in (simulation.questions.curves if curves else ())
    ]
    plots = [Plot("Over the mission", "hours", "probability", lines)] if lines else []
    if plotting or history is not None:
        course = History(simulation, history or 0)
        plots += course.plots()
        tables |= {} if history is None else {"history": course.rows()}
    return ModelResult(model.title, scope.hours, measures, curves, tables, notes, plots)
