"""`miscsim evaluate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import miscsim
from miscsim.base.errors import InputError
from miscsim.base.files import output_file
from miscsim.cli import _figures as show
from miscsim.cli import _options as options
from miscsim.cli._progress import progress_shown


def evaluate(
    models: Annotated[
        list[str],
        options.argument(
            "MODEL",
            "A result folder, a TOML model, a bundled name such as trip_function, "
            "life data as CSV, a Petri net in PNML, or the Open-PSA files of a fault tree.",
            "model",
        ),
    ],
    require: Annotated[
        list[str] | None,
        options.flag("GOAL", "Exit with 1 unless met: sil=2, asil=B, 'pfh<1e-7'; may be repeated."),
    ] = None,
    junit: Annotated[
        Path | None, options.flag("FILE.xml", "Write the goals of --require as JUnit XML.")
    ] = None,
    by: Annotated[
        str | None,
        options.flag(
            "KIND",
            "Folder: add the modes of each instruction, line, element, site, severity, failure, "
            "or part (instructions and analog blocks in one ranking).",
        ),
    ] = None,
    fmeda: Annotated[
        list[Path] | None, options.flag("FILE", "Folder: write the FMEDA, as .csv or .xlsx.")
    ] = None,
    top: Annotated[str | None, options.flag("GATE", "Tree: the gate to solve.")] = None,
    cut_sets: Annotated[
        bool, options.flag(None, "Tree, diagram: count the minimal cut sets.", "--cut-sets")
    ] = False,
    list_cut_sets: Annotated[int, options.flag("N", "Also list the N likeliest.")] = 0,
    importance: Annotated[
        bool, options.flag(None, "Tree: list importance measures.", "--importance")
    ] = False,
    states: Annotated[
        bool, options.flag(None, "Markov model, simulation: list the states.", "--states")
    ] = False,
    lists: Annotated[
        bool,
        options.flag(
            None,
            "Diagram: list its automata and words. Automata: their product and observer.",
            "--lists",
        ),
    ] = False,
    samples: Annotated[
        int | None, options.flag("N", "Model: draw its uncertain numbers N times.")
    ] = None,
    seed: Annotated[
        int | None, options.flag("N", "Of those draws, or of a simulation; by default 0.")
    ] = None,
    max_nodes: Annotated[
        int | None, options.flag("N", "Limit on a decision diagram; by default 30,000,000.")
    ] = None,
    export: Annotated[
        Path | None, options.flag("FILE", "Tree, diagram: write Open-PSA .xml. Net: write .pnml.")
    ] = None,
    report: Annotated[Path | None, options.report("Model: write a page with its curves.")] = None,
    sensitivity: Annotated[
        bool,
        options.flag(None, "List how the figures change with each parameter.", "--sensitivity"),
    ] = False,
    history: Annotated[
        int | None, options.flag("N", "Simulation: list the firings of history N, from 0 on.")
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Print failure rates and safety metrics. They are those of a result folder or a model."""
    overrides = options.overrides(assignments)
    if junit and not require:
        raise InputError("this writes a test case for each goal; add --require", "--junit")
    junit = junit and output_file(junit, "JUnit XML", ".xml")
    for_models: dict[str, Any] = {
        "top": top,
        "cut_sets": cut_sets,
        "list_cut_sets": list_cut_sets,
        "importance": importance,
        "states": states,
        "lists": lists,
        "samples": samples,
        "seed": seed,
        "max_nodes": max_nodes,
        "export": export,
        "report": report,
        "sensitivity": sensitivity,
        "history": history,
        "jobs": jobs,
        "scheduler": scheduler,
    }
    is_folder = len(models) == 1 and Path(models[0]).is_dir()
    for name, value in (for_models if is_folder else {"by": by, "fmeda": fmeda}).items():
        if value or (name in ("seed", "history") and value == 0):
            suited = "a system model" if is_folder else "a result folder"
            remedy = (
                "leave it out" if Path(models[0]).exists() else "check that path, or leave it out"
            )
            problem = f"this is for {suited}, which {models[0]} is not; {remedy}"
            raise InputError(problem, f"--{name.replace('_', '-')}")
    if is_folder:
        safety = miscsim.evaluate_safety(models[0], overrides=overrides, fmeda=fmeda or ())
        rates = {n: v for n, v in overrides.items() if n in safety.evaluation.assumptions}
        rows = [] if by is None else miscsim.evaluate_by(models[0], by, overrides=rates)
        verdicts = miscsim.check_requirements(
            safety.evaluation.measures | safety.measures, require or ()
        )
        show.evaluation(miscsim.Results(models[0]), safety, rows, verdicts, json)
    else:
        with progress_shown(resumable=False, unit="histories") as progress:
            result = miscsim.evaluate_model(
                models, overrides=overrides, progress=progress, **for_models
            )
        verdicts = miscsim.check_requirements(result.measures, require or ())
        show.model(result, verdicts, json)
    if junit:
        from miscsim.workflows.regression import write_verdicts

        write_verdicts(verdicts, junit, models[0])
    if not all(verdict.met for verdict in verdicts):
        raise typer.Exit(1)
