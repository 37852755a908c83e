"""`demo`: the main job, from source to report."""

from dataclasses import dataclass
from pathlib import Path

from miscsim.base.files import bundled
from miscsim.base.settings import Overrides
from miscsim.campaign import REPORT, Progress, Results
from miscsim.workflows.injection import run_campaign
from miscsim.workflows.reporting import write_report

_PROTECTIONS = ("none", "checker", "rollback")
_TARGET = "dangerous_undetected_fit<1"
_RUNS: dict[str, tuple[str, Overrides]] = {
    **{protection: ("sort_demo", {"protection": protection}) for protection in _PROTECTIONS},
    "sensor_bare": ("sensor_demo", {"protection": "none", "self_test_every": 0, "witness": False}),
    "sensor_guarded": ("sensor_demo", {}),
}


@dataclass(frozen=True)
class Demo:
    """The results of each campaign, by the name of its folder, and the report's path."""

    results: dict[str, Results]
    report: Path


def run_demo(
    out: str | Path = "miscsim-demo",
    *,
    jobs: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Demo:
    """Inject faults into the sort under three protections and into the sensor, and report on them.

    The sensor runs once bare, and once with rollback, self-test and witness. The arguments are
    those of `run_campaign`. Each campaign has a folder below `out`. The report holds them against
    an example target of 1 FIT. To stay quick, it has the analytic figures of the first only.
    """
    results = {
        name: run_campaign(
            bundled("campaigns") / f"{campaign}.toml",
            Path(out) / name,
            jobs=jobs,
            overrides=overrides,
            overwrite=overwrite,
            progress=progress,
        )
        for name, (campaign, overrides) in _RUNS.items()
    }
    folders = [result.folder for result in results.values()]
    report = write_report(folders, out=Path(out) / REPORT, require=[_TARGET], analytic=folders[:1])
    return Demo(results, report)
