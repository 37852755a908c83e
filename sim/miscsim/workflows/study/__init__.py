"""`sweep` and `study`: campaigns over the values of their parameters, with plots."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from miscsim.base.errors import InputError
from miscsim.base.files import locate
from miscsim.base.settings import Key, Overrides, Settings
from miscsim.campaign import Campaign, Progress, load_campaign, with_own_paths
from miscsim.reliability.study import (
    AREA_MEASURES,
    RATE_MEASURES,
    Point,
    Published,
    Study,
    Sweep,
    Value,
)
from miscsim.workflows.study._file import StudyFile, SweepTable, check_sweep
from miscsim.workflows.study._points import Runner

__all__ = ["run_study", "run_sweep"]

_SHOWN_WITH_RATES = ("dangerous_undetected_probability", "failure_probability", "served", "cycles")
_SHOWN_WITHOUT = ("overhead", "right", "delivered", "recoveries")


def run_sweep(
    campaign: str | Path,
    over: Mapping[str, Sequence[int | float | str]],
    out: str | Path,
    *,
    show: Sequence[str] = (),
    overrides: Overrides | None = None,
    engine: str = "fast",
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Study:
    """Run a campaign at each combination of some values, below `out`, and plot the figures.

    The arguments that `run_campaign` has too mean the same. Calling it again resumes it.

    Args:
        over: the values for each of some names that `overrides` could have. The first name is
            the plots' horizontal axis.
        show: the measures to plot.
        progress: is called with the number of campaigns that are done, and their total.
    """
    settings = Settings({"sweeps": [{"campaign": str(campaign), "over": {}}]})
    for name, values in over.items():
        listed = [Settings.of_overrides({name: value}).data[name] for value in values]
        settings.override(("sweeps", 0, "over", name), listed, f"--over {name}")
    if not over:
        raise InputError("there is nothing to sweep; give NAME=A,B,C", "--over")
    if show:
        settings.override(("sweeps", 0, "show"), [*show], "--show")
    runner = Runner(Path(out), engine, jobs, scheduler, overwrite)
    return _run(settings, Path(campaign).stem, overrides or {}, runner, progress)


def run_study(
    study: str | Path,
    out: str | Path,
    *,
    overrides: Overrides | None = None,
    engine: str = "fast",
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Study:
    """Run the sweeps of a study file, or of the bundled study of that name, as `run_sweep` does."""
    path = locate(study, "campaigns/studies", ".toml")
    settings = Settings.read(path)
    if "faults" in settings.data:
        raise InputError("this is a campaign; run it with `miscsim sweep` and --over", path)
    runner = Runner(Path(out), engine, jobs, scheduler, overwrite)
    return _run(settings, path.stem, overrides or {}, runner, progress)


def _run(
    settings: Settings, name: str, overrides: Overrides, runner: Runner, progress: Progress | None
) -> Study:
    from miscsim.report.study import write_study

    file = settings.check(StudyFile)
    # Every point is read first, so that a mistake in the last does not show only after hours.
    shown = [_checked(settings, ("sweeps", n), s, overrides) for n, s in enumerate(file.sweeps)]
    sweeps, done, total = [], 0, sum(len(table.combinations) for table in file.sweeps)
    if progress:
        progress(done, total)
    for index, (table, measures) in enumerate(zip(file.sweeps, shown, strict=True)):
        points, ideal = [], False
        for own in table.combinations:
            campaign, values = _load(settings, ("sweeps", index), table, own, overrides)
            ideal |= bool(campaign.firmware and campaign.firmware.variant.ideal)
            folder = runner.folder(campaign.path, {**table.set, **overrides, **own})
            area = bool(table.measures & {*AREA_MEASURES})
            points.append(runner.point(campaign, folder, values, own, area))
            done += 1
            if progress:
                progress(done, total)
        title = table.title or f"{Path(table.campaign).stem} over {' and '.join(table.over)}"
        published = _published(table, measures[0], points)
        sweeps.append(Sweep(title, table.note, tuple(points), measures, table.x, published, ideal))
    files = (runner.out / "study.html", runner.out / "study.csv")
    study = Study(file.title or name, tuple(sweeps), *files)
    write_study(study)
    return study


def _checked(
    settings: Settings, key: Key, table: SweepTable, overrides: Overrides
) -> tuple[str, ...]:
    """Check a sweep and each of its campaigns, and return the measures to show."""
    check_sweep(settings, key, table)
    for name in overrides.keys() & table.over.keys():
        raise InputError("a sweep goes over this; leave it out", f"--set {name}")
    rated = False
    for own in table.combinations:
        campaign, _ = _load(settings, key, table, own, overrides)
        campaign.selections()
        rated |= any(not (each.several or each.file) for each in campaign.file.faults)
    if not rated and (names := sorted(table.measures & {*RATE_MEASURES})):
        problem = f"scenarios, lists and runs with several faults have no rate, so no {names[0]}"
        raise settings.error((*key, "show"), f"{problem}; show a share, such as mode_4_share")
    return tuple(dict.fromkeys(table.show or (_SHOWN_WITH_RATES if rated else _SHOWN_WITHOUT)))


def _load(
    settings: Settings, key: Key, table: SweepTable, own: dict[str, Value], overrides: Overrides
) -> tuple[Campaign, Overrides]:
    """Return the campaign of one point, and all the values that it was read with."""
    fixed = with_own_paths(settings, (*key, "set"), table.set)
    values = {**fixed, **overrides, **with_own_paths(settings, (*key, "over"), own)}
    try:
        path = locate(table.campaign, "campaigns", ".toml", settings.folder((*key, "campaign")))
    except InputError as error:
        raise settings.error((*key, "campaign"), error.message) from None
    try:
        return load_campaign(path, values), values
    except InputError as error:
        name = str(error.place).removeprefix("--set ")
        if name not in values or name in overrides:
            raise
        place = (*key, "over" if name in table.over else "set", name)
        raise settings.error(place, error.message) from None


def _published(table: SweepTable, measure: str, points: list[Point]) -> tuple[Published, ...]:
    return tuple(
        Published(
            each.label,
            each.measure or measure,
            each.value,
            each.x,
            each.reason,
            tuple(point for point in points if each.at.items() <= point.settings.items()),
        )
        for each in table.published
    )
