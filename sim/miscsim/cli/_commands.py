"""The commands. Each imports its work only when it runs."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show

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
    """Fault injection on a MISC dual-stack processor, from Verilog to failure rates."""


@app.command()
def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the results.")] = Path(
        "miscsim-demo"
    ),
    jobs: options.Jobs = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Inject faults into the sort under each protection, and write a report."""
    with show.progress_bars() as progress:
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
    protection: options.Protection = "none",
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
    firmware: options.Firmware,
    engine: options.Engine = "twin",
    protection: options.Protection = "none",
    buses: Annotated[int, typer.Option(metavar="2|3", help="The number of buses.")] = 3,
    dump: Annotated[
        str | None, typer.Option(metavar="ADDRESS:WORDS", help="Print this RAM at the end.")
    ] = None,
    vcd: Annotated[Path | None, typer.Option(help="Write a waveform here.")] = None,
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
    )
    show.run(result, json)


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
    overwrite: options.Overwrite = False,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Inject a campaign's faults. The same command resumes it."""
    with show.progress_bars() as progress:
        results = miscsim.run_campaign(
            campaign,
            out,
            engine=engine,
            jobs=jobs,
            overrides=options.overrides(assignments),
            overwrite=overwrite,
            progress=progress,
        )
    show.campaign(results, json)


@app.command()
def export(folder: options.Folder) -> None:
    """Print a campaign's records as CSV."""
    miscsim.export_csv(folder, sys.stdout.buffer)
    sys.stdout.buffer.flush()


@app.command()
def evaluate(
    folder: options.Folder,
    by: Annotated[
        str | None,
        typer.Option(metavar="instruction|line|element|site", help="Add the modes of each."),
    ] = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Print the probability per job, FIT and MTTF of each mode."""
    overrides = options.overrides(assignments)
    evaluation = miscsim.evaluate(folder, overrides=overrides)
    rows = [] if by is None else miscsim.evaluate_by(folder, by, overrides=overrides)
    show.evaluation(miscsim.Results(folder), evaluation, rows, json)


@app.command()
def report(
    folders: Annotated[list[str], typer.Argument(metavar="DIR...", help="Result folders.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", help="The file; by default report.html in the first folder."
        ),
    ] = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Write one offline HTML report, with the campaigns side by side."""
    path = miscsim.write_report(folders, out=output, overrides=options.overrides(assignments))
    if json:
        show.as_json({}, report=str(path))
    else:
        print(f"Report: {path}")
