"""The commands. Each imports its work only when it runs."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import miscsim
from miscsim.cli import _evaluating, _starting
from miscsim.cli import _options as options
from miscsim.cli import _printing as show
from miscsim.cli._progress import progress_shown

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"miscsim {version('miscsim')}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Fault injection on a MISC processor and its magnetic sensor, down to failure rates."""


@app.command()
def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the results.")] = Path(
        "miscsim-demo"
    ),
    jobs: options.Jobs = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Inject faults into the sort and the sensor, with and without protection, and report."""
    with progress_shown() as progress:
        result = miscsim.run_demo(out, jobs=jobs, overwrite=overwrite, progress=progress)
    evaluations = {name: miscsim.evaluate(each.folder) for name, each in result.results.items()}
    show.demo(result, evaluations, json)


@app.command()
def asm(
    file: options.Firmware,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="The image; by default it is printed.")
    ] = None,
    listing: Annotated[Path | None, typer.Option(help="Also write a listing here.")] = None,
    protection: options.Protection = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Assemble firmware into an image for $readmemh."""
    overrides = options.overrides(assignments)
    assembly = miscsim.assemble_firmware(
        file, protection=protection, overrides=overrides, out=output, listing=listing
    )
    if json:
        show.as_json({"bytes": miscsim.Measure(len(assembly.image))}, image=list(assembly.image))
    elif output:
        print(f"{output}: {len(assembly.image)} bytes")
    else:
        print(assembly.hex, end="")


@app.command()
def disasm(file: Annotated[Path, typer.Argument(help="An image from `miscsim asm`.")]) -> None:
    """Print the source of an image."""
    print(miscsim.disassemble_image(file), end="")


@app.command()
def run(
    firmware: options.Target,
    engine: options.Engine = "twin",
    protection: options.Protection = None,
    buses: options.Buses = None,
    dump: Annotated[
        str | None, typer.Option(metavar="ADDRESS:WORDS", help="Print this RAM at the end.")
    ] = None,
    vcd: Annotated[Path | None, typer.Option(help="Write a waveform here.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Plot the sensor's signals here.")
    ] = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Run firmware without faults."""
    result = miscsim.run_firmware(
        firmware,
        engine=engine,
        protection=protection,
        buses=buses,
        overrides=options.overrides(assignments),
        dump=options.region(dump),
        vcd=vcd,
        plot=plot,
    )
    show.run(result, json)


app.command()(_starting.init)


@app.command()
def sites(
    campaign: options.Campaign,
    everything: Annotated[
        bool, typer.Option("--all", help="List every register, memory and signal of the design.")
    ] = False,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """List the sites that a campaign selects."""
    overrides = options.overrides(assignments)
    show.sites(miscsim.list_sites(campaign, overrides=overrides, everything=everything), json)


@app.command()
def campaign(
    campaign: options.Campaign,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The result folder.")],
    engine: options.Engine = "fast",
    jobs: options.Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
    ] = None,
    without: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SHORTCUT",
            help="Turn off checkpoints, merging, refill, packing, pruning, gating or avx512; "
            "may be repeated.",
        ),
    ] = None,
    overwrite: options.Overwrite = False,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Inject a campaign's faults. The same command resumes it."""
    with progress_shown() as progress:
        results = miscsim.run_campaign(
            campaign,
            out,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            without=without or (),
            overrides=options.overrides(assignments),
            overwrite=overwrite,
            progress=progress,
        )
    show.campaign(results, json)


@app.command()
def age(
    target: options.Target = "magnetometer",
    years: Annotated[float, typer.Option(help="How long.")] = 20,
    units: Annotated[int, typer.Option(help="How many sensors.")] = 100,
    checks: Annotated[int, typer.Option(help="At how many ages each runs a job.")] = 20,
    spread: Annotated[float, typer.Option(help="Of the logarithm of a channel's wear.")] = 0.3,
    seed: Annotated[int, typer.Option(help="Of that spread.")] = 0,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Plot the shares over time here.")
    ] = None,
    engine: options.Engine = "fast",
    jobs: options.Jobs = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Age a population of sensors, with and without each defence."""
    with progress_shown(resumable=False) as progress:
        results = miscsim.run_ageing(
            target,
            years=years,
            units=units,
            checks=checks,
            spread=spread,
            seed=seed,
            engine=engine,
            jobs=jobs,
            overrides=options.overrides(assignments),
            plot=plot,
            progress=progress,
        )
    show.ageing(results, json)


@app.command()
def export(folder: options.Folder) -> None:
    """Print a campaign's records as CSV."""
    miscsim.export_csv(folder, sys.stdout.buffer)
    sys.stdout.buffer.flush()


app.command()(_evaluating.evaluate)
app.command()(_evaluating.flow)
app.command()(_evaluating.report)
