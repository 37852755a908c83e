"""The analog fault models, and what each does to each block.

Every fault comes down to one change at one *point* of the chain, for a span of cycles: the value
there is multiplied by a gain, and an offset is added. Each block's output is a point.
"""

from typing import Literal, NamedTuple, get_args

import numpy as np

from miscsim.analog.settings import Sensor

AnalogModel = Literal[
    "open",
    "short",
    "stuck",
    "drift",
    "offset",
    "transient",
    "supply_loss",
    "wrong_frequency",
    "spurious_edges",
]
ANALOG_MODELS: tuple[AnalogModel, ...] = get_args(AnalogModel)

BLOCKS = {
    "supply": "feeds the generator, the junction and the output",
    "generator": "square wave",
    "shaper": "square to triangle",
    "driver": "voltage to current",
    "coil": "the sweep's field",
    "self_test": "the test field",
    "junction": "magnetic tunnel junction",
    "filter": "first-order low-pass",
    "follower": "buffer",
    "amplifier": "against the reference",
    "comparator": "with hysteresis",
    "output": "the pulse",
}
POINTS = ("nowhere", *BLOCKS, "frequency", "bandwidth", "oscillation", "glitches")
FOREVER = 1 << 52

# What one run meets: a fault in one channel from cycle `onset` to `end`, and each channel's wear
# as a multiple of the nominal. The default, all zeros, is a run without a fault.
CONDITION = np.dtype(
    [
        *((name, np.int64) for name in ("channel", "point", "onset", "end")),
        *((name, np.float64) for name in ("gain", "offset")),
        ("extra_wear", np.float64, 4),
    ]
)


class Rule(NamedTuple):
    """Where a model strikes, which severities it takes, and those that it has by default."""

    blocks: tuple[str, ...]
    lowest: float
    highest: float
    severities: tuple[float, ...]
    meaning: str


_LINEAR = ("shaper", "driver", "coil", "junction", "follower", "amplifier")
_SIGNALS = tuple(BLOCKS)[1:]
RULES: dict[AnalogModel, Rule] = {
    "open": Rule(_SIGNALS, 0, 1, (1,), "the share of the signal that is lost"),
    "short": Rule(_SIGNALS, 0, 1, (1,), "the share of the signal that is shorted"),
    "stuck": Rule(_SIGNALS, 0, 1, (0, 1), "the level, from lowest to highest"),
    "drift": Rule(
        ("generator", *_LINEAR, "self_test", "filter"),
        -1,
        100,
        (-0.9, -0.3, -0.1, -0.03, 0.03, 0.1, 0.3),
        "the relative change",
    ),
    "offset": Rule(_LINEAR, -100, 100, (-0.1, -0.01, 0.01, 0.1), "a share of the signal's span"),
    "transient": Rule(_SIGNALS, -100, 100, (-1, -0.1, 0.1, 1), "a share of the signal's span"),
    "supply_loss": Rule(("supply",), 0, 1, (0.05, 0.2, 1), "the share of the supply that is lost"),
    "wrong_frequency": Rule(
        ("generator", "output"), -0.99, 9, (-0.5, -0.1, 0.1, 1), "the relative change"
    ),
    "spurious_edges": Rule(("output",), 0, 50, (0.1, 1, 10), "spurious pulses in one sweep"),
}


class _Node(NamedTuple):
    """A block's output: its normal range, and where an open or a short circuit takes it."""

    low: float
    high: float
    floating: float = 0
    shorted: float = 0


def _nodes(s: Sensor) -> dict[str, _Node]:
    sensed = _Node(s.parallel_V, s.parallel_V + s.response_V)
    amplified = s.amplifier_gain * s.response_V / 2
    return {
        "generator": _Node(-1, 1, shorted=-1),
        "shaper": _Node(-s.triangle_V, s.triangle_V, shorted=-s.rail_V),
        "driver": _Node(-s.sweep_mA, s.sweep_mA, shorted=-s.driver_limit_mA),
        "coil": _Node(-s.sweep_mT, s.sweep_mT),
        "self_test": _Node(0, s.self_test_mT),
        "junction": sensed._replace(floating=s.rail_V),  # its current source runs into the rail
        "filter": sensed,
        "follower": sensed._replace(shorted=s.rail_V),
        "amplifier": _Node(-amplified, amplified, shorted=-s.rail_V),
        "comparator": _Node(0, 1, floating=1),  # both logic nodes have a pull-up
        "output": _Node(0, 1, floating=1),
    }


def effect(
    sensor: Sensor, model: AnalogModel, block: str, severity: float
) -> tuple[int, float, float]:
    """Return the point, the gain and the offset of a fault."""
    point, gain, offset = block, 1.0, 0.0
    node = _nodes(sensor).get(block, _Node(0, 1))
    match model, block:
        case "open", _:
            gain, offset = 1 - severity, severity * node.floating
        case "short" | "supply_loss", _:
            gain, offset = 1 - severity, severity * node.shorted
        case "stuck", _:
            gain, offset = 0, node.low + severity * (node.high - node.low)
        case "offset" | "transient", _:
            offset = severity * (node.high - node.low)
        case "drift", "filter":
            point, gain = "bandwidth", 1 + severity
        case "drift", "junction":  # its response changes, and its low state does not
            gain, offset = 1 + severity, -severity * node.low
        case "drift", _:
            gain = 1 + severity
        case "wrong_frequency", _:
            point, gain = "frequency" if block == "generator" else "oscillation", 1 + severity
        case "spurious_edges", _:
            point, gain = "glitches", severity
    return POINTS.index(point), gain, offset
