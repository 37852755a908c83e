"""`manifest.json`: what a result folder's records are the results of."""

import base64
import json
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from miscsim.analog.failures import ANALOG_MODELS, AnalogModel
from miscsim.analog.settings import Limits, Sensor
from miscsim.base.errors import InputError
from miscsim.campaign._file import Rates
from miscsim.campaign._origin import Origin
from miscsim.faults import Integers, Kind, Model, Scenario
from miscsim.isa import Region
from miscsim.target.design import DesignTable
from miscsim.target.firmware import Target
from miscsim.target.golden import Step, count_cycles

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
IDEAL_DETECTOR = (
    "With an ideal detector, which notices every digital fault at once. No hardware does."
)


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Kinds(_Record):
    """Which faults a table describes.

    Attributes:
        sites: how many the patterns selected.
        onsets: in how many different cycles a fault may start, from `first_onset` on.
        severities: of an analog fault.
        duration: its cycles, unless it lasts.
        fit_per_block: a rate in place of the analog model's.
    """

    model: Literal[Model, AnalogModel, "list"]
    patterns: tuple[str, ...]
    sites: int
    onsets: int
    severities: tuple[float, ...]
    duration: int | None
    fit_per_block: float | None
    first_onset: int | None = None

    @property
    def analog(self) -> bool:
        """Whether they strike analog blocks."""
        return self.model in ANALOG_MODELS

    @property
    def lasting(self) -> bool:
        """Whether they stay until a repair, where others are gone by the next job."""
        return not self.duration if self.analog else self.model == "stuck_at"


class Group(Kinds):
    """The faults of one `[[faults]]` table, which have the ids from `first_id` on.

    Attributes:
        values: the levels that a stuck-at fault holds; empty for the other models.
        population: the number of possible faults; None where a run has several.
        faults: how many of them the records stand for.
        pruned_to: the number of the records, if some stand for several cycles.
        window: the first and the last cycle, if the table gives them.
        per_run, poisson, interval, scenario: as in the table.
        ideal: an ideal detector was told of each fault.
        several: a run may have more faults than one, so its mode is not that of a site.
        fit_per_bit: a rate in place of the digital model's.
        together: the analog faults of which each run has one too.
    """

    width: int
    values: tuple[int, ...]
    population: int | None
    faults: int
    seed: int
    first_id: int
    fit_per_bit: float | None
    together: Kinds | None
    pruned_to: int | None = None
    window: tuple[int, int] | None = None
    per_run: int = 1
    poisson: float | None = None
    interval: float | None = None
    several: bool = False
    scenario: Scenario | None = None
    ideal: bool = False

    @property
    def rated(self) -> bool:
        """Whether its faults happen at a known rate, so that they count in the failure rates."""
        return not (self.several or self.model == "list")

    @property
    def timed(self) -> bool:
        """Whether each run has one fault, and they start in more cycles than one."""
        return self.onsets > 1 and not self.several

    @property
    def own_fit(self) -> float | None:
        """The rate of each site, if the table gives one."""
        return self.fit_per_bit or self.fit_per_block

    @property
    def exhaustive(self) -> bool:
        """Whether every possible fault was injected."""
        return self.faults == self.population

    @property
    def ids(self) -> range:
        """The ids of its records."""
        return range(self.first_id, self.first_id + (self.pruned_to or self.faults))

    @property
    def label(self) -> str:
        """A short name, such as `seu core.*`."""
        detail = f" x{self.width}" if self.width > 1 else ""
        detail += f" {self.values[0]}" if len(self.values) == 1 else ""
        detail += f" ({self.duration} cycles)" if self.duration else ""
        other = self.together and f" with {self.together.model} {' '.join(self.together.patterns)}"
        how = " in cycles {} to {}".format(*self.window) if self.window else ""
        how += f", {self.per_run} a run" if self.per_run > 1 else ""
        how += f", {self.poisson:g} a run on average" if self.poisson else ""
        how += f", {self.scenario.label}" if self.scenario else ""
        how += ", ideal detector" if self.ideal else ""
        return f"{self.model}{detail} {' '.join(self.patterns)}{other or ''}{how}"


class Declaration(_Record):
    """What a register, memory or signal is, and where the Verilog declares it."""

    kind: Kind
    source: str


class Code(_Record):
    """The program: its image in hexadecimal, where its results lie, and its labels by address."""

    image: str
    results: tuple[Region, ...]
    labels: dict[int, str]


class Timeline(_Record):
    """What is in flight in each cycle, which a record that stands for several cannot tell.

    Attributes:
        steps: the address, instruction and line of each distinct one.
        positions: among those, for each cycle: 32-bit little-endian, deflated, in Base64.
    """

    steps: tuple[tuple[int, str, str], ...]
    positions: str

    @classmethod
    def of(cls, steps: Sequence[Step], step_at: Integers) -> "Timeline":
        """Return it, given each cycle's position among some steps."""
        positions = base64.b64encode(zlib.compress(step_at.astype("<i4").tobytes())).decode()
        return cls(steps=tuple(step[:3] for step in steps), positions=positions)

    def texts(self, column: str) -> tuple[list[str], Integers]:
        """Return a column's text for each step, and each cycle's position among the steps."""
        positions = np.frombuffer(zlib.decompress(base64.b64decode(self.positions)), "<i4")
        texts = [str(step[Step._fields.index(column)]) for step in self.steps]
        return texts, positions.astype(np.int64)

    def cycles_by_line(self, cycles: int) -> dict[str, int]:
        """Return how many of the run's cycles each line takes."""
        names, positions = self.texts("line")
        return count_cycles(names, positions[:cycles])


class Manifest(_Record):
    """Everything but the records.

    Attributes:
        identity: a hash of all that the records depend on; rates, engine and workers are not in it.
        inputs: the SHA-256 of the campaign file, the program image, each Verilog file, and any
            stimulus, fault list or recording.
        target, design: one of them tells what was run.
        cycles, instructions: of the run without faults.
        result: a hash of what that run gave.
        lines: the text of each source line that ran.
        elements: those that hold a selected site.
        origin: how to build the campaign again.
    """

    format_version: int
    identity: str
    versions: dict[str, str]
    inputs: dict[str, str]
    target: Target | None
    design: DesignTable | None = None
    sensor: Sensor | None
    limits: Limits | None
    rates: Rates
    cycles: int
    instructions: int | None
    deadline: int
    groups: tuple[Group, ...]
    lines: dict[str, str]
    elements: dict[str, Declaration]
    result: str | None = None
    program: Code | None = None
    timeline: Timeline | None = None
    origin: Origin | None = None

    @property
    def faults(self) -> int:
        """The number of faults that the records stand for. A run with several counts once."""
        return sum(group.faults for group in self.groups)

    @property
    def subject(self) -> str:
        """The firmware, or the design's top module."""
        return self.design.top if self.design else self.target.firmware if self.target else ""

    @property
    def has_instructions(self) -> bool:
        """Whether the records tell where a program was."""
        return not self.design or bool(self.design.pc)

    def as_json(self) -> str:
        """Return the file's text."""
        return self.model_dump_json(indent=1) + "\n"


def read_manifest(folder: Path) -> Manifest:
    """Read the manifest of a result folder."""
    path = folder / MANIFEST
    try:
        text = path.read_bytes()
    except OSError as error:
        if (folder / "study.html").is_file():
            remedy = "open its study.html, or give one of the result folders below it"
            raise InputError(f"this holds a sweep or a study; {remedy}", folder) from None
        raise InputError(
            f"this is no result folder ({MANIFEST}: {error.strerror}); "
            "give a folder that `miscsim campaign --out` made",
            folder,
        ) from None
    try:
        version = json.loads(text)["format_version"]
        if version > FORMAT_VERSION:
            raise InputError(f"format {version} is newer than this miscsim; upgrade it", path)
        return Manifest.model_validate(json.loads(text))
    except (ValueError, ValidationError, LookupError, TypeError):
        raise InputError(
            "this is damaged, or no miscsim manifest; run the campaign again with --overwrite", path
        ) from None
