"""The errors and warnings that users see."""

import difflib
from collections.abc import Iterable

_UNITS = {"mT", "uT", "V", "mV", "mA", "uA", "ohm", "hz", "s", "ms", "us", "ns", "years", "C", "eV"}


class InputError(Exception):
    """Input that cannot be used. The text says where, what, and what to do."""

    def __init__(self, message: str, place: object = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        prefix = "" if self.place is None else f"{self.place}: "
        return f"{prefix}error: {self.message}"


class InputWarning(UserWarning):
    """Input that works, but probably not as its author meant."""


def suggest(word: str, known: Iterable[str], otherwise: str | None = None) -> str:
    """Return the remedy for an unknown word: the nearest known one, or else all of them."""
    by_lower_case = {name.lower(): name for name in known}
    if remedy := other_unit(word, by_lower_case.values()):
        return remedy
    if nearest := difflib.get_close_matches(word.lower(), by_lower_case, n=1):
        return f"did you mean {by_lower_case[nearest[0]]}?"
    return otherwise or f"choose from {', '.join(by_lower_case.values())}"


def other_unit(word: str, known: Iterable[str]) -> str | None:
    """Return the remedy if the word is a known name with another unit, or with none."""
    start, _, ending = word.lower().rpartition("_")
    could_be_unit = len(ending) <= 4 or ending in ("gauss", "tesla", "hours", "kelvin")
    for name in known:
        stem, _, unit = name.rpartition("_")
        if stem and unit in _UNITS and stem.lower() in (word.lower(), could_be_unit and start):
            return f"{stem} is given in {unit}: write {name}"
    return None
