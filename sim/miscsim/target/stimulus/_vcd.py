"""A stimulus from a simulator's dump: the inputs as they are just before each rising clock edge."""

import io
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from vcd.reader import Token, TokenKind, VarDecl, VCDParseError, tokenize

from miscsim.base.errors import InputError, suggest
from miscsim.base.text import read_lines
from miscsim.target.stimulus._changes import Changes, Ports

Variables = dict[str, list[VarDecl]]  # by name: a vector may be dumped in several pieces

_ONES = str.maketrans("hHlLxXzZuUwW-", "1100000000000")  # VHDL's weak levels count as levels
_UNKNOWN = set("xXzZuUwW-")
_NO_BITS = ("real", "realtime", "string", "event")


class _Level(NamedTuple):
    """A variable's value, with 0 for each unknown bit, and the line that gave it."""

    number: int
    known: bool
    line: int


_UNSET = _Level(0, False, 1)


def read_vcd(path: Path, scope: str | None, ports: Ports) -> Changes:
    """Read the inputs from the scope that is named, or else from the one that fits the design."""
    tokens = _tokens(path)
    scopes = _read_scopes(tokens, path)
    chosen = _choose(scopes, scope, ports, path)
    samplers = {name: _Sampler(scopes[name], ports, path) for name in chosen}
    levels = _play(tokens, list(samplers.values()), path)
    # Icarus also dumps each module that nothing uses, with the instances in it.
    chosen = [name for name in chosen if samplers[name].has_seen_an_edge] or chosen
    changes, *others = (samplers[name].finish(levels) for name in chosen)
    for name, other in zip(chosen[1:], others, strict=True):
        if other != changes:
            raise InputError(
                f"the scopes {chosen[0]} and {name} both fit the design, with other values; "
                f'name one, as in stimulus_scope = "{name}"',
                path,
            )
    return changes


class _Utf8(io.RawIOBase):
    """A text file, however it was saved, as the bytes that pyvcd takes."""

    def __init__(self, path: Path) -> None:
        self._lines, self._rest = read_lines(path), b""

    def readinto(self, buffer: Any) -> int:
        if not self._rest and (line := next(self._lines, None)) is not None:
            self._rest = line.rstrip().encode("ascii", errors="replace") + b"\n"
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


def _tokens(path: Path) -> Iterator[Token]:
    try:
        yield from tokenize(_Utf8(path))
    except VCDParseError as error:
        reason = str(error).partition(": ")[2].partition(". ")[0]
        raise InputError(
            f"this is not VCD ({reason}); give the file as the simulator wrote it",
            f"{path}:{error.loc.line}",
        ) from None
    except ValueError:  # from a number of thousands of digits
        raise InputError("this is not VCD; give the file as the simulator wrote it", path) from None


def _read_scopes(tokens: Iterator[Token], path: Path) -> dict[str, Variables]:
    scopes: dict[str, Variables] = {}
    within: list[str] = []
    for token in tokens:
        if token.kind is TokenKind.SCOPE:
            within.append(token.scope.ident)
        elif token.kind is TokenKind.UPSCOPE:
            within = within[:-1]
        elif token.kind is TokenKind.VAR:
            variables = scopes.setdefault(".".join(within), {})
            variables.setdefault(token.var.reference.lstrip("\\"), []).append(token.var)
        elif token.kind is TokenKind.ENDDEFINITIONS:
            return scopes
    raise InputError("this ends before $enddefinitions; give a whole VCD file", path)


def _choose(scopes: dict[str, Variables], named: str | None, ports: Ports, path: Path) -> list[str]:
    """Return the scopes with the clock and most inputs, and of those with most other signals."""
    if named is not None and named not in scopes:
        raise InputError(f"there is no scope '{named}'; {suggest(named, scopes)}", path)

    def likeness(scope: str) -> tuple[int, int]:
        others = (f"{scope}.{name}".rpartition(".") for name in (*ports.outputs, *ports.inner))
        return (
            sum(name in scopes[scope] for name in ports.inputs),
            sum(name in scopes.get(owner, ()) for owner, _, name in others),
        )

    ranks = {s: likeness(s) for s in scopes if named in (None, s) and ports.clock in scopes[s]}
    best = max(ranks.values(), default=(0, 0))
    if not best[0]:
        where = "no scope has" if named is None else f"the scope {named} does not have"
        problem = f"{where} both the clock {ports.clock} and one of {', '.join(ports.inputs)}"
        raise InputError(f"{problem}; dump the design's ports with $dumpvars", path)
    return [scope for scope, rank in ranks.items() if rank == best]


def _play(tokens: Iterator[Token], samplers: list["_Sampler"], path: Path) -> dict[str, _Level]:
    """Show the samplers each instant at which a level of theirs changes; return the last levels."""
    wanted = {code for sampler in samplers for code in sampler.codes}
    levels: dict[str, _Level] = defaultdict(lambda: _UNSET)
    news: dict[str, _Level] = {}
    time, paused = -1, False

    def end_instant() -> None:
        for sampler in samplers if news else ():
            sampler.step(levels, news)
        levels.update(news)
        news.clear()

    for token in tokens:
        data: Any = token.data
        line = token.span.start.line
        if token.kind in (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR):
            if data.id_code in wanted and not paused:
                news[data.id_code] = _level(data.value, line)
        elif token.kind is TokenKind.CHANGE_TIME and data != time:
            if data < time:
                problem = f"time goes back from {time} to {data}"
                raise InputError(f"{problem}; give the dump of one run", f"{path}:{line}")
            end_instant()
            time = data
        elif token.kind is TokenKind.DUMPOFF:
            paused = True
        elif token.kind is TokenKind.DUMPON and paused:
            if any(sampler.has_seen_an_edge for sampler in samplers):
                problem = "the dump has a gap, in which cycles cannot be counted"
                raise InputError(f"{problem}; dump without $dumpoff", f"{path}:{line}")
            paused = False
            levels.clear()
            news.clear()
    end_instant()
    return levels


def _level(value: int | str, line: int) -> _Level:
    if isinstance(value, int):
        return _Level(value, True, line)
    return _Level(int(value.translate(_ONES), 2), _UNKNOWN.isdisjoint(value), line)


class _Piece(NamedTuple):
    """A variable, and the position of its lowest bit in its input."""

    code: str
    size: int
    shift: int


class _Sampler:
    """Counts the cycles of one scope, and notes its inputs in each."""

    def __init__(self, variables: Variables, ports: Ports, path: Path) -> None:
        self._path, self._ports = path, ports
        self._clock = _pieces(variables, ports.clock, 1, path)[0].code
        self._inputs = {
            name: _pieces(variables, name, width, path)
            for name, width in ports.inputs.items()
            if name in variables
        }
        self._changes = Changes([], {name: [] for name in self._inputs})
        self._reset = None
        if ports.reset and ports.reset.signal in variables:
            self._reset = _pieces(variables, ports.reset.signal, 1, path)[0].code
        elif ports.reset:
            problem = f"this has no {ports.reset.signal}, so its first clock edge ends cycle 0"
            self._changes.remarks.append(f"{path}: {problem}")
        self._cycle, self._was_reset, self.has_seen_an_edge = 0, False, False
        self._late_reset: int | None = None  # the line of a reset that no edge has yet followed
        self._unknown: dict[str, str] = {}

    @property
    def codes(self) -> list[str]:
        """Those of the variables that it reads."""
        codes = [piece.code for pieces in self._inputs.values() for piece in pieces]
        return [self._clock, *filter(None, [self._reset]), *codes]

    def step(self, before: dict[str, _Level], news: dict[str, _Level]) -> None:
        """Take in one instant."""
        clock, edge = before[self._clock], news.get(self._clock)
        if edge and edge.number and not clock.number and clock is not _UNSET:
            self.has_seen_an_edge = True
            if self._reset is None or self._is_released(before[self._reset]):
                self._sample(before)
        reset = news.get(self._reset or "")
        if reset and not self._is_released(reset):
            self._start_anew(reset)

    def _is_released(self, reset: _Level) -> bool:
        assert self._ports.reset
        return reset.known and reset.number != self._ports.reset.active

    def _start_anew(self, reset: _Level) -> None:
        """Begin at the first reset; note a later one, which matters only if the run goes on."""
        if self._was_reset and self._cycle:
            self._late_reset = self._late_reset or reset.line
            return
        if self._cycle:
            problem = f"the {self._cycle} cycles before this first reset are left out"
            self._changes.remarks.append(f"{self._path}:{reset.line}: {problem}")
        self._changes = Changes([], {name: [] for name in self._inputs}, self._changes.remarks)
        self._cycle, self._was_reset, self._unknown = 0, self._was_reset or reset.known, {}

    def _sample(self, levels: dict[str, _Level]) -> None:
        if self._late_reset:
            raise InputError(
                "the design is reset again here; "
                "remove `reset` from [design], so that the stimulus drives that input too",
                f"{self._path}:{self._late_reset}",
            )
        row = dict.fromkeys(self._inputs, 0)
        for name, pieces in self._inputs.items():
            for piece in pieces:
                level = levels[piece.code]
                place = f"{self._path}:{level.line}"
                if level.number >> piece.size:
                    problem = f"this value has more bits than {name}"
                    raise InputError(f"{problem}; give the file as the simulator wrote it", place)
                if not level.known and name not in self._unknown:
                    problem = f"{name} has x or z bits, first in cycle {self._cycle}"
                    self._unknown[name] = f"{place}: {problem}; they are taken as 0"
                row[name] |= level.number << piece.shift
        self._changes.add(self._cycle, row)
        self._cycle += 1

    def finish(self, levels: dict[str, _Level]) -> Changes:
        """Return what it has noted, with the cycle in which the dump ends."""
        if not self._cycle:
            reset = self._ports.reset
            when = f" while {reset.signal} is {1 - reset.active}" if reset and self._reset else ""
            remedy = "dump a longer run, or check `clock` and `reset`"
            raise InputError(f"{self._ports.clock} never rises{when}; {remedy}", self._path)
        if not self._late_reset:
            self._sample(levels)
        self._changes.remarks += self._unknown.values()
        return self._changes


def _pieces(variables: Variables, name: str, width: int, path: Path) -> list[_Piece]:
    """Find an input as one variable, or as slices that are listed from its highest index down."""
    declared = [each for each in variables[name] if each.type_.value not in _NO_BITS]
    if whole := next((each for each in declared if each.size == width), None):
        return [_Piece(whole.id_code, width, 0)]
    slices = {_indices(each): each for each in reversed(declared)}
    indices = [index for span in slices for index in span]
    if (
        indices
        and indices == list(range(indices[0], indices[0] + width))
        and all(len(span) == each.size for span, each in slices.items())
    ):
        return [_Piece(e.id_code, e.size, span.start - indices[0]) for span, e in slices.items()]
    found = ", ".join(f"{e.ref_str} ({e.size}-bit {e.type_.value})" for e in variables[name][:3])
    remedy = "dump it as one vector, from a run with the same parameters"
    raise InputError(f"the design's {width}-bit input {name} is not {found}; {remedy}", path)


def _indices(variable: VarDecl) -> range:
    index = variable.bit_index
    if index is None:
        return range(0)
    high, low = (index, index) if isinstance(index, int) else index
    return range(low, high + 1)
