"""`explore` on a model."""

from collections.abc import Callable, Sequence
from pathlib import Path

from miscsim.base.errors import InputError
from miscsim.base.files import locate, web_page
from miscsim.base.settings import Overrides, Settings
from miscsim.explore.result import Exploration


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
    """Find the best design that a model allows."""
    page = report and web_page(report)
    settings = Settings.read(locate(model, "campaigns/searches", ".toml"))
    if "choices" not in settings.data:
        raise InputError("a model to explore needs [choices]", settings.path)
    from miscsim.workflows.exploration._variants import explore_variants

    if search not in (None, "exact") or seed is not None:
        option = "--search" if seed is None else "--seed"
        raise InputError("every variant of [choices] is evaluated; leave this out", option)
    result = explore_variants(
        settings,
        overrides or {},
        require=require,
        best=5 if best is None else best,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    )
    if page:
        from miscsim.report.model import write_exploration

        write_exploration(result, page)
    return result
