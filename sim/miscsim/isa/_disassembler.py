"""Turns an image back into assembly that gives the same image."""

from miscsim.isa._instructions import BY_OPCODE, Instruction, Operand


def disassemble(image: bytes) -> str:
    """Return source text, with a label at each branch target and `.byte` for what is no code."""
    decoded: dict[int, Instruction | None] = {}
    address = 0
    while address < len(image):
        instruction = BY_OPCODE.get(image[address])
        if instruction and address + instruction.size > len(image):
            instruction = None
        decoded[address] = instruction
        address += instruction.size if instruction else 1

    targets = {at: _target(image, at, instruction) for at, instruction in decoded.items()}
    labels = {
        target: f"L{target:04X}"
        for target in set(targets.values()) & set(decoded)
        if target is not None
    }
    rows = []
    for address, instruction in decoded.items():
        target = targets[address]
        if instruction is None:
            text = f".byte 0x{image[address]:02X}"
        elif target is not None and target in labels:
            text = f"{instruction.name} {labels[target]}"
        else:
            text = f"{instruction.name} {_operand_text(image, address, instruction)}"
        label = f"{labels[address]}:" if address in labels else ""
        rows.append(f"{label:8}{text:20}; {address:04X}\n")
    return "".join(rows)


def _operand(image: bytes, address: int, instruction: Instruction) -> int:
    return int.from_bytes(
        image[address + 1 : address + instruction.size], signed=instruction.size == 2
    )


def _operand_text(image: bytes, address: int, instruction: Instruction) -> str:
    number = _operand(image, address, instruction)
    return ("", str(number), f"0x{number:04X}")[instruction.size - 1]


def _target(image: bytes, address: int, instruction: Instruction | None) -> int | None:
    if instruction and instruction.operand is Operand.ADDRESS:
        return _operand(image, address, instruction)
    if instruction and instruction.operand is Operand.OFFSET:
        return address + instruction.size + _operand(image, address, instruction)
    return None
