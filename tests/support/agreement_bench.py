"""A cocotb bench that replaces each fault in the file $FAULTS with how its run ended."""

import json
import os
from pathlib import Path

import cocotb

from miscsim import InputError
from miscsim.testing import Bench, Fault


@cocotb.test()
async def listed_faults(dut):
    bench, path, outcomes = Bench(dut), Path(os.environ["FAULTS"]), []
    for fault in json.loads(path.read_text()):
        try:
            outcome = await bench.run(Fault(**fault))
            outcomes.append([outcome.mode, outcome.cycles, outcome.recoveries, outcome.latency])
        except InputError as error:
            outcomes.append(error.message)
    path.write_text(json.dumps(outcomes))
