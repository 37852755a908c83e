"""Joins the analog model to the pins of the processor, as the engines' surroundings."""

from collections.abc import Mapping

import numpy as np

from miscsim.analog.consumer import Consumer, Findings
from miscsim.analog.front_end import Conditions, FrontEnd, Stimulus
from miscsim.analog.settings import STEP, Limits
from miscsim.faults import Flags, Integers

PUBLISHED = ("sequence_o", "status_o", "reading_o")  # in the order that the consumer takes


class SensorSurroundings:
    """The front end, which gives the pulses, and the consumer, which takes the readings.

    Args:
        share: with False, channels that are alike are still simulated one by one.
    """

    step: int = STEP
    drives: str = "pulse_i"
    reads: tuple[str, ...] = ("self_test_o", *PUBLISHED)

    def __init__(self, stimulus: Stimulus, limits: Limits, share: bool = True) -> None:
        self.stimulus, self.limits, self.share = stimulus, limits, share

    def start(self) -> "_Session":
        """Return a single run without a fault, before cycle 0."""
        consumer = Consumer(self.limits, self.stimulus.sensor)
        return _Session(self, FrontEnd(self.stimulus), consumer)


class _Session:
    def __init__(self, around: SensorSurroundings, front_end: FrontEnd, consumer: Consumer) -> None:
        self._around, self._front_end, self._consumer = around, front_end, consumer

    def branch(self, runs: int, conditions: Conditions | None) -> "_Session":
        around = self._around
        front_end = FrontEnd(around.stimulus, runs, conditions, self._front_end, around.share)
        return _Session(around, front_end, self._consumer.copies(runs))

    def exchange(self, outputs: Mapping[str, Integers], running: Flags) -> Flags:
        testing = np.zeros(len(running), dtype=bool)
        if self._front_end.step:
            self._poll(outputs)
            testing = outputs["self_test_o"] == 1
        return self._front_end.advance(testing, running)

    def findings(self, outputs: Mapping[str, Integers], cycles: Integers) -> Findings:
        self._poll(outputs)
        return self._consumer.findings(cycles)

    def _poll(self, outputs: Mapping[str, Integers]) -> None:
        field_mT = self._around.stimulus.during(self._front_end.step - 1)[0]
        self._consumer.poll(field_mT, *(outputs[name] for name in PUBLISHED))
