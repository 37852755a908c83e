"""A figure with its uncertainty, and how to print one."""

import math
from dataclasses import dataclass

RISK = 0.05  # that an interval misses the truth


@dataclass(frozen=True)
class Measure:
    """An exact figure, or an estimate with a 95 % confidence interval from `low` to `high`.

    The mean time to an event that never happens is `math.inf`.
    """

    value: float
    low: float | None = None
    high: float | None = None

    @property
    def bounds(self) -> tuple[float, float]:
        """The ends of its interval, or else its value twice."""
        if self.low is None or self.high is None:
            return self.value, self.value
        return self.low, self.high

    def scaled(self, factor: float) -> "Measure":
        """Return it multiplied by a factor that is not negative."""
        if self.low is None or self.high is None:
            return Measure(self.value * factor)
        return Measure(self.value * factor, self.low * factor, self.high * factor)

    def plus(self, other: "Measure") -> "Measure":
        """Return the sum, whose interval holds whenever both of theirs do."""
        if self.low is None and other.low is None:
            return Measure(self.value + other.value)
        ends = (mine + theirs for mine, theirs in zip(self.bounds, other.bounds, strict=True))
        return Measure(self.value + other.value, *ends)

    def as_json(self) -> dict[str, float | None]:
        """Return the fields that it has. JSON has no infinity, so that becomes null."""
        fields = {name: number for name, number in vars(self).items() if number is not None}
        return {name: None if math.isinf(number) else number for name, number in fields.items()}

    def text(self, form: str = ".3g", interval: bool = True) -> str:
        """Return it for a reader. What a sample never saw is given by its bound alone."""

        def number(value: float) -> str:
            if value == 0 or math.isinf(value):
                return "never" if value else "0"
            text = format(value, form)
            if text == format(0, form):  # rounding must not make something into nothing,
                return format(value * 100, ".2g") + "%" if "%" in form else format(value, ".2g")
            if "%" in form and value < 1 and text == format(1, form):  # nor most into all
                return format(value, f".{math.ceil(-math.log10(1 - value)) - 2}%")
            return text

        if self.low is None or self.high is None:
            return number(self.value)
        if self.value == 0 == self.low:
            return "none seen" if math.isinf(self.high) else f"< {number(self.high)}"
        if math.isinf(self.value):
            return f"> {number(self.low)}"
        bounds = f" ({number(self.low)} to {number(self.high)})"
        return number(self.value) + (bounds if interval else "")


def cell_text(cell: object) -> str:
    """Return a figure, a text or a list of texts as a table shows it."""
    if isinstance(cell, Measure):
        return cell.text(".4g")
    if isinstance(cell, dict):
        return ", ".join(f"{name} {cell_text(each)}" for name, each in cell.items())
    if isinstance(cell, bool):
        return str(cell).lower()  # as files and `--set` spell it
    if isinstance(cell, float):
        return f"{cell:.6g}".replace("inf", "infinite")
    return ", ".join(cell) or "(no event)" if isinstance(cell, list) else str(cell)
