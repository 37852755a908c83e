"""`miscsim explore`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import miscsim
from miscsim.base.errors import InputError
from miscsim.cli import _figures as show
from miscsim.cli import _options as options
from miscsim.cli._progress import progress_shown


def explore(
    model: Annotated[
        str,
        options.argument(
            "MODEL",
            "A TOML model, a bundled name such as thermal_process, or a result folder to "
            "choose the flip-flops to harden.",
            "search",
        ),
    ],
    require: Annotated[
        list[str] | None,
        options.flag(
            "GOAL",
            "Take only designs that meet this, and exit with 1 if none does: sil=2, 'cost<1200', "
            "'removed>=90%'; may be repeated.",
        ),
    ] = None,
    best: Annotated[int | None, options.flag("N", "Model: list the N best; by default 5.")] = None,
    search: Annotated[
        str | None,
        options.flag(
            "exact|genetic",
            "Model: by default exact, unless that takes too long.",
            autocompletion=options.words("exact", "genetic"),
        ),
    ] = None,
    seed: Annotated[int | None, options.flag("N", "Of the genetic search; by default 0.")] = None,
    out: Annotated[
        Path | None, options.out("DIR", "Folder: write the hardened design here, and verify it.")
    ] = None,
    report: Annotated[
        Path | None, options.report("Write a page with the plots and tables.")
    ] = None,
    overwrite: options.Overwrite = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Find the best architecture, or the flip-flops to harden."""
    is_folder = Path(model).is_dir()
    for_models: dict[str, Any] = {"best": best, "search": search, "seed": seed}
    for_folders: dict[str, Any] = {"out": out, "overwrite": overwrite or None}
    for name, value in (for_models if is_folder else for_folders).items():
        if value is not None:
            suited = "a model" if is_folder else "a result folder"
            raise InputError(f"this is for {suited}, which {model} is not", f"--{name}")
    shared: dict[str, Any] = {"overrides": options.overrides(assignments), "report": report}
    shared |= {"require": require or (), "jobs": jobs, "scheduler": scheduler}
    with progress_shown(resumable=is_folder, unit="faults" if is_folder else "steps") as progress:
        if is_folder:
            result = miscsim.harden_design(
                model, out, overwrite=overwrite, progress=progress, **shared
            )
        else:
            result = miscsim.explore_model(model, progress=progress, **for_models, **shared)
    show.exploration(result, json)
    if not result.met:
        raise typer.Exit(1)
