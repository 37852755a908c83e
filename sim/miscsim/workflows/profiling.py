"""`profile`: where the cycles go, and where the failures come from."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from miscsim.base.errors import InputError, InputWarning
from miscsim.base.measure import Measure
from miscsim.base.settings import Overrides
from miscsim.base.text import read_text
from miscsim.campaign import Results, recording_of
from miscsim.faults import Integers
from miscsim.isa import Program, warn_of_imbalances
from miscsim.reliability.evaluation import changed_rates, evaluate_results, warn_of_idle_rates
from miscsim.reliability.profile import (
    Cost,
    FunctionCost,
    Harm,
    LineCost,
    function_costs,
    line_costs,
)
from miscsim.target.calls import Calls, CallWatcher
from miscsim.target.firmware import Firmware
from miscsim.target.golden import Golden, Step, Timeline, count_cycles, run_golden
from miscsim.target.system import open_engine
from miscsim.workflows.simulation import load_target


@dataclass(frozen=True)
class Profile:
    """The cycles of a run and, for a result folder, the failure rates, by line and by function.

    Attributes:
        total: of the whole run and of all faults, those of `apart` included.
        lines: those that ran, in the order of their addresses.
        functions: the costliest first; none for a user's design.
        apart: the label and the failures of each group of faults that belong to no one cycle.
        source: the text of each line by its name: of whole files, or of what a folder keeps.
    """

    total: Cost
    lines: list[LineCost]
    functions: list[FunctionCost]
    apart: list[tuple[str, Cost]]
    source: dict[str, str]

    @property
    def measures(self) -> dict[str, Measure]:
        """The fields of `total`: `cycles`, and for a result folder also the other four."""
        return {
            name: figure if isinstance(figure, Measure) else Measure(figure)
            for name, figure in vars(self.total).items()
            if figure is not None
        }


class _Watched(NamedTuple):
    golden: Golden
    steps: tuple[Step, ...]
    step_at: Integers
    calls: Calls


def profile_firmware(
    target: str | Path,
    *,
    engine: str = "twin",
    protection: str | None = None,
    buses: int | None = None,
    overrides: Overrides | None = None,
) -> Profile:
    """Return the cycles of each line and function, and for a result folder their failure rates.

    Args:
        target: firmware as for `run_firmware`, or a result folder.
        engine: which makes the run without faults.
        overrides: as for `run_firmware`; for a result folder, keys of `[rates]` only.
    """
    if Path(target).is_dir():
        if protection is not None or buses is not None:
            problem = "a result folder has its protection and buses"
            raise InputError(f"{problem}; leave those out", target)
        return _of_folder(Results(target), engine, overrides or {})
    firmware = load_target(target, {"protection": protection, "buses": buses}, overrides or {})
    warn_of_imbalances(firmware.program)
    golden, steps, step_at, calls = _watch(firmware, engine)
    if golden.objection:
        _warn(golden.objection.place, golden.objection.message)
    texts = {step.line: step.text for step in steps}
    lines = line_costs(texts, count_cycles([step.line for step in steps], step_at[: golden.cycles]))
    source = _source(firmware.program, steps)
    return Profile(Cost(golden.cycles), lines, function_costs(calls), [], source)


def _of_folder(results: Results, engine: str, overrides: Overrides) -> Profile:
    manifest, folder = results.manifest, results.folder
    if not manifest.has_instructions:
        remedy = "add it and run the campaign again, or use `miscsim evaluate --by element`"
        raise InputError(f"the campaign's [design] names no `pc`; {remedy}", folder)
    if manifest.design and engine != "twin":
        raise InputError("a design's profile needs no run; leave this out", "--engine")
    evaluation = evaluate_results(results, changed_rates(manifest, overrides))
    warn_of_idle_rates(folder, overrides, evaluation.assumptions)
    harm, texts, cycles = Harm(results, evaluation), dict(manifest.lines), None
    run = None if manifest.design else _run_again(results, engine)
    if manifest.timeline:
        cycles = manifest.timeline.cycles_by_line(manifest.cycles)
    else:
        _warn(
            folder,
            "the folder lacks the cycles of its lines; run the campaign into a new one for them",
        )
    shared = harm if harm.has_lines else None
    functions = function_costs(run.calls, shared) if run else []
    return Profile(harm.total, line_costs(texts, cycles, shared), functions, harm.apart, texts)


def _run_again(results: Results, engine: str) -> _Watched | None:
    """Run the image that a folder keeps, unless that cannot be the run that its faults struck."""
    manifest = results.manifest
    if not manifest.program:
        reason = "the folder lacks its program"
    elif not (firmware := _firmware(results)):
        reason = "the run depends on a recording, which has moved or changed"
    else:
        run = _watch(firmware, engine)
        if (run.golden.cycles, run.golden.instructions) == (manifest.cycles, manifest.instructions):
            return run
        reason = "its program runs otherwise on the processor of this miscsim"
    _warn(results.folder, f"{reason}, so functions are left out; run it into a new folder for them")
    return None


def _firmware(results: Results) -> Firmware | None:
    """Return what was run, unless its recording is gone from where the campaign found it."""
    manifest = results.manifest
    code, target, sensor = manifest.program, manifest.target, manifest.sensor
    assert code
    assert target
    image, path = bytes.fromhex(code.image), Path(target.firmware)
    program = Program(path, image, (), {}, {}, code.results, (), code.labels)
    variant = replace(target.variant, pulses=len(sensor.channel_names) if sensor else 0)
    firmware = Firmware(target, variant, program, sensor, manifest.limits)
    if not (sensor and sensor.recording):
        return firmware
    if not (found := recording_of(results.folder, manifest)):
        return None
    firmware = replace(firmware, recording=found)
    recording = firmware.surroundings and firmware.surroundings.stimulus.field.recording
    return firmware if recording and recording.digest == manifest.inputs["recording"] else None


def _watch(firmware: Firmware, engine: str) -> _Watched:
    timeline, calls = Timeline(firmware.program), CallWatcher(firmware)
    golden = run_golden(firmware, open_engine(engine, firmware), [timeline, calls])
    return _Watched(golden, *timeline.steps(), calls.calls())


def _source(program: Program, steps: Sequence[Step]) -> dict[str, str]:
    """Return every line of each file in which one ran, and then the addresses without a line."""
    files = {s.line.rpartition(":")[0]: at.file for s in steps if (at := program.source(s.address))}
    source = {
        f"{name}:{number}": text.rstrip()
        for name, path in files.items()
        for number, text in enumerate(read_text(path).rstrip().split("\n"), 1)
    }
    return source | {step.line: step.instruction for step in steps if step.line not in source}


def _warn(place: object, message: str) -> None:
    warnings.warn(f"{place}: {message}", InputWarning, stacklevel=3)
