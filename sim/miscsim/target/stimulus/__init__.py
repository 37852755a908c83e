"""The values of a design's inputs in each cycle, from a CSV or a VCD file."""

import hashlib
import pickle
import warnings
from pathlib import Path

import numpy as np

from miscsim.base import limits
from miscsim.base.cache import cached, code_digest, digest
from miscsim.base.errors import InputError, InputWarning
from miscsim.engines import Bits
from miscsim.target.stimulus._changes import Changes, Ports
from miscsim.target.stimulus._csv import read_csv

__all__ = ["Ports", "is_vcd", "read_stimulus"]


def read_stimulus(path: Path, scope: str | None, ports: Ports, cycles: int) -> dict[str, Bits]:
    """Return a row for each cycle up to the last change, for a run of at most so many cycles.

    A file whose name ends in `.vcd` is a VCD, of which `scope` may name the part to read.
    """
    changes = _read_vcd(path, scope, ports) if is_vcd(path) else read_csv(path, ports)
    remarks = list(changes.remarks)
    starts = [cycle for cycle in changes.cycles if cycle < cycles]
    if len(starts) < len(changes.cycles):
        problem = f"this goes on to cycle {changes.cycles[-1]}, but no run gets past {cycles - 1}"
        remarks.append(f"{path}: {problem}, so the rest is not used")
    widths = {name: ports.inputs[name] for name in changes.values}
    if (starts[-1] + 1) * sum(widths.values()) > limits.STIMULUS_BITS.most:
        problem = f"{starts[-1] + 1} cycles of {sum(widths.values())} bits are too many"
        raise InputError(f"{problem}; shorten it, or make the inputs in Verilog", path)
    for remark in remarks:
        warnings.warn(remark, InputWarning, stacklevel=1)
    lengths = np.diff([*starts, starts[-1] + 1])
    return {
        name: np.repeat(_bits(values[: len(starts)], widths[name]), lengths, axis=0)
        for name, values in changes.values.items()
    }


def is_vcd(path: Path) -> bool:
    """Tell by its name whether a stimulus is a VCD."""
    return path.suffix.lower() == ".vcd"


def _read_vcd(path: Path, scope: str | None, ports: Ports) -> Changes:
    """Cache what it gives, since most of a large dump is other signals, and parsing is slow."""

    def build() -> bytes:
        from miscsim.target.stimulus._vcd import read_vcd

        return pickle.dumps(read_vcd(path, scope, ports))

    code = code_digest("base", "target/stimulus")
    key = digest(code, repr((path, scope, ports)), _file_digest(path))
    changes: Changes = pickle.loads(cached("stimulus", key, build))
    return changes


def _file_digest(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}; check the file", path) from None


def _bits(values: list[int], width: int) -> Bits:
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(v.to_bytes(size, "little") for v in values), dtype=np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1, count=width, bitorder="little")
