"""Breakpoints and watchpoints."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from miscsim.base.errors import InputError
from miscsim.isa import RAM_END, Region
from miscsim.workflows.debugger._expressions import Getter, Names
from miscsim.workflows.debugger._places import Places
from miscsim.workflows.debugger._run import Run


@dataclass
class Breakpoint:
    """Holds in the first cycle of an instruction at one of some addresses.

    Without any, it holds in each cycle in which its condition has become true.
    """

    kind: ClassVar[str] = "Breakpoint"
    text: str
    addresses: Sequence[int]
    condition: Getter | None
    _held: bool | str = False

    def check(self, run: Run, first: bool = False) -> str | None:
        """Return why it holds. It must see each cycle in turn, from the `first` on."""
        if self.addresses:
            arrived = run.begins and run.machine.value("pc") in self.addresses
            holds = arrived and self._truth(run)
        else:
            before, self._held = self._held, self._truth(run)
            holds = (self._held != before or run.past.number == 0) and self._held
        return f"{self.text}: {holds}" if isinstance(holds, str) else self.text if holds else None

    def _truth(self, run: Run) -> bool | str:
        try:
            return not self.condition or bool(self.condition(run))
        except InputError as error:
            return error.message


@dataclass
class Watchpoint:
    """Holds in the first cycle in which one of some values has changed."""

    kind: ClassVar[str] = "Watchpoint"
    text: str
    values: Mapping[str, Getter]
    describe: Callable[[int], str]
    _seen: list[int | None] = field(default_factory=list)

    def check(self, run: Run, first: bool = False) -> str | None:
        """Return what has changed. It must see each cycle in turn, from the `first` on."""
        before, self._seen = self._seen, [_read(value, run) for value in self.values.values()]
        if first or before == self._seen:
            return None
        changes = [
            f"{name} was {_text(old)}, is {_text(new)}"
            for name, old, new in zip(self.values, before, self._seen, strict=True)
            if old != new
        ]
        return f"{'; '.join(changes)}, after {self.describe(run.past.previous_pc)}"


Stop = Breakpoint | Watchpoint


def _read(value: Getter, run: Run) -> int | None:
    try:
        return value(run)
    except InputError:
        return None


def _text(value: int | None) -> str:
    return "unreadable" if value is None else str(value)


def locate(text: str, names: Names, places: Places, run: Run) -> list[int]:
    """Return the addresses that `FILE:LINE`, `:LINE` or an expression stands for."""
    if found := re.fullmatch(r"(.*):\s*([0-9]{1,9})", text):
        return places.of_line(found[1].strip(), int(found[2]))
    address = names.compile(text, place=True).value(run)
    places.check(text, address)
    return [address]


def region(text: str, names: Names, run: Run, words: int = 1) -> Region:
    """Return the words of RAM that `ADDRESS` or `ADDRESS:WORDS` stands for."""
    start, colon, count = text.partition(":")
    address = names.compile(start, place=True).value(run)
    if names.is_code(start):
        remedy = f"try `break {start}`, `list {start}` or `print rom[{start}]`"
        raise InputError(f"'{start}' is in the program, and not in RAM; {remedy}")
    found = Region(address, names.compile(count).value(run) if colon else words)
    if not found.in_ram:
        remedy = f"give an even address and one or more words below 0x{RAM_END:04X}"
        raise InputError(f"'{text}' is not in RAM; {remedy}")
    return found


def read_breakpoint(text: str, names: Names, places: Places, run: Run) -> Breakpoint:
    """Read `PLACE`, `PLACE if CONDITION` or `if CONDITION`."""
    place, *rest = (part.strip() for part in re.split(r"(?:^|\s)if\b", text, maxsplit=1))
    condition = names.compile(rest[0]).value if rest else None
    addresses = locate(place, names, places, run) if place else []
    words = [" and ".join(map(places.describe, addresses)), *(f"if {each}" for each in rest)]
    return Breakpoint(" ".join(words).strip(), addresses, condition)


def read_watchpoint(text: str, names: Names, places: Places, run: Run) -> Watchpoint:
    """Read an expression. One that cannot change is an address, and so is `ADDRESS:WORDS`."""
    if ":" not in text and not (expression := names.compile(text)).constant:
        return Watchpoint(text, {text: expression.value}, places.describe)
    found = region(text, names, run)
    values = {places.data(at): _word(at) for at in range(found.address, found.end, 2)}
    count = f", {found.words} words" if found.words > 1 else ""
    return Watchpoint(places.data(found.address) + count, values, places.describe)


def _word(address: int) -> Getter:
    return lambda run: run.machine.peek(address)
