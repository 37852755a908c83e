"""The cocotb test that runs inside Icarus: one fault-free run, then each fault of `job.json`."""

import json
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple

import cocotb
from cocotb.triggers import Timer

from miscsim.engines.rtl._dump import memory_words
from miscsim.faults import TRANSIENT


class _Command(IntEnum):
    RESTART = 0
    RUN = 1
    INVERT = 2
    HOLD = 3
    DUMP = 4


class _State(NamedTuple):
    registers: str
    memories: list[str]


class _Harness:
    def __init__(self, dut: Any, job: Any) -> None:
        self._dut, self._job, self._toggle = dut, job, 0

    async def ask(self, command: _Command, **operands: int) -> None:
        self._toggle ^= 1
        for name, value in {**operands, "command": int(command), "request": self._toggle}.items():
            getattr(self._dut, name).value = value
        while self._dut.answer.value != self._toggle:
            await self._dut.answer.value_change

    async def finish(self) -> _State:
        await self.ask(_Command.RUN, stop=self._job["deadline"] + 1)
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
    """Write one row for `Outcomes.from_rows` for each fault to `outcomes.json`."""
    job = json.loads(Path("job.json").read_text())
    harness = _Harness(dut, job)
    await Timer(1, "step")  # past the harness's initial values
    await harness.ask(_Command.RESTART, deadline=job["deadline"], tracing=int(not job["faults"]))
    golden = await harness.finish()
    expected = harness.result(golden)
    rows = []
    for target, word, index, cycle, value, width in job["faults"]:
        await harness.ask(_Command.RESTART)
        await harness.ask(_Command.RUN, stop=cycle)
        if value == TRANSIENT:
            for bit in range(index, index + width):
                await harness.ask(_Command.INVERT, target=target, word=word, index=bit)
        else:
            await harness.ask(_Command.HOLD, target=target, word=word, index=index, level=value)
        state = await harness.finish()
        delivered = bool(dut.delivered.value)
        correct = delivered and harness.result(state) == expected
        counts = [int(counter.value) for counter in (dut.recoveries, dut.cycle, dut.detected_at)]
        rows.append([delivered, correct, bool(dut.alarmed.value), state != golden, *counts])
    Path("outcomes.json").write_text(json.dumps(rows))
