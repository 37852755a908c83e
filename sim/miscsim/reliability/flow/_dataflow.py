"""A design as a graph of operations on whole words, from pyverilog's dataflow analysis."""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from miscsim.base.cache import cached, code_digest, digest, installed_version
from miscsim.base.errors import InputError
from miscsim.engines import Design
from miscsim.engines.netlist import preprocess

WIDEST = 62
OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "eq": np.equal,
    "lt": np.less,
    "and": np.bitwise_and,
    "or": np.bitwise_or,
    "xor": np.bitwise_xor,
    "mux": np.where,
    "shl": np.left_shift,
    "shr": np.right_shift,
    "parity": lambda value: np.bitwise_count(value) & 1,
    "wire": lambda value: value,
}


class Node(NamedTuple):
    """One of `OPERATIONS`, or a `const`, an `input`, a `register` or a `read` of a memory.

    `detail` is a constant's value, or the name of the wire, input, register or memory.
    """

    op: str
    args: tuple[int, ...] = ()
    detail: Any = None


class Write(NamedTuple):
    """The nodes of a memory's write port."""

    enable: int
    address: int
    data: int


@dataclass(frozen=True)
class Dataflow:
    """Nodes, each after its arguments.

    Attributes:
        named: the node of each wire, input and register, under the name of its fault site.
        next_values: the node that each register takes at the clock edge.
    """

    nodes: list[Node]
    named: dict[str, int]
    next_values: dict[str, int]
    writes: dict[str, Write]

    def origin(self, name: str) -> int:
        """Return the first node that has the value of a wire."""
        node = self.named[name]
        while self.nodes[node].op == "wire" and self.nodes[self.nodes[node].args[0]].op == "wire":
            node = self.nodes[node].args[0]
        return node


def dataflow_of(design: Design) -> Dataflow:
    """Return a design's graph.

    pyverilog runs in a child: it writes into the working folder, and raises the recursion limit.
    """
    settings = (design.top, dict(design.parameters))
    sources = [path.read_bytes() for path in design.sources]
    key = digest(
        code_digest("reliability/flow"), installed_version("pyverilog"), repr(settings), *sources
    )

    def build() -> bytes:
        with tempfile.TemporaryDirectory(prefix="miscsim-") as folder:
            child = subprocess.run(
                [sys.executable, "-m", f"{__package__}._pyverilog"],
                input=pickle.dumps((preprocess(design.sources), *settings)),
                capture_output=True,
                cwd=folder,
                check=False,
            )
        if child.returncode:
            reason = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise InputError(f"pyverilog cannot follow the Verilog: {reason}")
        return child.stdout

    dataflow: Dataflow = pickle.loads(cached("dataflow", key, build))
    return dataflow
