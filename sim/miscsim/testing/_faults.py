"""A fault as a test names it, and how a run with some ended."""

from dataclasses import dataclass, field

from miscsim.faults import Mode


@dataclass(frozen=True)
class Fault:
    """One fault, as in a row of a campaign's list: `Fault("seu", "core.tos[3]", 100)`.

    Attributes:
        model: `seu`, `mbu`, `set` or `stuck_at`.
        site: as `miscsim sites` names it. For `mbu` it is the lowest bit.
        value: for `stuck_at`, 0 or 1.
        width: for `mbu`; by default 2.
    """

    model: str
    site: str
    cycle: int = 0
    value: int | None = None
    width: int | None = None

    def __str__(self) -> str:
        return f"{self.model} {self.site} @{self.cycle}"


@dataclass(frozen=True)
class Outcome:
    """How a run ended.

    Attributes:
        cycles: the first cycle in which `done` held, or else the deadline.
        latency: the cycles from the first fault to a detection, if there was one.
        line: the source line in flight at the first fault. A cocotb bench leaves it out.
        latent: whether the state was still corrupt at the end. Likewise.
    """

    mode: Mode
    cycles: int
    recoveries: int
    latency: int | None
    line: str | None = field(default=None, compare=False)
    latent: bool | None = field(default=None, compare=False)
