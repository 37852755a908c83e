"""The job that faults strike: firmware on the bundled processor, or the user's own design."""

import hashlib
import warnings
from dataclasses import dataclass
from typing import Any

from miscsim.analog.consumer import Findings
from miscsim.base.cache import digest
from miscsim.base.errors import InputError, InputWarning
from miscsim.base.settings import Settings
from miscsim.campaign._manifest import Code
from miscsim.engines import Design, Engine
from miscsim.engines.netlist import Netlist
from miscsim.faults import Integers
from miscsim.target.design import DesignTable
from miscsim.target.design_run import run_design
from miscsim.target.firmware import Firmware
from miscsim.target.golden import Step, Timeline
from miscsim.target.reference import run_reference
from miscsim.target.system import design_of


@dataclass(frozen=True)
class Job:
    """What is known after the run without faults.

    Attributes:
        steps: each distinct step of that run; none for a design without a `pc`.
        step_at: for each of its cycles, the position in `steps`.
        expected: what the sensor's consumer found in it.
        inputs: the SHA-256 of each input.
        identity: whatever else the records depend on, apart from the faults.
        described: the keys of the manifest that tell what was run.
    """

    cycles: int
    deadline: int
    steps: tuple[Step, ...]
    step_at: Integers
    expected: Findings | None
    inputs: dict[str, str]
    identity: list[str]
    described: dict[str, Any]


def firmware_job(firmware: Firmware, place: object, engine: Engine) -> Job:
    """Run firmware without faults. `place` is that of its settings."""
    program, design, timeline = firmware.program, design_of(firmware), Timeline(firmware.program)
    golden, expected = run_reference(firmware, engine, place, [timeline])
    if not (program.results or firmware.sensor):
        raise InputError(
            "a campaign must know where the result lies; "
            "add `.result ADDRESS, WORDS` to the firmware's source",
            program.path,
        )
    if program.results and not golden.stores_result:
        message = (
            f"{program.path}: without any fault, nothing is stored to the words of `.result`, so "
            "few faults can spoil them; check their address, and that it is on top at STORE"
        )
        warnings.warn(message, InputWarning, stacklevel=1)
    contents = {"image": program.image} | {path.name: path.read_bytes() for path in design.sources}
    inputs = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
    if firmware.surroundings and (recording := firmware.surroundings.stimulus.field.recording):
        inputs["recording"] = recording.digest
    tables = filter(None, (firmware.sensor, firmware.limits))
    identity = [repr((firmware.variant, design.observe))]
    identity += [table.model_dump_json(exclude={"recording"}) for table in tables]
    described = {
        "target": firmware.target.model_copy(update={"parameters": dict(program.parameters)}),
        "sensor": firmware.sensor,
        "limits": firmware.limits,
        "instructions": golden.instructions,
        "result": digest(repr(golden.words(*program.results))),
        "program": Code(
            image=program.image.hex(), results=program.results, labels=dict(program.labels)
        ),
    }
    deadline = firmware.target.deadline(golden.cycles)
    return Job(golden.cycles, deadline, *timeline.steps(), expected, inputs, identity, described)


def design_job(
    settings: Settings, table: DesignTable, design: Design, netlist: Netlist, engine: Engine
) -> Job:
    """Run the user's design without faults."""
    cycles, result, steps, step_at = run_design(settings, table, design, netlist, engine)
    inputs = dict(netlist.files)
    if table.stimulus:
        with settings.file(("design", "stimulus"), table.stimulus).open("rb") as file:
            inputs["stimulus"] = hashlib.file_digest(file, "sha256").hexdigest()
    identity = [table.model_dump_json(exclude={"sources", "includes", "stimulus", "max_cycles"})]
    identity.append(repr([(each.name, each.size) for each in netlist.sites.elements]))
    described = dict.fromkeys(("target", "sensor", "limits", "instructions"))
    described |= {"design": table, "result": result}
    return Job(cycles, table.deadline(cycles), steps, step_at, None, inputs, identity, described)
