"""The run of the user's design without faults: whether it is fit to judge others by."""

import hashlib
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from miscsim.base.errors import InputWarning
from miscsim.base.settings import Settings
from miscsim.engines import Bits, Design, Engine, Trace
from miscsim.engines.fast import FastEngine, stream_of
from miscsim.engines.netlist import Netlist
from miscsim.faults import Integers, Kind
from miscsim.target.design import DesignTable
from miscsim.target.golden import Step

_RANDOM_STARTS = 2
_NAMED = 3  # culprits in a warning


@dataclass
class _Seen:
    """What the outside sees of a run.

    Attributes:
        raised: the first cycle of `alarm` and of `recovered`, if they have one.
        result: a hash.
    """

    cycles: int = 0
    ended: bool = False
    raised: dict[str, int] = field(default_factory=dict)
    streamed: int = 0
    result: str = ""


def run_design(
    settings: Settings, table: DesignTable, design: Design, netlist: Netlist, engine: Engine
) -> tuple[int, str, tuple[Step, ...], Integers]:
    """Return its cycles, its result's hash, a step for each `pc`, and each cycle's among those."""
    if design.pc and (width := len(netlist.outputs[design.pc])) > 63:
        raise settings.error(("design", "pc"), f"this has {width} bits; name one of 63 at most")
    counter: list[Integers] = []
    seen = _watch(design, engine.trace(table.cycles or table.max_cycles), counter)
    fast = engine if isinstance(engine, FastEngine) else FastEngine(design, netlist=netlist)
    if culprits := _uninitialised(fast, design, netlist, seen):
        sources = {element.name: element.source for element in netlist.sites.elements}
        names = ", ".join(f"{name} ({sources[name]})" for name in culprits[:_NAMED])
        more = f" or {len(culprits) - _NAMED} more" if len(culprits) > _NAMED else ""
        message = (
            f"the run without faults depends on uninitialised state, which starts at 0 here: "
            f"{names}{more}; reset it, or give it an initial value"
        )
        warnings.warn(settings.remark(("design",), message), InputWarning, stacklevel=1)
    _check(settings, table, netlist, seen)
    if not design.pc:
        return seen.cycles, seen.result, (), np.zeros(0, np.int64)
    addresses, step_at = np.unique(np.concatenate(counter), return_inverse=True)
    digits = -(-len(netlist.outputs[design.pc]) // 4)
    texts = {address: f"0x{address:0{digits}X}" for address in addresses.tolist()}
    steps = tuple(Step(address, text, text, "") for address, text in texts.items())
    return seen.cycles, seen.result, steps, step_at


def _watch(design: Design, pieces: Iterable[Trace], counter: list[Integers]) -> _Seen:
    seen, result = _Seen(), hashlib.sha256()
    for piece in pieces:
        for key in ("alarm", "recovered"):
            raised = piece.values[name] if (name := getattr(design, key)) else ()
            for cycle in (np.flatnonzero(raised)[:1] + piece.start).tolist():
                if cycle != design.cycles:
                    seen.raised.setdefault(key, cycle)
        if design.streams:
            stream = stream_of(design, piece)
            seen.streamed += len(stream)
            result.update(stream.tobytes())
        if design.pc:
            counter.append(piece.values[design.pc])
    last = [piece.values[name][-1:] for name in design.signals if not design.streams]
    last += [piece.memories[w.memory][w.words.start : w.words.stop] for w in design.observe]
    result.update(repr([words.tolist() for words in last]).encode())
    seen.ended = not design.done or bool(piece.values[design.done][-1])
    seen.cycles, seen.result = piece.cycles, result.hexdigest()
    return seen


def _check(settings: Settings, table: DesignTable, netlist: Netlist, seen: _Seen) -> None:
    def refusal(key: str, problem: str) -> Exception:
        name = getattr(table, key)
        source = "".join(f" ({e.source})" for e in netlist.sites.elements if e.name == name)
        return settings.error(("design", key), f"without any fault, '{name}'{source} {problem}")

    for key, cycle in seen.raised.items():
        raise refusal(key, f"is 1 in cycle {cycle}; mend the design, or name another signal")
    if not seen.ended:
        remedy = "check the reset's level and the inputs, or raise max_cycles"
        raise refusal("done", f"is still 0 after {seen.cycles:,} cycles; {remedy}")
    if not seen.cycles:
        remedy = "name a signal that is 0 until the end, or give `cycles` in its place"
        raise refusal("done", f"is 1 in cycle 0, which leaves no time for a fault; {remedy}")
    if table.valid and not seen.streamed:
        raise refusal("valid", "is never 1, so there is no result; check the inputs and the end")


def _uninitialised(engine: FastEngine, design: Design, netlist: Netlist, seen: _Seen) -> list[str]:
    """Start what has no initial value at ones, and at random. Return whatever then matters."""
    given: dict[str, tuple[Bits, Bits]] = {
        memory.name: (memory.initial, memory.unset.astype(np.uint8)) for memory in netlist.memories
    }
    for element, first in netlist.sites:
        if element.kind is Kind.FLIP_FLOP:
            own = netlist.flip_flops[first : first + element.size]
            initial, unset = np.array([(each.initial, each.unset) for each in own], np.uint8).T
            given[element.name] = initial, unset
    given = {name: pair for name, pair in given.items() if pair[1].any()}

    def matters(start: Mapping[str, Bits], names: list[str]) -> bool:
        pieces = engine.trace(seen.cycles, {name: start[name] for name in names})
        return _watch(design, pieces, []) != seen

    random = np.random.default_rng(0)
    for lowest in [1, *[0] * _RANDOM_STARTS] if given else []:
        start = {
            name: initial | unset & random.integers(lowest, 2, unset.shape, np.uint8)
            for name, (initial, unset) in given.items()
        }
        if matters(start, names := list(start)):
            while len(names) > 1:
                halves = (names[: len(names) // 2], names[len(names) // 2 :])
                if not (half := next((each for each in halves if matters(start, each)), None)):
                    break
                names = half
            return names
    return []
