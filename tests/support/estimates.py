"""Holding a simulated figure against a known one."""


def agrees(measure, expected, slack=0.0):
    """Whether it is within about four standard errors, which chance exceeds once in 15,000."""
    low, high = measure.bounds
    return abs(measure.value - expected) <= high - low + slack
