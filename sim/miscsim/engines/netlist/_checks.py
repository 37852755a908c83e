"""Refuses what cannot be simulated exactly, one clock edge at a time."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from miscsim.base.errors import InputError, suggest
from miscsim.base.graph import LoopError, dependency_order
from miscsim.engines._design import Design
from miscsim.engines.netlist._circuit import SHARED, Circuit
from miscsim.engines.netlist._fold import FLOATING, Folded
from miscsim.engines.netlist._model import Nets
from miscsim.engines.netlist._rewrite import TRI_STATE_REMEDY

InputsOf = Callable[[int], Nets]


def check_ports(circuit: Circuit, design: Design) -> None:
    """Refuse a port that goes both ways, and a clock or reset that is no input."""
    for name, nets in circuit.ports["inout"].items():
        raise InputError(
            f"cannot simulate the tri-state port '{name}'; split it into an input and an output",
            circuit.names[nets[0]].source,
        )
    single = [name for name, nets in circuit.ports["input"].items() if len(nets) == 1]
    reset = design.reset.signal if design.reset else None
    for role, signal in (("clock", design.clock), ("reset", reset)):
        if signal is not None and signal not in single:
            remedy = suggest(signal, single) if single else "give it one"
            problem = f"{design.top} has no input '{signal}' of one bit to be the {role}"
            raise InputError(f"{problem}; {remedy}")


def ordered(circuit: Circuit, roots: Iterable[int], inputs_of: InputsOf) -> list[int]:
    """Return the roots and what they depend on, each after its inputs; refuse a loop."""
    try:
        return dependency_order(roots, inputs_of)
    except LoopError as error:
        names = [circuit.names[net] for net in error.args if net in circuit.names]
        wires = list(dict.fromkeys(f"'{name.wire}'" for name in names)) or ["a signal"]
        through = f" through {', '.join(wires[1:6])}" if wires[1:] else ""
        raise InputError(
            f"{wires[0]} depends on itself{through}; break the loop with a register, and assign "
            "the signal on every path through its block",
            names[0].source if names else None,
        ) from None


def check_clocks(circuit: Circuit, folded: Folded, clock: str) -> None:
    """Refuse state that changes at anything but the clock's rising edge."""
    inputs = {net: name for name, nets in circuit.ports["input"].items() for net in nets}
    for what, place, original, rising in circuit.clocked:
        net = folded.meaning[original]
        while (gate := folded.gates.get(net)) and gate.kind in ("site", "not"):
            net, rising = gate.inputs[0], rising != (gate.kind == "not")
        if inputs.get(net) == clock and rising:
            continue
        name = circuit.names.get(original)
        if inputs.get(net) == clock:
            problem = f"on the falling edge of '{clock}'; use rising-edge registers alone"
        elif net in inputs:
            problem = f"by '{inputs[net]}'; use the design's clock, '{clock}', alone"
        else:
            by = f"'{name.wire}', which is" if name else "a signal that is"
            problem = f"by {by} gated or derived; use the design's clock, '{clock}', and an enable"
        raise InputError(f"'{what}' is clocked {problem}", place or None)


def check_logic(circuit: Circuit, live: Sequence[int]) -> None:
    """Refuse latches, tri-states and unknown cells, where something depends on them."""
    for net in live:
        if net == FLOATING:
            gates = (n for n, gate in circuit.gates.items() if FLOATING in gate.inputs)
            what, place = _first_name(circuit, next(gates, net), "")
            raise InputError(f"{what} is a tri-state; {TRI_STATE_REMEDY}", place)
        if net in circuit.refused:
            kind, place = circuit.refused[net]
            what, at = _first_name(circuit, net, place)
            if "DLATCH" in kind or "_SR_" in kind:
                problem = (
                    "is a latch; assign it on every path through its block, or on a clock edge"
                )
            elif kind == SHARED:
                problem = "has more than one driver; give each block a variable of its own"
            elif "TBUF" in kind:
                problem = f"is a tri-state; {TRI_STATE_REMEDY}"
            elif "DFF" in kind:
                problem = "needs a register that has no name; declare that in the module"
            else:
                problem = f"comes from a {kind} cell, which has no gates; write it in another way"
            raise InputError(f"{what} {problem}", place or at)


def check_declared(circuit: Circuit, folded: Folded) -> None:
    """Refuse a name that is read, but neither declared nor driven."""
    for net in circuit.undriven:
        wire, _, _, place = circuit.names[net]
        if net in folded.meaning and wire.rpartition(".")[2] in circuit.implicit:
            remedy = suggest(wire, circuit.wires.keys() - {wire}, "declare it")
            raise InputError(f"'{wire}' is neither declared nor driven; {remedy}", place or None)


def check_clock_is_no_data(
    circuit: Circuit, clock: str, sinks: Mapping[int, str], inputs_of: InputsOf
) -> None:
    """Refuse a value that changes within a cycle. `sinks` names what reads each net."""
    (net,) = circuit.ports["input"][clock]
    tainted = {net}
    for each in dependency_order(sinks, inputs_of):
        if not tainted.isdisjoint(inputs_of(each)):
            tainted.add(each)
        if each in tainted and each in sinks:
            wire = circuit.wires.get(sinks[each], {})
            places = [circuit.names[n].source for n in wire.values() if n in circuit.names]
            raise InputError(
                f"'{sinks[each]}' depends on the level of the clock '{clock}'; use only its edge",
                places[0] if places else None,
            )


def _first_name(circuit: Circuit, net: int, place: str) -> tuple[str, str | None]:
    """Return the first signal that a net leads to, and where that is."""
    readers: dict[int, int] = {}
    for output, gate in circuit.gates.items():
        readers.update(dict.fromkeys(gate.inputs, output))
    readers |= {d: q for q, (d, _) in circuit.registers.items()}
    while net not in circuit.names and net in readers:
        net = readers.pop(net)
    name = circuit.names.get(net)
    return (f"'{name.wire}'", name.source) if name else ("a signal", place or None)
