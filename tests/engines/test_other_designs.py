"""The fast and rtl engines on Verilog that has nothing to do with the processor."""

import numpy as np
import pytest

from miscsim import Mode
from miscsim.engines import Design, Reset, Window
from miscsim.engines.fast import FastEngine
from miscsim.engines.netlist import elaborate
from miscsim.engines.rtl import RtlEngine
from miscsim.faults import MODELS, TRANSIENT, FaultSpace, Kind, suitable_sites
from support.systems import outcome_differences

SQUARES = """
module squares (input wire ck, input wire clear, output wire finished, output wire split);
  reg [2:0] n, copy;
  reg [5:0] table_of [4:9];
  wire [2:0] also_n = n;
  wire [5:0] square = also_n * also_n;
  wire [3:0] slot = n + 4'd4;
  wire       spare = n[0] & n[1];
  assign finished = n == 3'd6;
  assign split = n != copy;
  always @(posedge ck) begin
    n <= clear ? 3'd0 : n + 3'd1;
    copy <= clear ? 3'd0 : n + 3'd1;
    if (!clear) table_of[slot] <= square;
  end
endmodule
"""


@pytest.fixture
def design(write):
    source, result = write("squares.v", SQUARES), Window("table_of", range(6), 6)
    return Design((source,), "squares", "ck", Reset("clear"), "finished", (result,), alarm="split")


def every_fault(design, pattern, model):
    table, width = elaborate(design).sites, 2 if model == "mbu" else 1
    sites = suitable_sites(table, table.match(pattern), model, width)
    space = FaultSpace(sites, range(6), (0, 1) if model == "stuck_at" else (TRANSIENT,), width)
    return space.faults(np.arange(len(space)))


def test_equal_registers_stay_apart_and_aliases_and_unused_signals_are_no_sites(design):
    elements = {e.name: (e.kind, e.source) for e in elaborate(design).sites.elements}
    assert elements == {
        "copy": (Kind.FLIP_FLOP, "squares.v:3"),
        "n": (Kind.FLIP_FLOP, "squares.v:3"),
        "table_of": (Kind.MEMORY, "squares.v:4"),
        "square": (Kind.SIGNAL, "squares.v:6"),
        "slot": (Kind.SIGNAL, "squares.v:7"),
        "finished": (Kind.SIGNAL, "squares.v:2"),
        "split": (Kind.SIGNAL, "squares.v:2"),
    }


@pytest.mark.parametrize("engine", [FastEngine, RtlEngine])
def test_outcomes_are_those_that_follow_from_the_source(design, engine):
    simulator = engine(design)
    trace = simulator.golden(100)
    assert (trace.cycles, list(trace.memories["table_of"])) == (6, [0, 1, 4, 9, 16, 25])

    def modes(pattern, model):
        return list(simulator.run(every_fault(design, pattern, model), 12).mode)

    # The word is written at the end of cycle 2, so only a later upset stays.
    assert modes("table_of[6][0]", "seu") == [Mode.CORRECT] * 3 + [Mode.SILENT_CORRUPTION] * 3
    assert modes("copy[0]", "seu") == [Mode.SPURIOUS_STOP] * 6
    assert modes("square[0]", "set") == [Mode.SILENT_CORRUPTION] * 6
    assert modes("finished", "stuck_at") == [Mode.NO_MEASUREMENT, Mode.SILENT_CORRUPTION] * 6
    assert modes("n[0]", "stuck_at")[:2] == [Mode.DETECTED] * 2


@pytest.mark.parametrize("model", MODELS)
def test_the_engines_agree_on_every_fault(design, model):
    faults = every_fault(design, "*", model)
    outcomes = [engine(design).run(faults, 12) for engine in (FastEngine, RtlEngine)]
    assert outcome_differences(design, faults, *outcomes) == []
