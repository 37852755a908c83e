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
    raise InputError(f"{page}", settings.path)
