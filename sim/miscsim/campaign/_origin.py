"""What a result folder keeps so that its campaign can be built again."""

import hashlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict

from miscsim.base.cache import digest
from miscsim.engines.netlist import Netlist
from miscsim.isa import Program

if TYPE_CHECKING:
    from miscsim.campaign._loading import Campaign


class Location(BaseModel):
    """Where a file was, in two ways: a project may move as a whole, or its results alone.

    Attributes:
        relative: counted from the result folder.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    absolute: str
    relative: str | None = None

    def seen_from(self, folder: Path) -> "Location":
        """Return it as this result folder keeps it."""
        relative = os.path.relpath(self.absolute, folder.resolve())
        return self.model_copy(update={"relative": relative})

    def find(self, folder: Path) -> Path | None:
        """Return the file, if it is still in one of the two places."""
        near = os.path.normpath(folder.resolve() / (self.relative or self.absolute))
        return next((path for path in map(Path, (near, self.absolute)) if path.is_file()), None)


class Origin(BaseModel):
    """How a campaign was started. None of this is in its identity.

    Attributes:
        campaign: its file, or the name of a bundled one.
        overrides: those of `--set`, as they were given.
        files: for each of those that is a path, where it led.
        sources: the SHA-256 of each source file of the firmware.
        meanings: hashes of the `circuit` and the `stimulus` as they were understood,
            which an edit of a comment or of the layout leaves alone.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    campaign: Location | str
    overrides: dict[str, Any]
    files: dict[str, Location]
    pruning: bool
    sources: dict[str, str]
    meanings: dict[str, str]

    def seen_from(self, folder: Path) -> "Origin":
        """Return it as this result folder keeps it."""
        campaign = self.campaign
        if isinstance(campaign, Location):
            campaign = campaign.seen_from(folder)
        files = {name: each.seen_from(folder) for name, each in self.files.items()}
        return self.model_copy(update={"campaign": campaign, "files": files})


def location_of(path: Path) -> Location:
    """Return where a file is. A link to it is kept, since other paths count from its folder."""
    return Location(absolute=str(path.parent.resolve() / path.name))


def file_hash(path: Path) -> str:
    """Return a file's SHA-256."""
    return hashlib.sha256(path.read_bytes()).hexdigest()


def source_hashes(program: Program) -> dict[str, str]:
    """Return an origin's `sources`."""
    return {path.name: file_hash(path) for path in sorted(program.files or [program.path])}


def meanings_of(campaign: "Campaign") -> dict[str, str]:
    """Return an origin's `meanings`."""
    stimulus = campaign.design.stimulus
    return {
        "circuit": _circuit(campaign.netlist),
        "stimulus": digest(*stimulus, *(rows.tobytes() for rows in stimulus.values())),
    }


def _circuit(netlist: Netlist) -> str:
    """Return a hash of the logic and its names, but not of the lines that declare them."""
    names = [(each.name, each.bits, each.words) for each in netlist.sites.elements]
    gates = [(net, *gate) for net, gate in netlist.gates.items()]
    ports = [(memory.reads, memory.writes) for memory in netlist.memories]
    logic = (netlist.inputs, netlist.outputs, gates, netlist.flip_flops, netlist.signals, ports)
    return digest(repr((names, logic)), *(each.initial.tobytes() for each in netlist.memories))
