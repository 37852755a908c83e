"""`demo`: the main job, from source to report."""

from dataclasses import dataclass
from pathlib import Path

from miscsim.base.files import bundled
from miscsim.campaign import REPORT, Progress, Results
from miscsim.twin import PROTECTIONS
from miscsim.workflows.analysis import write_report
from miscsim.workflows.injection import run_campaign


@dataclass(frozen=True)
class Demo:
    """The results of each protection, and the report's path."""

    results: dict[str, Results]
    report: Path


def run_demo(
    out: str | Path = "miscsim-demo",
    *,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Demo:
    """Run the bundled campaign `sort_demo` under each protection, and report on them.

    The arguments are those of `run_campaign`. Each protection has a folder below `out`.
    """
    results: dict[str, Results] = {
        protection: run_campaign(
            bundled("campaigns") / "sort_demo.toml",
            Path(out) / protection,
            jobs=jobs,
            overrides={"protection": protection},
            overwrite=overwrite,
            progress=progress,
        )
        for protection in PROTECTIONS
    }
    folders = [result.folder for result in results.values()]
    return Demo(results, write_report(folders, out=Path(out) / REPORT))
