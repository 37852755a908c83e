"""`miscsim flow`."""

from pathlib import Path
from typing import Annotated

import miscsim
from miscsim.base.errors import InputError, suggest
from miscsim.cli import _figures as show
from miscsim.cli import _options as options


def flow(
    target: Annotated[
        str,
        options.argument(
            "TARGET",
            "Firmware, a campaign, or a result folder to compare with.",
            "firmware",
            "campaign",
        ),
    ] = "every_instruction",
    protection: options.Protection = None,
    buses: options.Buses = None,
    instruction: Annotated[
        str | None,
        options.flag(
            "NAME", "Print its blocks, automata, lists and cut sets; or those of `analog`."
        ),
    ] = None,
    report: Annotated[Path | None, options.report("Draw the diagrams here.")] = None,
    assignments: options.Set = None,
    json: options.Json = False,
) -> None:
    """Derive the mode probabilities without injection.

    They follow from the flow of information in the Verilog.
    """
    overrides = options.overrides(assignments)
    result = miscsim.derive_flow(
        target, protection=protection, buses=buses, overrides=overrides, report=report
    )
    every = result.flow.stages
    stages = [each for each in every if each.instruction.lower() == (instruction or "").lower()]
    if instruction is not None and not stages:
        remedy = suggest(instruction, [each.instruction for each in every])
        raise InputError(f"the job runs no '{instruction}'; {remedy}", "--instruction")
    show.flow(result, stages, json)
