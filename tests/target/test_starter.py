"""The campaign file that `init` writes."""

import json
import subprocess
import sys
import tomllib

import pytest

import miscsim
from miscsim import InputError
from support.tables import read_design

COUNTER = """
module counter (input tick, {inputs}, output reg [3:0] count, output o_done, output parity_err);
  assign o_done = count == 9;
  assign parity_err = 0;
  always @(posedge tick{edge}) if ({resets}) count <= 0; else count <= count + {step};
endmodule
"""


def counter(inputs="input rst", resets="rst", edge="", step="1"):
    return COUNTER.format(inputs=inputs, resets=resets, edge=edge, step=step)


@pytest.fixture(autouse=True)
def _in_the_tests_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_file_holds_the_guesses_and_runs_as_it_stands(write):
    bench = write("tb.v", "module counter_tb; reg c; always #1 c = !c; counter dut(c); endmodule")
    starter = miscsim.write_campaign([write("counter.v", counter()), bench])
    assert starter.guesses == {
        "top": "counter",
        "clock": "tick",
        "reset": {"signal": "rst", "active": 1, "cycles": 1},
        "done": "o_done",
        "observe": ["count"],
    }
    text = starter.path.read_text()
    assert tomllib.loads(text)["design"] == {"sources": ["counter.v", "tb.v"], **starter.guesses}
    assert text.count("# guessed") == 5
    assert '# alarm = "parity_err"' in text
    # Any count reaches 9 within 15 cycles, but the deadline is cycle 18.
    late = sum(n + (9 - (n ^ 1 << bit)) % 16 > 18 for n in range(9) for bit in range(4))
    measures = miscsim.run_campaign("counter.toml", "out").measures
    assert [measures[name].value for name in ("faults", "mode_6")] == [36, late]


@pytest.mark.parametrize(
    ("verilog", "reset"),
    [
        (counter("input rst_n", "!rst_n"), ("rst_n", 0)),
        (counter("input reset", "!reset"), ("reset", 0)),
        (counter("input rst_n", "rst_n"), ("rst_n", 1)),
        (counter("input clr", "!clr", " or negedge clr"), ("clr", 0)),
        (counter("input wrstb, input sys_rst", "sys_rst", step="1 + wrstb"), ("sys_rst", 1)),
        (counter("input first", "first"), None),
    ],
)
def test_a_resets_level_follows_from_the_gates_and_not_from_its_name(write, verilog, reset):
    guesses = miscsim.write_campaign([write("c.v", verilog.replace("o_done", "last"))]).guesses
    assert guesses.get("reset") == (reset and {"signal": reset[0], "active": reset[1], "cycles": 1})


@pytest.mark.parametrize(("step", "ending"), [("go", "cycles"), ("!go", "done")])
def test_done_is_not_guessed_if_it_waits_for_an_input(write, step, ending):
    starter = miscsim.write_campaign([write("c.v", counter("input rst, input go", step=step))])
    assert starter.guesses.keys() & {"done", "cycles"} == {ending}
    assert starter.undriven == ("go",)
    with pytest.warns(miscsim.InputWarning, match="nothing drives go"):
        assert "count" in read_design(starter.path).signals


def test_a_design_without_a_result_gets_a_file_that_asks_for_one(write):
    verilog = "module m (input clk, output reg done); always @(posedge clk) done <= 1; endmodule"
    with pytest.raises(InputError, match=r"observe.*at least one entry"):
        read_design(miscsim.write_campaign([write("m.v", verilog)]).path)


def test_of_several_outermost_modules_the_one_with_most_files_is_the_top(write):
    outer = "module outer (input clk, output [3:0] q); counter c (clk, 1'b0, q, , ); endmodule"
    library = write("lib.v", counter() + outer.replace("outer", "wrapper"))
    assert miscsim.write_campaign([library, write("o.v", outer)]).guesses["top"] == "outer"
    with pytest.raises(InputError, match=r"each of wrapper, outer may be the top.*--top"):
        miscsim.write_campaign([write("all.v", library.read_text() + "\n" + outer)])


def test_names_stay_names(write, tmp_path):
    odd = 'a"b\\ $(touch x)\n[[faults]]\x7f é*'
    (tmp_path / odd).mkdir()
    (tmp_path / "elsewhere").mkdir()
    write(f"{odd}/step.vh", "`define STEP 1\n")
    verilog = counter(step="`STEP").replace("count,", '\\c"]#\\ ,').replace("count ", '\\c"]#\\ ')
    source = write(f"{odd}.v", '`include "step.vh"' + verilog.replace('\\c"]#\\ (', "counter ("))
    defines = ['TEXT="] # \\', "A$B"]
    starter = miscsim.write_campaign([source], "elsewhere/c.toml", defines=defines, includes=[odd])
    file = tomllib.loads(starter.path.read_text(encoding="utf-8"))
    assert len(file["faults"]) == 1
    assert file["design"]["sources"] == [f"../{odd}.v"]
    design = read_design(starter.path)
    assert (design.signals, design.defines) == (('c"]#\\',), {"TEXT": '"] # \\', "A$B": "1"})


@pytest.mark.parametrize("out", [None, "counter.toml", "link.toml"])
def test_no_file_is_overwritten(write, tmp_path, out):
    mine = write("counter.toml", "mine")
    (tmp_path / "link.toml").symlink_to("nowhere")
    with pytest.raises(InputError, match="exists already"):
        miscsim.write_campaign([write("counter.v", counter())], out)
    assert mine.read_text() == "mine"
    assert not (tmp_path / "nowhere").exists()


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ([], {}, "no sources"),
        (["none.v"], {}, "none.v: .*no such file"),
        (["."], {}, "is a folder"),
        (["empty.v"], {}, "no module that can be the top"),
        (["gate.v"], {}, "no input of gate directly clocks a register"),
        (["counter.v"], {"top": "countr"}, "did you mean counter"),
        (["counter.v"], {"out": "counter.v"}, "ends in .toml"),
        (["counter.v"], {"out": "none/c.toml"}, "there is no folder none"),
        (["counter.v"], {"includes": ["none"]}, "--include: .*no folder"),
        (["counter.v"], {"defines": ["A B"]}, "--define: .*cannot name a macro"),
        (["counter.v"], {"defines": ["A=\udcff"]}, "not UTF-8"),
    ],
)
def test_what_is_refused(write, tmp_path, sources, options, message):
    write("counter.v", counter())
    write("empty.v", "")
    write("gate.v", "module gate (input a, output b); assign b = !a; endmodule")
    with pytest.raises(InputError, match=message):
        miscsim.write_campaign(sources, **options)
    assert not list(tmp_path.glob("*.toml"))


def test_the_command_passes_on_its_options(write, tmp_path):
    (tmp_path / "headers").mkdir()
    write("headers/h.vh", "`define OUT `NAME\n")
    write("c.v", '`include "h.vh"' + counter().replace("o_done", "`OUT") + "module m; endmodule")
    line = "init c.v --top counter -o first.toml --define NAME=halted --include headers --json"
    printed = json.loads(subprocess.check_output([sys.executable, "-m", "miscsim", *line.split()]))
    assert (printed["file"], printed["guesses"]["done"]) == ("first.toml", "halted")
    assert "top" not in printed["guesses"]
    assert read_design(tmp_path / "first.toml").done == "halted"
