"""A figure with its uncertainty, and how to print one."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    """An exact figure, or an estimate with a 95 % confidence interval from `low` to `high`.

    The mean time to an event that never happens is `math.inf`.
    """

    value: float
    low: float | None = None
    high: float | None = None

    def scaled(self, factor: float) -> "Measure":
        """Return it multiplied by a factor that is not negative."""
        if self.low is None or self.high is None:
            return Measure(self.value * factor)
        return Measure(self.value * factor, self.low * factor, self.high * factor)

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
        if self.value == 0:
            return f"< {number(self.high)}"
        if math.isinf(self.value):
            return f"> {number(self.low)}"
        bounds = f" ({number(self.low)} to {number(self.high)})"
        return number(self.value) + (bounds if interval else "")
