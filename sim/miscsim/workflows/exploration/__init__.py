"""`explore` on a model."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from miscsim.base.errors import InputError, suggest
from miscsim.base.files import locate, web_page
from miscsim.base.limits import within_stack
from miscsim.base.settings import Overrides, Settings
from miscsim.explore.result import Exploration

_SEARCHES = ("exact", "genetic")
_MOST_LISTED = 10_000


def explore_model(
    model: str | Path,
    *,
    overrides: Overrides | None = None,
    require: Sequence[str] = (),
    best: int | None = None,
    search: str | None = None,
    seed: int | None = None,
    report: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Exploration:
    """Find the best design that a model allows.

    Args:
        model: a TOML file with `[functions]` or with `[choices]`, or the name of a bundled one.
        overrides: values for its parameters and switches, or a choice that is made already.
        require: goals such as `cost<=1200`. If no design meets them, the nearest is returned.
        best: how many designs to list; by default 5.
        search: `exact` or `genetic`. By default it is exact, unless that takes too long.
        seed: of a genetic search.
        report: where to write a web page with the plots and tables.
        jobs, scheduler: the workers of the campaigns that `[choices]` need, as for `run_campaign`.
        progress: is called with the work that is done, and its total.
    """
    if best is not None and not 1 <= best <= _MOST_LISTED:
        raise InputError(f"give 1 to {_MOST_LISTED:,} designs", "--best")
    if search is not None and search not in _SEARCHES:
        raise InputError(f"there is no search '{search}'; {suggest(search, _SEARCHES)}", "--search")
    if seed is not None and (seed < 0 or search == "exact"):
        raise InputError("give a seed of 0 or more, and only for a genetic search", "--seed")
    page = report and web_page(report)
    what = "neither a result folder, a file nor a bundled model"
    settings = Settings.read(locate(model, "campaigns/searches", ".toml", what=what))
    shared: dict[str, Any] = {"require": require, "best": best or 5, "progress": progress}
    if "choices" in settings.data:
        from miscsim.workflows.exploration._variants import explore_variants

        if search == "genetic" or seed is not None:
            option = "--search" if seed is None else "--seed"
            raise InputError("every variant of [choices] is evaluated; leave this out", option)
        with within_stack("its definitions", settings.path):
            result = explore_variants(
                settings, overrides or {}, jobs=jobs, scheduler=scheduler, **shared
            )
    elif "functions" in settings.data or "components" in settings.data:
        from miscsim.explore.architecture import explore_architecture

        for name, value in {"--jobs": jobs, "--scheduler": scheduler}.items():
            if value is not None:
                raise InputError("this model runs no campaigns; leave it out", name)
        with within_stack("its definitions", settings.path):
            result = explore_architecture(
                settings, overrides or {}, search=search, seed=seed, **shared
            )
    else:
        remedy = "for a campaign, run it and explore its folder; for a system model, use `evaluate`"
        raise InputError(
            f"a model to explore has [functions] or [choices]; {remedy}", settings.path
        )
    if page:
        from miscsim.report.model import write_exploration

        write_exploration(result, page)
    return result
