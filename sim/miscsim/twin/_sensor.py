"""The sensor's peripheral: its capture units, and the registers that the outside sees."""

from dataclasses import dataclass

CONTROL, READY, READING, PUBLISH, ALARM = range(0xFF20, 0xFF2A, 2)
COUNTS = 0xFF30  # each pulse's high time, then its period
COUNT_BITS = 12
_FULL = (1 << COUNT_BITS) - 1


@dataclass
class Capture:
    """Counts one period, from the first edge after a start to the third."""

    sync: int = 0  # the pulse in each of the last three cycles, the oldest on top
    edges: int = 0
    high: int = 0
    period: int = 0

    def clock(self, pulse: int) -> None:
        """Take a clock edge."""
        level, before = self.sync >> 1 & 1, self.sync >> 2
        if self.edges in (1, 2) and self.period < _FULL:
            self.high, self.period = self.high + before & _FULL, self.period + 1
        if level != before and self.edges < 3:
            self.edges += 1
        self.sync = self.sync << 1 & 0b110 | pulse


@dataclass
class Output:
    """A register of one copy, or of three that vote."""

    width: int
    copies: int
    bits: int = 0

    @property
    def value(self) -> int:
        """What the outside sees."""
        if self.copies == 1:
            return self.bits
        a, b, c = self.bits, self.bits >> self.width, self.bits >> 2 * self.width
        return (a & b | a & c | b & c) % (1 << self.width)

    def load(self, value: int) -> None:
        """Write every copy."""
        value %= 1 << self.width
        self.bits = (
            value if self.copies == 1 else (value << self.width | value) << self.width | value
        )


@dataclass
class SensorPort:
    """The whole peripheral. `outputs` has the names of the Verilog's instances."""

    captures: list[Capture]
    outputs: dict[str, Output]

    @classmethod
    def after_reset(cls, pulses: int, voted: bool) -> "SensorPort":
        """Return one with so many pulse inputs."""
        widths = {"self_test": 1, "reading": 16, "status": 5, "published": 2, "alarm": 1}
        outputs = {name: Output(width, 3 if voted else 1) for name, width in widths.items()}
        return cls([Capture() for _ in range(pulses)], outputs)

    def readable(self) -> dict[int, int]:
        """Return the value at each address that can be read."""
        values = {CONTROL: self.outputs["self_test"].value, READY: 0}
        for index, capture in enumerate(self.captures):
            values[READY] |= (capture.edges == 3) << index
            values[COUNTS + 4 * index] = capture.high
            values[COUNTS + 4 * index + 2] = capture.period
        return values

    def clock(self, pulses: int) -> None:
        """Take a clock edge. A store at the same edge follows it."""
        for index, capture in enumerate(self.captures):
            capture.clock(pulses >> index & 1)
        for output in self.outputs.values():
            if output.copies > 1:
                output.load(output.value)

    def store(self, address: int, value: int) -> None:
        """Do a store to any peripheral's address."""
        outputs = self.outputs
        if address == CONTROL:
            outputs["self_test"].load(value)
            for capture in self.captures:
                capture.edges = capture.high = capture.period = 0
        elif address == READING:
            outputs["reading"].load(value)
        elif address == PUBLISH:
            outputs["status"].load(value)
            outputs["published"].load(outputs["published"].value + 1)
        elif address == ALARM:
            outputs["alarm"].load(1)
