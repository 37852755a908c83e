"""Cycles in which a fault acts on a signal. The twin has none, so the Verilog's gates run those."""

from collections.abc import Callable, Iterator, Sequence
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from miscsim.engines.netlist import ONE, ZERO, Netlist, Nets
from miscsim.faults import TRANSIENT, Kind
from miscsim.twin import Cycle, Machine

_GATES = {
    "site": "{0}",
    "not": "{0} ^ 1",
    "and": "{0} & {1}",
    "or": "{0} | {1}",
    "xor": "{0} ^ {1}",
    "mux": "{1} if {2} else {0}",
}


class SignalHit(NamedTuple):
    """A fault on a signal, in the terms of `Faults`."""

    site: int
    cycle: int
    value: int

    def acts(self, number: int) -> bool:
        """Tell whether it does in this cycle."""
        return number == self.cycle if self.value == TRANSIENT else number >= self.cycle


class Settled(NamedTuple):
    """What the gates make of a cycle. A write is a memory, a word, its data and a mask."""

    outputs: dict[str, int]
    registers: dict[str, int]
    writes: list[tuple[str, int, int, int]]

    def cycle(self, unstruck: Cycle) -> Cycle:
        """Return the twin's view of this cycle, with the flags that the gates give."""
        done, alarm, recovered, retired, detected = (
            bool(self.outputs[f"{name}_o"])
            for name in ("done", "alarm", "recovered", "retired", "detected")
        )
        error = (unstruck.error or "a wrong signal") if detected else None
        return unstruck._replace(
            done=done, alarm=alarm, recovered=recovered, retired=retired, error=error
        )

    def clock(self, machine: Machine) -> None:
        """Take the clock edge."""
        for name, (owner, attribute, _) in machine.registers().items():
            setattr(owner, attribute, self.registers[name])
        for name, position, data, mask in self.writes:
            if position < len(words := machine.memories()[name]):
                words[position] = words[position] & ~mask | data & mask


class Logic:
    """The netlist with some faults in it, as one Python function with a line for each gate."""

    def __init__(self, netlist: Netlist, hits: Sequence[SignalHit]) -> None:
        self._hits, scope = hits, dict[str, Any](read=_read)
        exec("\n    ".join(_source(netlist, hits)), scope)
        self._settle: Callable[..., tuple[Any, ...]] = scope["settle"]

    def settle(self, machine: Machine, number: int, pulses: int) -> Settled | None:
        """Work out a cycle without changing anything, unless no fault acts in it."""
        acting = [hit.acts(number) for hit in self._hits]
        if not any(acting):
            return None
        state = {name: getattr(r.owner, r.attribute) for name, r in machine.registers().items()}
        return Settled(*self._settle(state, machine.memories(), {"pulse_i": pulses}, acting))


def _read(words: list[int], position: int) -> int:
    return words[position] if position < len(words) else 0


def _source(netlist: Netlist, hits: Sequence[SignalHit]) -> Iterator[str]:
    yield "def settle(state, memories, inputs, acting):"
    yield f"{_name(ZERO)}, {_name(ONE)} = 0, 1"
    for name, nets in netlist.inputs.items():
        yield _unpacked(nets, f"inputs.get({name!r}, 0)")
    following = {}
    for element, start in netlist.sites:
        if element.kind is Kind.FLIP_FLOP:
            flip_flops = netlist.flip_flops[start : start + element.size]
            following[element.name] = tuple(each.d for each in flip_flops)
            yield _unpacked(tuple(each.q for each in flip_flops), f"state[{element.name!r}]")
    yield from _in_order(netlist, hits)
    writes = (
        f"({memory.name!r}, {', '.join(map(_packed, port))})"
        for memory in netlist.memories
        for port in memory.writes
    )
    yield f"return {_table(netlist.outputs)}, {_table(following)}, [{', '.join(writes)}]"


def _in_order(netlist: Netlist, hits: Sequence[SignalHit]) -> Iterator[str]:
    """Yield the lines for the gates and the read ports, each after those that it reads."""
    lines = {
        net: f"{_name(net)} = {_GATES[kind].format(*map(_name, inputs))}"
        for net, (kind, inputs) in netlist.gates.items()
    }
    for index, hit in enumerate(hits):
        net = netlist.signals[hit.site - len(netlist.flip_flops)]
        struck = f"{_name(net)} ^ 1" if hit.value == TRANSIENT else hit.value
        lines[net] += f"; {_name(net)} = {struck} if acting[{index}] else {_name(net)}"
    needs = {net: gate.inputs for net, gate in netlist.gates.items()}
    for memory in netlist.memories:
        for address, data in memory.reads:
            lines[data[0]] = _unpacked(data, f"read(memories[{memory.name!r}], {_packed(address)})")
            needs |= {data[0]: address, **dict.fromkeys(data[1:], data[:1])}
    return (lines[net] for net in TopologicalSorter(needs).static_order() if net in lines)


def _name(net: int) -> str:
    return f"n{net}".replace("-", "_")


def _packed(nets: Nets) -> str:
    return " | ".join(f"{_name(net)} << {position}" for position, net in enumerate(nets))


def _unpacked(nets: Nets, word: str) -> str:
    bits = (f"{_name(net)} = word >> {position} & 1" for position, net in enumerate(nets))
    return "; ".join([f"word = {word}", *bits])


def _table(words: dict[str, Nets]) -> str:
    return "{" + ", ".join(f"{name!r}: {_packed(nets)}" for name, nets in words.items()) + "}"
