"""What the engine, a model's code and Python agree on."""

from enum import IntEnum

import numpy as np

LAWS = ("exponential", "weibull", "uniform", "triangular", "normal", "lognormal", "gamma", "beta")
CURVE_STEPS = 100
SAMPLES = 4  # parts of a step, at whose ends the margins are looked at
MOST_INSTANTS = 100_000  # firings without any time between them
NEVER_HOURS = 1e15  # a history without a mission is taken to be at rest after this


class Section(IntEnum):
    """The parts of a model's code."""

    START = 0
    ARRIVE = 1
    FIRE = 2
    REST = 3
    FLOWS = 4
    MARGINS = 5
    RESULTS = 6


class Trouble(IntEnum):
    """Why the engine gave up. A failed check is a negative number instead."""

    LOOP = 1
    TOO_LONG = 2
    DIVERGES = 3
    BAD_MARGIN = 4
    CANCELLED = 5
    STIFF = 6


_ADDRESSES = (
    *("model", "links", "generator", "seeds", "cancelled"),
    *("state", "trial", "next", "peaks", "slopes", "dense", "margins", "out"),
    *("results", "curves", "log"),
)
_COUNTS = (
    *("variables", "flowing", "margin_count", "flags", "columns", "at_rest"),
    *("histories", "most_events", "log_room"),
    *("history", "events", "logged", "last_fired", "culprit"),  # the engine writes these
)
_REALS = ("horizon", "tolerance", "longest_step", "first_step", "step", "shown")
HEADER = np.dtype(
    [(name, np.int64) for name in (*_ADDRESSES, *_COUNTS)] + [(name, np.float64) for name in _REALS]
)
