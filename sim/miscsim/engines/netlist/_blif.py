"""Combinational logic as BLIF, for Yosys and ABC."""

from collections.abc import Mapping, Sequence

from miscsim.engines.netlist._model import ONE, ZERO, Gate

_COVERS = {
    "site": ["1"],
    "not": ["0"],
    "and": ["11"],
    "or": ["1-", "-1"],
    "xor": ["10", "01"],
    "mux": ["1-0", "-11"],
}
_MASKED_COVER = ["110", "0-1", "-01"]  # value & keep ^ invert


def write_blif(gates: Mapping[int, Gate], sinks: list[int], signals: Sequence[int]) -> str:
    """Return the gates, with an output for each sink and two fault masks on each signal."""
    masked = {net: index for index, net in enumerate(signals)}
    read = {*sinks, *(net for gate in gates.values() for net in gate.inputs)}
    inputs = [f"n{net}" for net in sorted(read - {ZERO, ONE, *gates})]
    inputs += [f"{mask}{index}" for index in masked.values() for mask in ("keep", "invert")]
    lines = [".model logic", f".inputs {' '.join(inputs)}"]
    lines += [f".outputs {' '.join(f'out{net}' for net in sinks)}"]
    lines += [f".names n{ZERO}", f".names n{ONE}", "1"]
    for net, gate in gates.items():
        operands, cover = [f"n{source}" for source in gate.inputs], _COVERS[gate.kind]
        if net in masked:
            operands, cover = (
                [*operands, f"keep{masked[net]}", f"invert{masked[net]}"],
                _MASKED_COVER,
            )
        lines += [f".names {' '.join(operands)} n{net}", *(f"{row} 1" for row in cover)]
    for net in sinks:
        lines += [f".names n{net} out{net}", "1 1"]
    return "\n".join([*lines, ".end", ""])
