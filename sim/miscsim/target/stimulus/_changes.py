"""What the two readers are told of a design, and what they give back."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from miscsim.engines import Reset


@dataclass(frozen=True)
class Ports:
    """The outside of a design.

    Attributes:
        inputs: the width of each, without clock and reset.
        inner: names of other signals, by which its scope in a VCD is known.
    """

    clock: str
    reset: Reset | None
    inputs: Mapping[str, int]
    outputs: tuple[str, ...] = ()
    inner: tuple[str, ...] = ()


@dataclass
class Changes:
    """The cycles in which an input changes, from 0 on, and each input's value from then on.

    Attributes:
        remarks: the texts of warnings.
    """

    cycles: list[int]
    values: dict[str, list[int]]
    remarks: list[str] = field(default_factory=list, compare=False)

    def add(self, cycle: int, row: Mapping[str, int]) -> None:
        """Append the values of a later cycle, unless they are those that hold already."""
        if not self.cycles or any(row[name] != past[-1] for name, past in self.values.items()):
            self.cycles.append(cycle)
            for name, past in self.values.items():
                past.append(row[name])
