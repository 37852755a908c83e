"""A design's registers, memories and signals in a running simulator, by their campaign names."""

import re
from typing import Any

from cocotb.handle import Immediate

from miscsim.base.errors import InputError
from miscsim.engines import Design, pack_bits
from miscsim.engines.netlist import Netlist, Part
from miscsim.faults import Kind

USE_AN_ENGINE = "use `inject`, which can"


class Handles:
    """Reads and writes below `top`, which is an instance of the design's top module."""

    def __init__(self, top: Any, netlist: Netlist) -> None:
        self._top, self._netlist = top, netlist
        self._found: dict[str, Any] = {}
        self._words: dict[str, list[Any]] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._found:
            handle = self._top
            try:
                for index, member in re.findall(r"\[(-?\d+)\]|([^.\[]+)", name):
                    handle = handle[member or int(index)]
            except (LookupError, TypeError, AttributeError):
                problem = f"Icarus has no '{name}' below {self._top._path}"
                remedy = "give the instance of the top module, and label its generate blocks"
                raise InputError(f"{problem}; {remedy}") from None
            self._found[name] = handle
        return self._found[name]

    def words(self, memory: str) -> list[Any]:
        """Return the handle of each word of a memory."""
        if memory not in self._words:
            indices = next(each.words for each in self._netlist.memories if each.name == memory)
            self._words[memory] = [self[memory][index] for index in indices]
        return self._words[memory]

    def read(self, name: str) -> int | None:
        """Return a register, or a signal that the design names; None if it has an x or a z."""
        part = self._netlist.verilog.outputs.get(name)
        return number(self[name]) if part is None else self.read_part(part)

    def read_part(self, part: Part) -> int | None:
        """Return some bits of a signal."""
        every = self._netlist.verilog.wires[part.wire]
        if part.bits == every:
            return number(self[part.wire])
        text = str(self[part.wire].value)
        return _number("".join(text[~every.index(bit)] for bit in reversed(part.bits)))

    def load_registers(self, heed_resets: bool = False) -> None:
        """Give each flip-flop its initial value, or that of an active asynchronous reset."""
        netlist = self._netlist
        levels = [each.initial for each in netlist.flip_flops]
        for (part, level), sets in netlist.verilog.resets.items():
            if heed_resets and self.read_part(part) == level:
                for position, value in sets:
                    levels[position] = value
        for element, start in netlist.sites:
            if element.kind is Kind.FLIP_FLOP:
                every = netlist.verilog.wires[element.name]
                own = zip(element.bits, levels[start:], strict=False)
                put(self[element.name], {every.index(bit): level for bit, level in own})

    def load_memories(self, design: Design) -> None:
        """Give each word the value that it has before the reset of a campaign's run."""
        for memory in self._netlist.memories:
            image = design.images.get(memory.name)
            if image is None:
                image = pack_bits(memory.initial).tolist()
            writes = {word: Immediate(word) for word in set(image)}
            for handle, word in zip(self.words(memory.name), image, strict=True):
                handle.value = writes[word]


def number(handle: Any) -> int | None:
    """Return a handle's value without a sign; None if it has an x or a z."""
    value = handle.value
    return value % (1 << len(handle)) if isinstance(value, int) else _number(str(value))


def _number(digits: str) -> int | None:
    return int(digits, 2) if digits.isdecimal() else None


def with_bits(handle: Any, bits: dict[int, int]) -> str:
    """Return a handle's digits with some replaced, which are counted from the lowest."""
    digits = list(digits_of(handle))
    for position, level in bits.items():
        digits[~position] = str(level)
    return "".join(digits)


def digits_of(handle: Any) -> str:
    """Return a handle's value as 0, 1, X and Z, the highest bit first."""
    value = handle.value
    return f"{number(handle):0{len(handle)}b}" if isinstance(value, int) else str(value)


def put(handle: Any, bits: dict[int, int]) -> None:
    """Write some bits of a variable. Icarus takes only whole ones."""
    digits = with_bits(handle, bits)
    if isinstance(handle.value, int):  # an `integer`, which has a sign
        handle.value = Immediate(int(digits, 2) - (int(digits[0]) << len(digits)))
    else:
        handle.value = Immediate(digits)
