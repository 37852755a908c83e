"""`manifest.json`: what a result folder's records are the results of."""

import json
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from miscsim.analog.failures import ANALOG_MODELS, AnalogModel
from miscsim.analog.settings import Limits, Sensor
from miscsim.base.errors import InputError
from miscsim.campaign._file import Rates
from miscsim.faults import Kind, Model
from miscsim.isa import Region
from miscsim.target.firmware import Target

FORMAT_VERSION = 1
MANIFEST = "manifest.json"


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Kinds(_Record):
    """Which faults a table describes.

    Attributes:
        sites: how many the patterns selected.
        onsets: in how many different cycles a fault may start, from `first_onset` on.
        severities: of an analog fault.
        duration: its cycles, unless it lasts.
        fit_per_block: a rate in place of the analog model's.
    """

    model: Literal[Model, AnalogModel]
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
        population: the number of possible faults.
        faults: how many of them were injected.
        fit_per_bit: a rate in place of the digital model's.
        together: the analog faults of which each run has one too.
    """

    width: int
    values: tuple[int, ...]
    population: int
    faults: int
    seed: int
    first_id: int
    fit_per_bit: float | None
    together: Kinds | None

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
        """The ids of its faults."""
        return range(self.first_id, self.first_id + self.faults)

    @property
    def label(self) -> str:
        """A short name, such as `seu core.*`."""
        detail = f" x{self.width}" if self.width > 1 else ""
        detail += f" {self.values[0]}" if len(self.values) == 1 else ""
        detail += f" ({self.duration} cycles)" if self.duration else ""
        other = self.together and f" with {self.together.model} {' '.join(self.together.patterns)}"
        return f"{self.model}{detail} {' '.join(self.patterns)}{other or ''}"


class Declaration(_Record):
    """What a register, memory or signal is, and where the Verilog declares it."""

    kind: Kind
    source: str


class Code(_Record):
    """The program: its image in hexadecimal, where its results lie, and its labels by address."""

    image: str
    results: tuple[Region, ...]
    labels: dict[int, str]


class Manifest(_Record):
    """Everything but the records.

    Attributes:
        identity: a hash of all that the records depend on; rates, engine and workers are not in it.
        inputs: the SHA-256 of the campaign file, the program image, each Verilog file, and the
            numbers of any recording.
        cycles, instructions: of the run without faults.
        lines: the text of each source line that ran.
        elements: those that hold a selected site.
    """

    format_version: int
    identity: str
    versions: dict[str, str]
    inputs: dict[str, str]
    target: Target
    sensor: Sensor | None
    limits: Limits | None
    rates: Rates
    cycles: int
    instructions: int
    deadline: int
    groups: tuple[Group, ...]
    lines: dict[str, str]
    elements: dict[str, Declaration]
    program: Code | None = None

    @property
    def faults(self) -> int:
        """The number of injected faults."""
        return self.groups[-1].ids.stop

    def as_json(self) -> str:
        """Return the file's text."""
        return self.model_dump_json(indent=1) + "\n"


def read_manifest(folder: Path) -> Manifest:
    """Read the manifest of a result folder."""
    path = folder / MANIFEST
    try:
        text = path.read_bytes()
    except OSError as error:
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
