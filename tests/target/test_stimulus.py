"""Inputs from CSV and VCD files."""

import subprocess

import pytest

from miscsim import InputError, InputWarning
from miscsim.engines import Reset
from miscsim.engines.fast import FastEngine
from miscsim.target.stimulus import Ports, read_stimulus

PORTS = Ports("clk", Reset("rst"), {"data": 8, "en": 1, "wide": 70}, ("sum",), ("count",))

# Cycle n has the data 3 * n * n + 1, which is added unless n is a multiple of 3.
BENCH = """
`timescale 1ns/1ps
module bench;
  reg clk = 0, rst = 1, en;
  reg [7:0] data;
  wire [15:0] sum;
  wire done;
  real unrelated = 0.5;
  integer n;
  adder dut (clk, rst, data, en, sum, done);
  adder other (clk, rst, ~data, en, , );
  always #5 clk = !clk;
  initial begin
    $dumpfile("in.vcd");
    $dumpvars({dumped});
    repeat (3) @(posedge clk);
    for (n = 0; n < 8; n = n + 1) begin
      {wait}
      rst <= 0;
      data <= 3 * n * n + 1;
      en <= n % 3 != 0;
      @(posedge clk);
    end
    #1 $display("%0d", sum);
    $finish;
  end
endmodule

module apart (input clk, input rst, input [7:0] data, input en);
  adder idle (clk, rst, data, en, , );
endmodule
"""
DATA = [3 * n * n + 1 for n in range(8)]

HEADER = """$scope module tb $end
$var wire 1 c clk $end
$var wire 1 r rst $end
{variables}
$upscope $end
$enddefinitions $end
"""


def numbers(stimulus):
    return {
        name: [int("".join(map(str, row[::-1])), 2) for row in rows]
        for name, rows in stimulus.items()
    }


@pytest.fixture
def csv(write):
    return lambda text: numbers(read_stimulus(write("in.csv", text), None, PORTS, 100))


@pytest.fixture
def vcd(write):
    """Read a dump that has the header's 6 lines, and then a line for each clock edge."""

    def vcd(*cycles, variables="$var wire 8 d data [7:0] $end", scope=None):
        lines = [f"#{2 * n} 0c {text} #{2 * n + 1} 1c\n" for n, text in enumerate(cycles)]
        path = write("in.vcd", HEADER.format(variables=variables) + "".join(lines))
        return numbers(read_stimulus(path, scope, PORTS, 100))

    return vcd


@pytest.fixture
def icarus(adder, write, tmp_path):
    """Write `in.vcd` with Icarus, and return the sum that it found."""

    def icarus(dumped, wait=""):
        write("bench.v", BENCH.format(dumped=dumped, wait=wait))
        subprocess.run(["iverilog", "-o", "bench", "bench.v", "adder.v"], cwd=tmp_path, check=True)
        return int(subprocess.check_output(["vvp", "-n", "bench"], cwd=tmp_path).split(b"\n")[1])

    return icarus


def test_a_table_drives_the_design_and_its_last_row_holds(adder, write):
    write("in.csv", "cycle,data,en\n0,10,1\n2,99,0\n3,7,1\n")
    sums = FastEngine(adder(stimulus='"in.csv"')).golden(100).values["sum"]
    assert sums.tolist() == [0, 10, 20, 21, 28, 35, 42, 49, 56]


@pytest.mark.parametrize(
    "text",
    [
        "data,en\n26,1\n26,1\n250,0\n",
        "en,cycle,data\n1,0,0x1A\n0,2,-6\n0,9,0b1111_1010\n",
        "\ufeffRun\r\n\r\nCycle;DATA[7:0];En;Note\r\n00;26,0;TRUE;a, b\r\n;;;\r\n02;250;FALSE\r\n",
        "# data, then en\n\"data\"\t\"en\"\trst\n8'h1a\t1'b1\t0\n'd26\t1\t0\n4'sb1010\t0\t0\n",
    ],
)
def test_tables_as_people_write_them(csv, text):
    assert csv(text) == {"data": [26, 26, 250], "en": [1, 1, 0]}


def test_an_empty_row_that_may_be_a_cycle_is_named(csv):
    assert csv("data\n\n3\n# a comment\n9\n\n") == {"data": [3, 9]}
    with pytest.warns(InputWarning, match=r"in\.csv:4: this empty row is not counted as a cycle"):
        assert csv("data;note\n3;a\n9;b\n;\n12;c\n") == {"data": [3, 9, 12]}


def test_an_input_may_be_wider_than_a_machine_word(csv):
    assert csv(f"wide\n{2**69 + 5}\n-1\n") == {"wide": [2**69 + 5, 2**70 - 1]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "csv: .*the header is missing"),
        ("1,2\n3,4\n", "csv: .*the header is missing.*data, en, wide"),
        ("data\n", ":1: .*no row below the header"),
        ("cycle\n0\n", ":1: .*no column is an input"),
        ("dat,en\n1,1\n", ":1: .*'dat' is no input.*did you mean data"),
        ("data[3:0],en\n1,1\n", r":1: .*'data\[3:0\]' is no input"),
        ("data[0:7],en\n1,1\n", r":1: .*'data\[0:7\]' is no input"),
        ("data,Data\n1,1\n", ":1: .*two columns"),
        ("clk,data\n0,1\n", ":1: .*'clk' is the clock"),
        ("rst,data\n1,0\n0,5\n", ":2: .*asserts rst"),
        ("data,en\n1,1\n2\n", ":3: .*no value for en"),
        ("data,en\n1,1,1\n", ":2: .*a cell under no heading"),
        ("data\n256\n", ":2: .*256 does not fit the 8-bit input data; give -128 to 255"),
        ("data\n-129\n", ":2: .*does not fit"),
        ("data\n4'hFF\n", ":2: .*more than 4 bits"),
        ("data\n0101\n", ":2: .*may be binary or decimal"),
        ("data\n1\n#N/A\n2\n", ":3: .*not a whole number"),
        ("data,en\n1,1\n#DIV/0!,1\n", ":3: .*not a whole number"),
        ("data\n1.5\n", ":2: .*not a whole number"),
        ("wide\n1.000\n", ":2: .*not a whole number"),
        ("data\n8'hxx\n", ":2: .*no x or z bits"),
        ("cycle,data\n1,5\n", ":2: .*start with one for cycle 0"),
        ("cycle,data\n0,5\n3,6\n3,7\n", ":4: .*cycle 3 follows cycle 3"),
    ],
)
def test_tables_that_are_refused(csv, text, message):
    with pytest.raises(InputError, match=message):
        csv(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("data,sum\n5,0\n", ":1: the column 'sum' is an output"),
        ("cycle,data\n0,5\n100,6\n", "goes on to cycle 100, but no run gets past 99"),
    ],
)
def test_what_a_table_has_in_vain_is_named(csv, text, message):
    with pytest.warns(InputWarning, match=message):
        assert csv(text) == {"data": [5]}


def test_a_stimulus_that_would_fill_the_memory_is_refused(write):
    with pytest.raises(InputError, match="are too many"):
        read_stimulus(write("in.csv", "cycle,wide\n0,0\n99999999,1\n"), None, PORTS, 10**8)


@pytest.mark.parametrize("wait", ["", "#1;", "@(negedge clk);"])
@pytest.mark.parametrize("dumped", ["1, bench", "0, bench.dut", "0, apart, bench.dut"])
def test_a_dump_of_icarus_gives_the_sum_that_icarus_found(adder, icarus, dumped, wait):
    expected = icarus(dumped, wait)
    design = adder(stimulus='"in.vcd"')
    assert numbers(design.stimulus)["data"] == DATA
    assert FastEngine(design).golden(100).values["sum"][-1] == expected


def test_of_two_instances_one_must_be_named(adder, icarus):
    icarus("0, bench")
    with pytest.raises(InputError, match=r"bench\.dut and bench\.other both fit.*stimulus_scope"):
        adder(stimulus='"in.vcd"')
    design = adder(stimulus='"in.vcd"', stimulus_scope='"bench.other"')
    assert numbers(design.stimulus)["data"] == [255 - each for each in DATA]


def test_a_vector_may_be_dumped_in_slices(vcd):
    slices = "$var wire 1 h data [7] $end $var wire 7 l data [6:0] $end"
    assert vcd("1r", "0r 1h b101 l", "0h", variables=slices) == {"data": [133, 5]}


def test_the_cycle_in_which_a_dump_ends_counts(vcd, tmp_path):
    assert vcd("1r", "0r b1 d") == {"data": [1]}
    with (tmp_path / "in.vcd").open("a") as file:
        file.write("b10 d\n")
    assert numbers(read_stimulus(tmp_path / "in.vcd", None, PORTS, 100)) == {"data": [1, 2]}


def test_a_reset_may_lie_between_two_edges_or_end_the_dump(vcd, write):
    body = "#0 0c 1r b1 d #1 0r #2 1c #3 0c b10 d #4 1c #5 0c 1r b11 d #6 1c\n"
    path = write("in.vcd", HEADER.format(variables="$var wire 8 d data $end") + body)
    assert numbers(read_stimulus(path, None, PORTS, 100)) == {"data": [1, 2]}


@pytest.mark.parametrize(
    ("cycles", "message", "data"),
    [
        (("1r", "0r b1 d", "b1x0z d"), ":9: data has x or z bits, first in cycle 1", [1, 8]),
        (("0r b1 d", "", "1r", "0r b11 d"), ":9: the 2 cycles before this first reset", [3]),
    ],
)
def test_what_is_doubtful_in_a_dump_is_named_also_when_it_is_cached(vcd, cycles, message, data):
    for _ in range(2):
        with pytest.warns(InputWarning, match=message):
            assert vcd(*cycles) == {"data": data}


def test_a_changed_dump_is_read_again(vcd):
    assert [vcd("1r", f"0r b{bit} d") for bit in (0, 1)] == [{"data": [0]}, {"data": [1]}]


@pytest.mark.parametrize(
    ("cycles", "options", "message"),
    [
        (("1r", "0r b1 d", "1r", "0r"), {}, ":9: .*reset again here"),
        (("0r b1 d", "1r", ""), {}, "clk never rises while rst is 0"),
        (("1r", "0r b100000000 d"), {}, ":8: .*more bits than data"),
        (("1r", "0r b1 d", "#1"), {}, ":9: .*time goes back"),
        (("1r", "0r b1 d", "$dumpoff $end", "$dumpon $end"), {}, ":10: .*the dump has a gap"),
        (("1r", "?"), {}, ":8: .*this is not VCD"),
        ((), {"scope": "td"}, "no scope 'td'; choose from tb"),
        ((), {"variables": ""}, "no scope has both the clock clk and one of data"),
        ((), {"variables": "$var wire 4 d data [3:0] $end"}, "8-bit input data is not .*4-bit"),
        ((), {"variables": "$var real 8 d data $end"}, "8-bit input data is not .*real"),
        (
            (),
            {"variables": "$var wire 1 l data [0] $end $var wire 7 h data [7:1] $end"},
            "dump it as one vector",
        ),
    ],
)
def test_dumps_that_are_refused(vcd, cycles, options, message):
    with pytest.raises(InputError, match=message):
        vcd(*cycles, **options)


def test_a_dump_that_ends_in_its_header_is_refused(write):
    with pytest.raises(InputError, match=r"ends before \$enddefinitions"):
        read_stimulus(write("in.vcd", HEADER[:30].rpartition("$")[0]), None, PORTS, 100)
