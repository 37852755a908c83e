"""The netlist as Verilog, in which every site can be struck and nothing is ever x."""

from miscsim.engines.netlist import FORMULAS, ONE, ZERO, Memory, Netlist, Nets
from miscsim.engines.rtl._view import View, joined


def gate_view(netlist: Netlist, clock: str) -> View:
    """Return the netlist as one module."""
    ports = {name: f"input{index}" for index, name in enumerate(netlist.inputs)}
    edge = f"always @(posedge {ports[clock]}) begin"
    lines = [f"module miscsim_gates ({', '.join(ports.values())});"]
    for name, nets in netlist.inputs.items():
        lines.append(f"input wire [{len(nets) - 1}:0] {ports[name]};")
        lines += [f"wire {_net(net)} = {ports[name]}[{bit}];" for bit, net in enumerate(nets)]
    lines += [f"reg {_net(flip_flop.q)};" for flip_flop in netlist.flip_flops]
    data = [net for memory in netlist.memories for port in memory.reads for net in port.data]
    lines += [f"wire {_net(net)};" for net in (*data, *netlist.gates)]
    for net, (kind, inputs) in netlist.gates.items():
        lines.append(f"assign {_net(net)} = {FORMULAS[kind].format(*map(_net, inputs))};")
    lines += [edge, *(f"{_net(f.q)} <= {_net(f.d)};" for f in netlist.flip_flops), "end"]
    for index, memory in enumerate(netlist.memories):
        lines += _memory(memory, f"memory{index}", edge)
    flip_flops = [_net(flip_flop.q, "dut.") for flip_flop in netlist.flip_flops]
    return View(
        text="\n".join([*lines, "endmodule", ""]),
        top="miscsim_gates",
        inputs=ports,
        outputs={name: _vector(nets, "dut.") for name, nets in netlist.outputs.items()},
        registers=flip_flops,
        flip_flops=flip_flops,
        signals=[_net(net, "dut.") for net in netlist.signals],
        memories=[f"dut.memory{index}" for index in range(len(netlist.memories))],
    )


def _memory(memory: Memory, name: str, edge: str) -> list[str]:
    first, last = memory.words[0], memory.words[-1]

    def inside(address: Nets) -> str:
        return f"{_vector(address)} >= {first} && {_vector(address)} <= {last}"

    lines = [f"reg [{memory.width - 1}:0] {name} [{first}:{last}];"]
    for address, data in memory.reads:
        word = f"{name}[{_vector(address)}]"
        lines.append(f"assign {_vector(data)} = {inside(address)} ? {word} : 0;")
    lines.append(edge)
    for address, data, enable in memory.writes:
        lines.append(f"if (|{_vector(tuple(set(enable)))} && {inside(address)}) begin")
        for bit, (value, enabled) in enumerate(zip(data, enable, strict=True)):
            lines.append(
                f"if ({_net(enabled)}) {name}[{_vector(address)}][{bit}] <= {_net(value)};"
            )
        lines.append("end")
    return [*lines, "end"]


def _net(net: int, scope: str = "") -> str:
    return f"1'b{net}" if net in (ZERO, ONE) else f"{scope}n{net}".replace("-", "_")


def _vector(nets: Nets, scope: str = "") -> str:
    return joined([_net(net, scope) for net in nets or (ZERO,)])
