"""`evaluate` on a model that is simulated: hybrid automata, or a Petri net."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from miscsim.base.errors import InputError
from miscsim.base.files import output_file
from miscsim.base.measure import Measure
from miscsim.base.settings import Overrides
from miscsim.reliability.dynamics import (
    Estimates,
    Fitter,
    History,
    Simulation,
    ages,
    load_dynamic,
    sampling,
)
from miscsim.reliability.dynamics.nets import load_net, write_pnml
from miscsim.reliability.model.kinds import Source
from miscsim.reliability.model.options import Options
from miscsim.reliability.model.result import Line, ModelResult, Plot

_MAY_HAVE_MORE = "The lists know only of modes, so they may have states that no history reaches."


def simulate(
    source: Source,
    overrides: Overrides,
    options: Options,
    progress: Callable[[int, int], None] | None,
) -> ModelResult:
    """Return the figures of the model's histories."""
    seed, jobs, scheduler = options.seed, options.jobs, options.scheduler
    states, history, sensitivity = options.states, options.history, options.sensitivity
    if seed is not None and "seed" in overrides:
        raise InputError("--set gives a seed too; keep one", "--seed")
    if seed is not None:
        source.settings.override(("simulation", "seed"), seed, "--seed")
    pnml, net = options.export and output_file(options.export, "a net in PNML", ".pnml"), None
    if source.kind == "net":
        net = load_net(source, overrides, lambda physics: sampling(physics, jobs, scheduler))
    model = net.model if net else load_dynamic(source, overrides)
    simulation, scope = Simulation(model, states, ages(model)), model.scope
    listed = model.system.lists() if options.lists else {}
    counts = {name: Measure(len(rows)) for name, rows in listed.items() if "_" in name}
    if not (simulation.questions.figures or states or history is not None):
        if listed and not (sensitivity or jobs or scheduler or seed is not None):
            scope.tell_of_unused((), overrides, "not")
            return ModelResult(model.title, None, counts, {}, listed, [_MAY_HAVE_MORE])
        remedy = "add [outcomes], [measures], [averages], or `down` in [simulation]"
        raise InputError(f"the model asks for no figure; {remedy}", source.paths[0])
    scope.tell_of_unused(simulation.code.constants, overrides, "warn")
    model.language.warn_of_unused()
    if net and pnml:
        write_pnml(net, pnml)
    tables: dict[str, list[dict[str, Any]]] = {"rates": scope.rates(scope.hours)} | listed
    with sampling(simulation, jobs, scheduler, progress) as sampler:
        fitter = Fitter(simulation, sampler.workers, progress)
        estimates = replace(Estimates.of(fitter), sampler=sampler)
        tables |= {"sensitivity": estimates.sensitivity()} if sensitivity else {}
    tables |= {"states": estimates.states()} if states else {}
    tables |= {"incidence": net.incidence()} if net and states else {}
    fitted, fit_notes, fit_plots = fitter.results()
    measures, curves = estimates.measures() | fitted, estimates.curves()
    measures |= scope.safety_measures(measures, scope.hours)
    measures["histories"] = Measure(estimates.histories)
    measures |= {name: count for name, count in counts.items() if name not in measures}
    lines = [
        Line(name, curves["hours"], curves[name], curves[f"{name}_low"], curves[f"{name}_high"])
        for name in (simulation.questions.curves if curves else ())
    ]
    plots = [Plot("Over the mission", "hours", "probability", lines)] if lines else []
    plots += fit_plots
    notes = estimates.notes() + [_MAY_HAVE_MORE] * options.lists + fit_notes
    notes += net.notes if net else []
    if options.report or history is not None:
        course = History(simulation, history or 0)
        plots += course.plots()
        tables |= {} if history is None else {"history": course.rows()}
    return ModelResult(model.title, scope.hours, measures, curves, tables, notes, plots)
