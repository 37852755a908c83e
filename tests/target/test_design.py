"""The `[design]` table: what each key does, and what is refused."""

import pytest

from miscsim import InputError, InputWarning
from miscsim.engines import Reset, Window
from miscsim.engines.fast import FastEngine
from miscsim.engines.netlist import elaborate
from miscsim.target.design import DesignTable

pytestmark = pytest.mark.filterwarnings("ignore:.*nothing drives")

WRAPPER = """
`include "step.vh"
module wrapper (input clk, input rst_n, output [15:0] sum, output done);
  adder #(.STEP(`BASE + `EXTRA)) inner (clk, !rst_n, 8'd0, 1'b0, sum, done);
endmodule
"""


@pytest.fixture
def wrapper(adder, write, tmp_path):
    (tmp_path / "headers").mkdir()
    write("headers/step.vh", "`define BASE 10\n")
    write("wrapper.v", WRAPPER)
    usual = {"sources": '["*.v"]', "top": '"wrapper"', "includes": '["headers"]'}
    usual |= {"reset": '{ signal = "rst_n", active = 0 }', "defines": "{ EXTRA = 3 }"}
    return lambda **keys: adder(**usual | keys)


def final_sum(design):
    return FastEngine(design).golden(100).values["sum"][-1]


def test_parameters_are_numbers_or_texts(adder):
    assert final_sum(adder()) == 8
    assert final_sum(adder(parameters='{ STEP = 5, NAME = "double" }')) == 8 * 2 * 5


@pytest.mark.parametrize(
    ("defines", "extra"),
    [("{ EXTRA = 3 }", 3), ('["EXTRA = 1+2"]', 3), ('["EXTRA"]', 1), ("{ EXTRA = true }", 1)],
)
def test_macros_come_from_defines_and_included_files(wrapper, defines, extra):
    assert final_sum(wrapper(defines=defines)) == 8 * (10 + extra)


def test_sources_keep_their_order_and_count_once(wrapper, write):
    write("a[1].v", "")
    design = wrapper(sources='["wrapper.v", "a[1].v", "*.v", "./adder.v"]')
    assert [path.name for path in design.sources] == ["wrapper.v", "a[1].v", "adder.v"]


def test_the_other_keys_reach_the_engine(adder):
    named = {"alarm": "count[3]", "recovered": "count[2]", "valid": "count[0]", "pc": "count"}
    quoted = {key: f'"{name}"' for key, name in named.items()}
    design = adder(reset='{ signal = "rst", active = 0, cycles = 3 }', gates="true", **quoted)
    assert {key: getattr(design, key) for key in named} == named
    assert design.reset == Reset("rst", active=0, cycles=3)
    assert len(elaborate(design).sites) > len(elaborate(adder(**quoted)).sites)
    design = adder(reset=None, done=None, cycles=5)
    assert (design.reset, design.done, design.cycles) == (None, None, 5)


def test_observe_takes_signals_and_words_by_their_verilog_indices(adder):
    design = adder(observe='["seen", "sum[7:4]", "seen[3]", "seen[0x9 : 8]", "count", "count"]')
    assert design.signals == ("sum[7:4]", "count")
    assert design.observe == tuple(Window("seen", range(*w), 8) for w in [(0, 8), (1, 2), (6, 8)])


@pytest.mark.parametrize(
    ("keys", "deadline"), [({}, 200), ({"timeout": 1.15}, 115), ({"cycles": 100}, 100)]
)
def test_the_deadline(keys, deadline):
    table = DesignTable(sources=["a.v"], top="a", clock="clk", observe=["q"], **keys)
    assert table.deadline(100) == deadline


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"top": None}, ":1: .*design.top: this is missing"),
        ({"clok": '"clk"'}, ":8: .*unknown key; did you mean clock"),
        ({"sources": "[]"}, ":2: .*at least one entry"),
        ({"sources": '["addr.v"]'}, r":2: .*sources\[0\]: there is no file .*did you mean adder.v"),
        ({"sources": '["adder.v", "*.sv"]'}, r":2: .*sources\[1\]: there is no file"),
        ({"sources": '["."]'}, ":2: .*is a folder"),
        ({"includes": '["none"]'}, ":8: .*there is no folder"),
        ({"includes": '["adder.v"]'}, ":8: .*is a file"),
        ({"defines": '"A"'}, ":8: .*give a table"),
        ({"defines": '["A;B"]'}, ":8: .*'A;B' cannot name a macro"),
        ({"defines": '["A", "A=2"]'}, ":8: .*give A once"),
        ({"defines": "{ A = false }"}, ":8: .*leave A out"),
        ({"defines": r'{ A = "1\n2" }'}, ":8: .*one line of text"),
        ({"defines": "{ A = 1.5 }"}, ":8: .*a whole number"),
        ({"parameters": "{ STEP = true }"}, ":8: .*parameters.STEP: .*a whole number"),
        ({"parameters": "{ STOP = 1 }"}, "adder.v:2: .*no parameter 'STOP'; did you mean STEP"),
        ({"top": '"addr"'}, ":3: .*design.top: .*did you mean adder"),
        ({"clock": '"clock"'}, ":4: .*design.clock: .*did you mean clk"),
        ({"reset": '"rst"'}, ":5: .*design.reset: .*give a table"),
        ({"reset": '{ signal = "data" }'}, ":5: .*reset.signal: .*no input 'data' of one bit"),
        ({"reset": '{ signal = "clk" }'}, ":5: .*'clk' is the clock"),
        ({"reset": '{ signal = "rst", active = 2 }'}, ":5: .*1 or less"),
        ({"reset": '{ signal = "rst", cycles = 0 }'}, ":5: .*1 or more"),
        ({"done": None}, ":1: .*nothing ends a run"),
        ({"done": '"dome"'}, ":6: .*design.done: .*did you mean done"),
        ({"done": '"count"'}, ":6: .*'count' has 4 bits"),
        ({"alarm": '"sum"'}, ":8: .*design.alarm: 'sum' has 16 bits"),
        ({"recovered": '"sum"'}, ":8: .*design.recovered: 'sum' has 16 bits"),
        ({"valid": '"sum[1:0]"'}, ":8: .*design.valid: .*has 2 bits"),
        ({"pc": '"cont"'}, ":8: .*design.pc: .*did you mean count"),
        ({"cycles": 5}, ":8: .*keep one of the two"),
        ({"done": None, "cycles": 5, "timeout": 3}, ":8: .*timeout: with `cycles`"),
        ({"done": None, "cycles": 5, "max_cycles": 3}, ":8: .*max_cycles: with `cycles`"),
        ({"timeout": 0.5}, ":8: .*1 or more"),
        ({"observe": '["sum", "sun"]'}, r":7: .*observe\[1\]: .*did you mean sum"),
        ({"observe": '["sum[16]"]'}, ":7: .*bits from 0 to 15"),
        ({"observe": '["seen[1:3]"]'}, ":7: .*words from 2 to 9"),
        ({"observe": '["seen"]', "valid": '"en"'}, ":8: .*only memories"),
        ({"stimulus": '"in.csv"'}, ":8: .*stimulus: there is no file"),
        ({"stimulus_scope": '"tb"'}, ":8: .*only a VCD has scopes"),
    ],
)
def test_what_is_refused(adder, keys, message):
    with pytest.raises(InputError, match=message):
        adder(**keys)


def test_a_stimulus_needs_an_input_to_drive(wrapper, write):
    write("in.csv", "data\n1\n")
    with pytest.raises(InputError, match="no inputs but its clock and reset"):
        wrapper(stimulus='"in.csv"')


def test_a_reset_that_is_named_as_active_low_should_give_its_level(wrapper):
    with pytest.warns(InputWarning, match=":5: .*'rst_n' is taken to reset at 1"):
        wrapper(reset='{ signal = "rst_n" }')
    assert wrapper(reset='{ signal = "rst_n", active = 1 }').reset.active == 1


def test_inputs_that_nothing_drives_are_named(adder, write):
    with pytest.warns(InputWarning, match="nothing drives data, en, which will be 0"):
        adder()
    write("in.csv", "data\n1\n")
    with pytest.warns(InputWarning, match="nothing drives en, .*add each to the stimulus"):
        adder(stimulus='"in.csv"')
