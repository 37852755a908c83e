"""The cocotb test that runs inside Icarus: one fault-free run, then each fault of `job.json`."""

import json
import pickle
from collections.abc import Sequence
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

import cocotb
import numpy as np
from cocotb.triggers import Timer

from miscsim.engines._design import Window
from miscsim.engines._surroundings import Records, SingleRun, Surroundings
from miscsim.engines.rtl._dump import UNKNOWN_DIGIT, memory_words
from miscsim.faults import TRANSIENT


class _Command(IntEnum):
    RESTART = 0
    RUN = 1
    INVERT = 2
    HOLD = 3
    DUMP = 4
    FEED = 5


class _State(NamedTuple):
    registers: str
    memories: dict[str, str]


class _Harness:
    def __init__(
        self, dut: Any, job: Any, observe: Sequence[Window], around: Surroundings | None
    ) -> None:
        self._dut, self._job, self._around, self._toggle = dut, job, around, 0
        self._observe = observe
        self.outside: SingleRun | None = None
        self._fed_until = 0

    async def ask(self, command: _Command, **operands: int) -> None:
        self._toggle ^= 1
        for name, value in {**operands, "command": int(command), "request": self._toggle}.items():
            getattr(self._dut, name).value = value
        while self._dut.answer.value != self._toggle:
            await self._dut.answer.value_change

    async def restart(self, conditions: Records | None = None, **operands: int) -> None:
        self.outside = SingleRun(self._around, conditions) if self._around else None
        self._fed_until = 0
        await self.ask(_Command.RESTART, **operands)

    async def run(self, stop: int) -> None:
        """Go on to the start of cycle `stop`, unless the run ends before."""
        while self._around and self.outside and self._fed_until <= stop:
            await self.ask(_Command.RUN, stop=self._fed_until)
            if self._dut.ended.value:
                return
            values, width = self.outside.exchange(self.outputs()), len(self._dut.fed)
            feed = sum(value << cycle * width for cycle, value in enumerate(values))
            await self.ask(_Command.FEED, feed=feed)
            self._fed_until += self._around.step
        await self.ask(_Command.RUN, stop=stop)

    def outputs(self) -> dict[str, int]:
        names = self._around.reads if self._around else ()
        return {name: int(getattr(self._dut, f"last_{n}").value) for n, name in enumerate(names)}

    async def finish(self) -> _State | None:
        """Return the state at the end, unless the run may be unlike that of the gates."""
        await self.run(self._job["deadline"] + 1)
        await self.ask(_Command.DUMP)
        names = enumerate(self._job["memories"])
        dumps = {name: Path(f"end_{index}.hex").read_text() for index, name in names}
        if self._dut.unknown.value or any(map(UNKNOWN_DIGIT.search, dumps.values())):
            return None
        return _State(str(self._dut.final_state.value), dumps)

    def result(self, state: _State) -> list[int]:
        return [
            window.value(int(word, 16))
            for window in self._observe
            for word in memory_words(state.memories[window.memory])[
                window.words.start : window.words.stop
            ]
        ]

    def row(self, state: _State, golden: _State) -> list[int]:
        """Return the outcome of the run that has just ended, for `Outcomes.from_rows`."""
        dut = self._dut
        complete = int(dut.count.value) == int(dut.expected_count.value)
        over, wrong = complete if self._job["fixed"] else dut.delivered.value, dut.wrong.value
        correct = over and complete and not wrong and self.result(state) == self.result(golden)
        flags = (over or wrong, correct, dut.alarmed.value, state != golden)
        counts = (dut.recoveries, dut.cycle, dut.detected_at)
        return [*map(bool, flags), *(int(counter.value) for counter in counts)]


@cocotb.test()
async def run_faults(dut: Any) -> None:
    """Write each run's row to `outcomes.json`, and any findings.

    A row is null where the run cannot be trusted; so is the whole list, if that without faults.
    """
    job = json.loads(Path("job.json").read_text())
    observe, around, conditions = pickle.loads(Path("outside.pickle").read_bytes())
    harness = _Harness(dut, job, observe, around)
    await Timer(1, "step")  # past the harness's initial values
    await harness.restart(golden=1, tracing=int(not job["runs"]))
    golden = await harness.finish()
    rows, findings = [], []
    for number, strikes in enumerate(job["runs"] if golden else ()):
        condition = None if conditions is None else conditions[number : number + 1]
        await harness.restart(condition, golden=0)
        for cycle, target, value in strikes:
            await harness.run(cycle)
            if dut.ended.value:  # an earlier fault, or one outside, has ended the run early
                break
            if value == TRANSIENT:
                await harness.ask(_Command.INVERT, target=target)
            else:
                await harness.ask(_Command.HOLD, target=target, level=value)
        state = await harness.finish()
        rows.append(harness.row(state, golden) if state and golden else None)
        if harness.outside:
            findings.append(harness.outside.findings(harness.outputs(), int(dut.cycle.value)))
    if findings:
        np.save("findings.npy", np.concatenate(findings))
    Path("outcomes.json").write_text(json.dumps(rows if golden else None))
