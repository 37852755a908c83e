"""`miscsim demo`."""

from pathlib import Path
from typing import Annotated

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show
from miscsim.cli._progress import progress_shown


def demo(
    out: Annotated[Path, options.out("DIR", "For the results.")] = Path("miscsim-demo"),
    jobs: options.Jobs = None,
    overwrite: options.Overwrite = False,
    json: options.Json = False,
) -> None:
    """Run the main job, from source to report.

    It injects faults into the sort and the sensor, with and without protection.
    """
    with progress_shown() as progress:
        result = miscsim.run_demo(out, jobs=jobs, overwrite=overwrite, progress=progress)
    evaluations = {name: miscsim.evaluate(each.folder) for name, each in result.results.items()}
    show.demo(result, evaluations, json)
