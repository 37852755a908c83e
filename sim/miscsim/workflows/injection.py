"""`sites` and `campaign`."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from miscsim.base.settings import Overrides
from miscsim.campaign import Progress, Rates, Results, load_campaign, make_plan, models_of, run_plan
from miscsim.faults import Element
from miscsim.isa import warn_of_imbalances


class Site(NamedTuple):
    """A bit, or an analog block, that faults strike.

    Attributes:
        kind: `flip-flop`, `memory`, `signal` or `analog`.
        source: `file:line` of its declaration in the Verilog, or what the block is.
        models: those that the campaign applies to it.
    """

    name: str
    kind: str
    source: str
    models: tuple[str, ...]


def list_sites(
    campaign: str | Path, *, overrides: Overrides | None = None, everything: bool = False
) -> list[Site]:
    """Return the sites that a campaign selects.

    Args:
        campaign: a file, or the name of a bundled one.
        overrides: as for `run_campaign`.
        everything: return each register, memory and signal of the design instead, with the
            range of its indices and the models that suit it.
    """
    loaded = load_campaign(campaign, overrides or {})
    table = loaded.sites
    if everything:
        return [Site(_ranged_name(e), e.kind.value, e.source, models_of(e)) for e in table.elements]
    models: dict[int, dict[str, None]] = {}
    for selection in loaded.selections():
        for site in selection.sites.tolist():
            models.setdefault(site, {})[selection.table.model] = None
        if selection.table.together and selection.together is not None:
            for site in selection.together.tolist():
                models.setdefault(site, {})[selection.table.together.model] = None
    sites = np.array(sorted(models))
    elements = [table.elements[index] for index in table.locate(sites)[0]]
    return [
        Site(name, element.kind.value, element.source, tuple(models[site]))
        for site, name, element in zip(sites.tolist(), table.names(sites), elements, strict=True)
    ]


def _ranged_name(element: Element) -> str:
    first, last = element.site_name(0), element.site_name(element.size - 1)
    return first if first == last else f"{first}..{last.removeprefix(element.name)}"


def run_campaign(
    campaign: str | Path,
    out: str | Path,
    *,
    engine: str = "fast",
    jobs: int | None = None,
    scheduler: str | None = None,
    without: Collection[str] = (),
    overrides: Overrides | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Results:
    """Inject a campaign's faults into the folder `out`, or those that it still lacks.

    Args:
        campaign: a file, or the name of a bundled one.
        engine: `fast`, `rtl` or `twin`. The results do not depend on it, nor on `jobs`.
        jobs: how many workers; by default one for each core.
        scheduler: the address of a Dask scheduler, whose workers then take their place.
        without: the names of shortcuts that must not be taken. They change no count.
        overrides: values for keys of `[target]`, `[design]`, `[sensor]`, `[limits]` and `[rates]`,
            for the `sample` and `seed` of every `[[faults]]` table, and for the parameters of the
            firmware or the Verilog.
        overwrite: discard the results that `out` holds, and start again.
        progress: is called with the number of runs that are done, and their total.
    """
    loaded = load_campaign(campaign, overrides or {})
    if loaded.firmware:
        warn_of_imbalances(loaded.firmware.program)
    without = [without] if isinstance(without, str) else list(without)
    simulator = loaded.engine(engine, without)
    plan = make_plan(loaded, simulator, pruning="pruning" not in without)
    if loaded.overrides.keys() & Rates.model_fields.keys():
        from miscsim.reliability.evaluation import warn_unless_rates_count

        warn_unless_rates_count(campaign, plan.manifest, plan.manifest.rates, loaded.overrides)
    run_plan(plan, simulator, Path(out), jobs, overwrite, progress, scheduler)
    return Results(out)
