"""A design's sources as the one text that Yosys and Icarus both read."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from miscsim.base.errors import InputError, suggest
from miscsim.engines._design import Design
from miscsim.engines.netlist._blocks import blocks
from miscsim.engines.netlist._files import Files
from miscsim.engines.netlist._guards import guarded
from miscsim.engines.netlist._macros import expand
from miscsim.engines.netlist._rewrite import (
    Edit,
    apply,
    assigned_numbers,
    parameters_of,
    rewrite,
    set_parameters,
)
from miscsim.engines.netlist._tokens import (
    FULL_CASE,
    IDENTIFIER,
    Token,
    after_brackets,
    find,
    spell,
)

FILE = "design.v"  # what the tools know the text as
DATA_DEPTH = 8  # `$readmemh` finds its files so many folders below the text
_ENDS = {"module": "endmodule", "macromodule": "endmodule", "primitive": "endprimitive"}


class Module(NamedTuple):
    """A module of the sources: where it is, its parameters, and the modules that it names."""

    place: str
    parameters: tuple[str, ...]
    uses: frozenset[str]


@dataclass(frozen=True)
class Source:
    """The modules that the top one needs, preprocessed and rewritten.

    Attributes:
        text: for synthesis, in which `$readmemh` names its file below `h/h/…`, or `b/b/…`.
        simulated: for a simulator, as `guarded` returns it.
        places: the `file:line` of each line of `text`.
        floating: the names to which it assigns a single z, each with the place.
        odd_arrays: it has arrays that Yosys's own reader misreads: of several dimensions, with
            words whose bits may be numbered upwards, or loaded by a task.
        routines: the names of its functions and tasks, whose variables are no signals.
        counters: the variables of its `for` loops.
        reread: variables that a combinational block both assigns and reads.
        temporaries: variables that a clocked block assigns with `=`.
        races: a clocked block assigns with `=` what something else reads.
    """

    text: str
    simulated: str
    places: tuple[str, ...]
    floating: dict[str, str]
    odd_arrays: bool
    routines: frozenset[str]
    counters: frozenset[str]
    reread: frozenset[str]
    temporaries: frozenset[str]
    races: bool

    def place(self, location: str) -> str:
        """Return the `file:line` of the first place in `text` that a tool's words name, or ""."""
        found = re.search(rf"{re.escape(FILE)}:([1-9]\d*)", location)
        return self.places[min(int(found[1]), len(self.places)) - 1] if found else ""

    def line_with(self, *texts: str) -> str | None:
        """Return the `file:line` where the first of some texts that occurs at all first does."""
        found = [self.text.index(text) for text in texts if text in self.text]
        return self.places[self.text.count("\n", 0, found[0])] if found else None


def list_files(design: Design) -> list[Path]:
    """Return the sources of a design and the files that they include, with links resolved."""
    expand(files := Files(design.sources, design.includes, design.folder), design.defines)
    return files.paths


def list_modules(
    sources: Sequence[Path],
    includes: Sequence[Path] = (),
    defines: Mapping[str, str] | None = None,
    folder: Path | None = None,
) -> dict[str, Module]:
    """Return the modules of some sources. Those that no other one uses can be the top."""
    modules = _modules(_split(expand(Files(sources, includes, folder), defines or {})))
    return {
        name: Module(tokens[0].place, tuple(parameters_of(tokens)), _uses(tokens, modules) - {name})
        for name, tokens in modules.items()
    }


def preprocess(sources: Sequence[Path]) -> str:
    """Return Verilog files as one text, with their macros and conditions worked out."""
    tokens = [token for token in expand(Files(sources), {}) if token.text != FULL_CASE]
    return "".join(f"{line}\n" for _, line in _lines(tokens))


def read_source(design: Design, files: Files) -> Source:
    """Read the design's files."""
    parts = _split(expand(files, design.defines))
    modules = _modules(parts)
    if design.top not in modules or not IDENTIFIER.fullmatch(design.top):
        remedy = suggest(design.top, modules, None if 0 < len(modules) < 20 else "check `sources`")
        raise InputError(f"the sources have no module {design.top!r}; {remedy}")
    needed, waiting = set(), {design.top}
    while waiting:
        needed.add(each := waiting.pop())
        waiting |= _uses(modules[each], modules) - needed
    kept = []
    for name, tokens in parts:
        if name is None:
            kept.append([token for token in tokens if token.text != FULL_CASE])
        elif name in needed:
            if tokens[0].text == "primitive":
                problem = f"cannot simulate the user-defined primitive '{name}'"
                raise InputError(f"{problem}; write it as a module", tokens[0].place)
            if name != design.top and _is_empty(tokens):
                problem = f"the module '{name}' is a black box, with outputs and no logic"
                raise InputError(f"{problem}; give `sources` its Verilog", tokens[0].place)
            values = design.parameters if name == design.top else {}
            kept.append(rewrite(set_parameters(tokens, values) if values else tokens))
    tokens = [token for part in kept for token in part]
    loads = [n for n, token in enumerate(tokens) if token.text in ("$readmemh", "$readmemb")]
    lines = _lines(apply(tokens, [edit for n in loads for edit in _redirect(tokens, n)]))
    simulated = _lines(guarded(tokens))
    hazards = [_hazards(part) for part in kept]
    return Source(
        text="".join(f"{line}\n" for _, line in lines),
        simulated="".join(f"{line}\n" for _, line in simulated),
        places=tuple(place for place, _ in lines),
        floating={
            name: tokens[n].place
            for n, name in assigned_numbers(tokens)
            if re.fullmatch("'[sSbBoOhHdD ]*[zZ?]", tokens[n].text)
            and (tokens[n - 1].text == "1" or not tokens[n - 1].text.isdigit())
        },
        odd_arrays=_has_odd_arrays(tokens),
        routines=frozenset(
            tokens[find(tokens, position, ("(", ";")) - 1].text
            for position, token in enumerate(tokens)
            if token.text in ("function", "task")
        ),
        counters=frozenset(
            tokens[find(tokens, position + 2, ("=", ";")) - 1].text
            for position, token in enumerate(tokens)
            if token.text == "for"
        ),
        reread=frozenset(name for reread, _, _ in hazards for name in reread),
        temporaries=frozenset(name for _, temporaries, _ in hazards for name in temporaries),
        races=any(races for _, _, races in hazards),
    )


def _split(tokens: list[Token]) -> list[tuple[str | None, list[Token]]]:
    """Return each module by name, and what lies between them."""
    parts: list[tuple[str | None, list[Token]]] = []
    start, end = 0, None
    for position, token in enumerate(tokens):
        if token.text in _ENDS:
            if end:
                break
            parts.append((None, tokens[start:position]))
            start, end = position, _ENDS[token.text]
        elif token.text == end:
            labelled = [each.text for each in tokens[position + 1 : position + 2]] == [":"]
            name = tokens[start + 1 + (tokens[start + 1].text in ("automatic", "static"))].text
            parts.append((name.removeprefix("\\"), tokens[start : position + 1]))
            start, end = position + 1 + 2 * labelled, None
    if end:
        raise InputError(f"syntax error: this never ends; add {end}", tokens[start].place)
    return [*parts, (None, tokens[start:])]


def _modules(parts: Iterable[tuple[str | None, list[Token]]]) -> dict[str, list[Token]]:
    modules: dict[str, list[Token]] = {}
    for name, tokens in parts:
        if name in modules:
            problem = f"the module '{name}' is also at {modules[name][0].place}"
            raise InputError(f"{problem}; keep one of the two", tokens[0].place)
        if name:
            modules[name] = tokens
    return modules


def _uses(tokens: list[Token], modules: Mapping[str, object]) -> frozenset[str]:
    return frozenset(
        name
        for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False)
        if (name := token.text.removeprefix("\\")) in modules
        and before.text != "."
        and re.match(r"[#(\\\w]", after.text)
    )


def _is_empty(module: list[Token]) -> bool:
    """Tell whether a module has an output, and nothing but declarations."""
    words = [token.text for token in module]
    if "specify" in words and "endspecify" in words:
        del words[words.index("specify") : words.index("endspecify") + 1]
    statements = [list(s) for ends, s in itertools.groupby(words, ";".__eq__) if not ends]
    return "output" in words and all(
        first in ("parameter", "localparam", "endmodule")
        or (first in ("input", "output", "inout", "wire", "reg", "logic") and "=" not in rest)
        for first, *rest in statements[1:]
    )


def _has_odd_arrays(tokens: list[Token]) -> bool:
    for start, token in enumerate(tokens):
        if token.text == "task":
            body = tokens[start : find(tokens, start, ["endtask"])]
            if any(each.text.startswith("$readmem") for each in body):
                return True
        elif token.text in ("wire", "input", "output") and start + 2 < len(tokens):
            first = start + 1 + (tokens[start + 1].text == "signed")
            after = after_brackets(tokens, first) if tokens[first].text == "[" else len(tokens)
            if after < len(tokens) and tokens[after].text == "[":
                return True
        elif token.text in ("reg", "logic"):
            text = "".join(each.text for each in tokens[start : find(tokens, start, (";", "="))])
            ranges = re.match(r"\w+\[([^][]*):([^][]*)\]", text)
            left, right = ranges.groups() if ranges else ("0", "0")
            downwards = right == "0" or (
                left.isdecimal() and right.isdecimal() and float(left) > float(right)
            )
            declared = re.split(r"\b(?:input|output)", text[ranges.end() if ranges else 0 :])[0]
            if "][" in declared or declared.startswith("[") or ("[" in declared and not downwards):
                return True
    return False


def _redirect(tokens: list[Token], call: int) -> list[Edit]:
    end = find(tokens, call + 2, [","])
    folder = f"{tokens[call].text[-1]}/" * DATA_DEPTH
    return [(call + 2, call + 2, f'{{"{folder}",'), (end, end, "}")]


def _lines(tokens: list[Token]) -> list[tuple[str, str]]:
    groups = itertools.groupby(tokens, lambda token: token.place)
    return [(place, spell(line)) for place, line in groups]


def _hazards(module: list[Token]) -> tuple[set[str], set[str], bool]:
    """Return a module's part of the last three attributes of `Source`."""
    reread, temporaries, races = set[str](), set[str](), False
    for block in blocks(module):
        written = {target.tokens.start for target in block.targets}
        read = {module[n].text for n in block.body if n not in written and n < len(module)}
        if not block.clocked:
            reread |= {module[n].text.removeprefix("\\") for n in written if module[n].text in read}
        elif at_once := {module[t.tokens.start].text for t in block.targets if t.blocking}:
            temporaries |= {name.removeprefix("\\") for name in at_once}
            outside = module[: block.body.start] + module[block.body.stop :]
            statements = itertools.groupby(outside, lambda token: token.text == ";")
            for _, statement in statements:
                words = {token.text for token in statement}
                private = "output" not in words and words & {"reg", "integer", "logic", "int"}
                races |= bool(words & at_once) and not private
    return reread, temporaries, races
