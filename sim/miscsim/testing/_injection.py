"""One run with some faults, or a small campaign, without a campaign file of their own."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from miscsim.base.errors import InputError
from miscsim.base.settings import Overrides
from miscsim.campaign import Campaign, Results, make_plan, run_plan
from miscsim.faults import Mode
from miscsim.testing._faults import Fault, Outcome
from miscsim.testing._subject import Subject, listed


def inject(
    target: str | Path,
    *faults: Fault,
    protection: str | None = None,
    buses: int | None = None,
    overrides: Overrides | None = None,
    engine: str = "fast",
) -> Outcome:
    """Make one run that has all these faults, and judge it as a campaign does.

    Args:
        target: firmware, or a campaign file with `[target]` or `[design]`, whose own faults are
            not used. Either is a path or a bundled name.
        overrides: as for `miscsim.run_campaign`.
    """
    if not faults:
        raise InputError('there is nothing to inject; add Fault("seu", "core.tos[3]", 100)')
    with listed(faults) as path:
        subject = Subject(target, protection, buses, overrides or {})
        loaded = subject.load([{"model": "list", "file": str(path)}])
        record = next(_run(loaded, engine, path.parent / "out", 1).tables()).to_pylist()[0]
    others = ("cycles", "recoveries", "latency", "line", "latent")
    return Outcome(Mode(record["mode"]), *(record[name] for name in others))


def campaign(
    target: str | Path,
    *tables: Mapping[str, Any],
    out: str | Path,
    protection: str | None = None,
    buses: int | None = None,
    overrides: Overrides | None = None,
    engine: str = "fast",
    jobs: int | None = 1,
) -> Results:
    """Run a campaign into the folder `out`. `target` and `overrides` are as for `inject`.

    Args:
        tables: each has the keys of a `[[faults]]` table. Without any, the file's own are run.
    """
    loaded = Subject(target, protection, buses, overrides or {}).campaign(tables or None)
    return _run(loaded, engine, Path(out), jobs)


def _run(loaded: Campaign, engine: str, out: Path, jobs: int | None) -> Results:
    simulator = loaded.engine(engine)
    run_plan(make_plan(loaded, simulator), simulator, out, jobs)
    return Results(out)
