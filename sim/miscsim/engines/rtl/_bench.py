"""The cocotb test that runs inside Icarus: one fault-free run, then each fault of `job.json`."""

import json
import pickle
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

import cocotb
import numpy as np
from cocotb.triggers import Timer

from miscsim.engines._surroundings import Records, SingleRun, Surroundings
from miscsim.engines.rtl._dump import memory_words
from miscsim.faults import NOWHERE, TRANSIENT


class _Command(IntEnum):
    RESTART = 0
    RUN = 1
    INVERT = 2
    HOLD = 3
    DUMP = 4
    FEED = 5


class _State(NamedTuple):
    registers: str
    memories: list[str]


class _Harness:
    def __init__(self, dut: Any, job: Any, around: Surroundings | None) -> None:
        self._dut, self._job, self._around, self._toggle = dut, job, around, 0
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
            stimulus = sum(value << cycle * width for cycle, value in enumerate(values))
            await self.ask(_Command.FEED, stimulus=stimulus)
            self._fed_until += self._around.step
        await self.ask(_Command.RUN, stop=stop)

    def outputs(self) -> dict[str, int]:
        names = self._around.reads if self._around else ()
        return {name: int(getattr(self._dut, f"last_{name}").value) for name in names}

    async def finish(self) -> _State:
        await self.run(self._job["deadline"] + 1)
        await self.ask(_Command.DUMP)
        dumps = [Path(f"end_{index}.hex").read_text() for index in range(self._job["memories"])]
        state = _State(str(self._dut.final_state.value), dumps)
        if self._dut.unknown.value or "X" in state.registers:
            raise ValueError("a register or a watched output became x")
        return state

    def result(self, state: _State) -> list[int]:
        return [
            int(word, 16) % (1 << bits)
            for memory, start, stop, bits in self._job["observe"]
            for word in memory_words(state.memories[memory])[start:stop]
        ]


@cocotb.test()
async def run_faults(dut: Any) -> None:
    """Write a row for `Outcomes.from_rows` for each fault to `outcomes.json`, and any findings."""
    job = json.loads(Path("job.json").read_text())
    around, conditions = pickle.loads(Path("surroundings.pickle").read_bytes())
    harness = _Harness(dut, job, around)
    await Timer(1, "step")  # past the harness's initial values
    await harness.restart(deadline=job["deadline"], tracing=int(not job["faults"]))
    golden = await harness.finish()
    expected = harness.result(golden)
    rows, findings = [], []
    for number, (target, word, index, cycle, value, width) in enumerate(job["faults"]):
        await harness.restart(None if conditions is None else conditions[number : number + 1])
        await harness.run(cycle)
        if target == NOWHERE or dut.ended.value:  # a fault outside may have ended the run early
            pass
        elif value == TRANSIENT:
            for bit in range(index, index + width):
                await harness.ask(_Command.INVERT, target=target, word=word, index=bit)
        else:
            await harness.ask(_Command.HOLD, target=target, word=word, index=index, level=value)
        state = await harness.finish()
        delivered = bool(dut.delivered.value)
        correct = delivered and harness.result(state) == expected
        counts = [int(counter.value) for counter in (dut.recoveries, dut.cycle, dut.detected_at)]
        rows.append([delivered, correct, bool(dut.alarmed.value), state != golden, *counts])
        if harness.outside:
            findings.append(harness.outside.findings(harness.outputs(), int(dut.cycle.value)))
    if findings:
        np.save("findings.npy", np.concatenate(findings))
    Path("outcomes.json").write_text(json.dumps(rows))
