"""Gives a module the one meaning that a simulator and a synthesiser can both be held to."""

import re
from collections.abc import Iterator, Mapping

from miscsim.base.errors import InputError, suggest
from miscsim.engines.netlist._blocks import Block, Target, blocks
from miscsim.engines.netlist._tokens import (
    FULL_CASE,
    Token,
    after_brackets,
    find,
    is_name,
    phrase,
    spell,
)

Edit = tuple[int, int, str]  # the tokens from one position to another, and their replacement
_OUTPUT_TASK = re.compile(
    r"\$(f?(display|write|strobe|monitor)[bho]?|monitoro(n|ff)|dump\w+|writemem[bh]|fflush|fclose"
    r"|finish|stop|timeformat)"
)
_SEVERITY_TASK = re.compile(r"\$(fatal|error|warning|info)")
_DELAYED = {"=", "<=", "assign", "wire", "buf", "not", "and", "nand", "or", "nor", "xor", "xnor"}
_TRI_STATE = re.compile(r"(buf|not)if[01]|r?[npc]mos|r?tran(if[01])?|pull(up|down)|tri(0|1|reg)")
_NUMBER = re.compile(r"\d*'[sS]?[bodhBODH][0-9a-fA-F_]+")
_EXACT = ("===", "!==", "==?", "!=?")
TRI_STATE_REMEDY = "give each signal one driver, with a multiplexer in place of a bus"


def rewrite(module: list[Token]) -> list[Token]:
    """Return it without delays, output and pragmas, and with 0 for each x that is assigned."""
    module = apply(module, list(_simulator_edits(module)))
    module = apply(module, [edit for block in blocks(module) for edit in _edits(module, block)])
    hints = (FULL_CASE, "unique", "unique0", "priority")
    return [
        token
        for token, after in zip(_without_x(module), [*module[1:], module[-1]], strict=True)
        if token.text != FULL_CASE
        and not (token.text in hints and after.text in ("if", "case", "casez", "casex"))
    ]


def apply(tokens: list[Token], edits: list[Edit]) -> list[Token]:
    """Make edits that do not overlap."""
    result, done = [], 0
    for start, stop, text in [*sorted(edits, key=lambda edit: edit[:2]), (len(tokens), 0, "")]:
        kept = tokens[done:start]
        result += [token._replace(spaced=True) for token in kept[:1]] + kept[1:]
        result += phrase(text, tokens[start].place) if text else []
        done = stop
    return result


def parameters_of(module: list[Token]) -> dict[str, range]:
    """Return where the default of each parameter that can be set stands, with its `=`."""
    found: dict[str, range] = {}
    starts = [n for n, token in enumerate(module) if token.text == "parameter"]
    header = find(module, 0, ("(", "endmodule"))
    in_header = module[header - 1].text == "#" and module[2].text in ("#", "import")
    for position in [header, *starts] if in_header else starts:
        while module[position].text in ("parameter", "(", ","):
            if module[position + 1].text in ("localparam", ")"):
                break
            sign = find(module, position + 1, ("=", ",", ";"))
            position = find(module, sign, (",", ";"))
            found.setdefault(module[sign - 1].text, range(sign, position))
    return found


def set_parameters(module: list[Token], values: Mapping[str, int | str]) -> list[Token]:
    """Return the module with other defaults for its parameters."""
    known, edits = parameters_of(module), []
    for name, value in values.items():
        if name not in known:
            remedy = suggest(name, known) if known else "remove it"
            raise InputError(f"this module has no parameter '{name}'; {remedy}", module[0].place)
        edits.append((known[name].start, known[name].stop, f"= {verilog_literal(value)}"))
    return apply(module, edits)


def verilog_literal(value: int | str) -> str:
    """Return a parameter's value as Verilog. A text is a string, unless it is like `8'hFF`."""
    if isinstance(value, str):
        if _NUMBER.fullmatch(value):
            return value.replace("_", "").lower()  # as Icarus's command line needs it
        plain = [
            chr(b) if 32 <= b < 127 and b not in b'"\\`' else f"\\{b:03o}" for b in value.encode()
        ]
        return f'"{"".join(plain)}"'
    if abs(value) < 1 << 31:
        return str(int(value))
    return f"{'-' * (value < 0)}{abs(value).bit_length() + 1}'sh{abs(value):x}"


def _simulator_edits(module: list[Token]) -> Iterator[Edit]:
    position = 0
    while position < len(module) - 1:
        (text, place, _), end = module[position], position + 1
        if _TRI_STATE.fullmatch(text):
            raise InputError(f"cannot simulate the tri-state '{text}'; {TRI_STATE_REMEDY}", place)
        if text in ("force", "release", "deassign", "fork", "wait", "forever"):
            raise InputError(f"'{text}' describes no hardware; put it in `ifndef SYNTHESIS", place)
        if text == "specify":
            end = find(module, position, ["endspecify"]) + 1
            yield position, end, ""
        elif _OUTPUT_TASK.fullmatch(text):
            end = find(module, position, [";"]) + 1
            yield position, end, "begin end"
        elif text == "#" and _is_delay(module, position):
            end = after_brackets(module, end) if module[end].text == "(" else end + 1
            end += not module[end].spaced and bool(re.fullmatch("[munpf]?s", module[end].text))
            yield position, end, ""
        position = end


def _is_delay(module: list[Token], position: int) -> bool:
    before = module[position - 1].text
    if before in (";", ")", ":", "begin", "end", "else", "always", "initial"):
        if module[2].text == "import" and position < find(module, 0, ["("]):
            return False  # the module's parameters
        problem = "a statement that waits for a time describes no hardware"
        raise InputError(f"{problem}; remove the delay", module[position].place)
    return before in _DELAYED or before == "]"


def _edits(module: list[Token], block: Block) -> Iterator[Edit]:
    for position in block.body:
        if position < len(module) and _SEVERITY_TASK.fullmatch(module[position].text):
            yield position, find(module, position, [";"]) + 1, "begin end"
    if block.clocked:
        return
    if block.events:  # gates follow all of their inputs, whichever the list names
        yield block.events.start, block.events.stop, "@*"
    # A fault reaches the values that a full case leaves out, and synthesis assigns x there.
    for end, targets in block.gaps.items():
        if targets and end < len(module):
            defaults = dict.fromkeys(_cleared(module, target) for target in targets)
            yield end, end, f"default: begin {' '.join(defaults)} end"


def _cleared(module: list[Token], target: Target) -> str:
    """Return a statement that clears a target, or its whole variable if a signal selects it."""
    name, *selects = module[target.tokens.start : target.tokens.stop]
    varies = any(
        is_name(token.text) and before.text != "." and not token.text.isupper()
        for before, token in zip([name, *selects], selects, strict=False)
    )
    return f"{spell([name] if varies else [name, *selects])} {'=' if target.blocking else '<='} 0;"


def _without_x(module: list[Token]) -> list[Token]:
    result = list(module)
    for position, _ in assigned_numbers(module):
        result[position] = module[position]._replace(
            text=re.sub("[xX]", "0", module[position].text)
        )
    return result


def assigned_numbers(tokens: list[Token]) -> Iterator[tuple[int, str]]:
    """Yield the position of each based number in an assignment, and the name that is assigned.

    One in a case's label, a parameter or an exact comparison may be a pattern, and is left out.
    """
    target, name, constant, depth = "", "", False, 0
    for position, (text, _, _) in enumerate(tokens):
        depth += (text in ("(", "[")) - (text in (")", "]"))
        if text == ";":
            target, constant = "", False
        elif text in ("parameter", "localparam", "inside"):
            constant = True
        elif text in ("=", "<=") and not depth:
            target = name
        elif is_name(text) and not depth:
            name = text
        elif text[0] == "'" and target and not constant:
            near = tokens[position - 2 : position + 2]
            if not any(each.text in _EXACT for each in near):
                yield position, target
