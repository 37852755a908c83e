"""`evaluate` on a system model."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from miscsim.base.errors import InputError
from miscsim.base.files import output_file, web_page, written_whole
from miscsim.base.limits import within_stack
from miscsim.base.measure import Measure
from miscsim.base.settings import Overrides
from miscsim.reliability.blocks import BlockModel
from miscsim.reliability.loading import Loaded, load_model
from miscsim.reliability.model.kinds import SIMULATED, read_model
from miscsim.reliability.model.options import Options
from miscsim.reliability.model.result import ModelResult
from miscsim.reliability.model.uncertainty import by_sampling, with_intervals
from miscsim.reliability.trees import TreeModel, open_psa_text


def evaluate_model(
    model: str | Path | Sequence[str | Path],
    *,
    overrides: Overrides | None = None,
    top: str | None = None,
    cut_sets: bool = False,
    list_cut_sets: int = 0,
    importance: bool = False,
    states: bool = False,
    lists: bool = False,
    samples: int | None = None,
    seed: int | None = None,
    max_nodes: int | None = None,
    export: str | Path | None = None,
    report: str | Path | None = None,
    sensitivity: bool = False,
    history: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> ModelResult:
    """Solve a system model.

    Args:
        model: a TOML file, the name of a bundled one, life data as CSV, PNML, or Open-PSA files.
        overrides: values for parameters, house events, `mission_hours` and the keys of `[safety]`;
            a result folder for `NAME` of `[campaigns]`, or a setting of it as `NAME.KEY`.
        top: the gate to solve, in place of the tree's own top.
        cut_sets: count the minimal cut sets of a tree or a diagram.
        list_cut_sets: also list so many, the likeliest first.
        importance: list the importance measures of a tree's events.
        states: list the probabilities of a Markov model's states, or of a simulation's.
        lists: list a diagram's automata, and the words of its global lists; or the product of
            hybrid automata, with its observer, diagnoser and supervisor.
        samples: also solve so many random draws of the uncertain numbers.
        seed: of those draws, or of a simulation.
        max_nodes: the limit on a decision diagram.
        export: where to write a tree, or that of a diagram, in Open-PSA XML; or a net in PNML.
        report: where to write a web page with the figures, curves and tables.
        sensitivity: list how much each figure changes with each parameter.
        history: list each firing of the simulated history with this number.
        jobs, scheduler: the workers of a simulation, as for `run_campaign`.
        progress: is called with the number of histories that are done, and their total.
    """
    options = Options(
        top=top,
        cut_sets=cut_sets,
        list_cut_sets=list_cut_sets,
        importance=importance,
        states=states,
        lists=lists,
        samples=samples,
        seed=seed,
        max_nodes=max_nodes,
        export=export,
        report=web_page(report) if report else None,
        sensitivity=sensitivity,
        history=history,
        jobs=jobs,
        scheduler=scheduler,
    )
    source = read_model([model] if isinstance(model, str | Path) else list(model))
    options.check(source.kind)
    overrides, diagram = overrides or {}, None
    with within_stack("its definitions", source.paths[0]):
        if source.kind in SIMULATED:
            from miscsim.workflows.dynamics import simulate

            result = simulate(source, overrides, options, progress)
        elif source.kind == "life_data":
            from miscsim.reliability.lifetimes import evaluate_life_data

            result = evaluate_life_data(source.settings, overrides, sensitivity)
        elif source.kind == "limit_state":
            from miscsim.reliability.limit_states import evaluate_limit_state

            result = evaluate_limit_state(source, overrides, sensitivity)
        else:
            loaded = load_model(source, overrides, top, max_nodes)
            result = _solved(loaded, options)
            diagram = loaded.solver.diagram if isinstance(loaded.solver, BlockModel) else None
    if options.report:
        from miscsim.report.model import write_model

        write_model(result, diagram, options.report)
    return result


def _solved(loaded: Loaded, options: Options) -> ModelResult:
    """Return the figures of a fault tree, a Markov model or a block diagram."""
    solver, tables = loaded.solver, {"rates": loaded.scope.rates(loaded.hours)}
    xml = options.export and output_file(options.export, "an Open-PSA file", ".xml")
    if xml and xml.resolve() in loaded.files:
        raise InputError("the model is read from that file; choose another name", xml)
    figures = with_intervals(solver.figures, solver.roots)
    if options.samples:
        figures |= by_sampling(solver.figures, solver.roots, options.samples, options.seed or 0)
    measures = loaded.measures(figures)
    if isinstance(solver, TreeModel):
        if options.cut_sets or options.list_cut_sets:
            measures |= _cut_sets(solver, options.list_cut_sets, tables)
        tables |= {"importance": solver.importance("pfd")} if options.importance else {}
        if isinstance(solver, BlockModel) and options.lists:
            tables |= {"automata": solver.automata(), "lists": solver.lists()}
        if xml:
            with written_whole(xml) as scratch:
                text = open_psa_text(solver.tree, loaded.title, solver.hours)
                scratch.write_text(text, encoding="utf-8")
    elif options.states:
        tables["states"] = solver.states()
    curves = {name: row.tolist() for name, row in solver.curves().items()}
    return ModelResult(loaded.title, loaded.hours, measures, curves, tables, solver.notes)


def _cut_sets(
    solver: TreeModel, listed: int, tables: dict[str, list[dict[str, Any]]]
) -> dict[str, Measure]:
    """Return the counts, and add the lists to the tables. Those of `pfd` get the plain name."""
    counts = {}
    for figure in (each for each in solver.gates if each != "mode_1"):
        name = "cut_sets" if figure == "pfd" else f"{figure}_cut_sets"
        count, rows = solver.cut_sets(figure, listed)
        counts[name] = Measure(count)
        tables |= {name: rows} if listed else {}
    return counts
