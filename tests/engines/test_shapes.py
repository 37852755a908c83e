"""Words and members keep their names, and each name means the bits that the language says."""

import pytest

from miscsim import InputError
from miscsim.engines.netlist import elaborate
from miscsim.faults import Kind, suitable_sites
from support.designs import counting_design
from support.netlists import values_of

BODY = """typedef struct {logic last; logic [2:0] data;} loose;
typedef struct packed {logic [1:0] count; logic [1:3] up; logic [1:0][2:0] pair;} entry;
logic flags [2]; assign flags[0] = n == 2, flags[1] = n == 5;
logic [1:0][3:0] nibbles = 8'h21; entry e = {2'd3, 3'b100, 3'd5, 3'd6};
loose l; logic [3:0] o [2:1];
always_ff @(posedge clk) begin nibbles <= nibbles; e <= e; l <= '{n[0], 3'd4}; end
inner u (n, o);
for (genvar g = 1; g < 3; g++) begin : lane logic [2:0] w [-1:0]; assign w = '{n, 3'(g)}; end
"""
INNER = """module inner (input [2:0] n, output logic [3:0] o [2:1]);
assign o = '{n + 2, n + 1}; endmodule"""
EXPECTED = {
    "flags[0]": [0, 0, 1, 0],
    "flags[1]": [0, 0, 0, 0],
    "nibbles": [0x21] * 4,
    "nibbles[1]": [2] * 4,
    "nibbles[0][1:0]": [1] * 4,
    "e.count": [3] * 4,
    "e.up[1]": [1] * 4,
    "e.pair[1]": [5] * 4,
    "e.pair": [0o56] * 4,
    "l.last": [0, 0, 1, 0],
    "l.data": [0, 4, 4, 4],
    "u.o[1]": [1, 2, 3, 4],
    "o[2]": [2, 3, 4, 5],
    "lane[2].w[-1]": [0, 1, 2, 3],
    "lane[2].w[0]": [2] * 4,
}


def test_each_name_means_its_own_bits(tmp_path):
    design = counting_design(tmp_path, BODY, INNER, ".sv", signals=tuple(EXPECTED))
    netlist = elaborate(design)
    assert {name: values_of(netlist, name, 4) for name in EXPECTED} == EXPECTED
    stored = {e.name: e.bits for e in netlist.sites.elements if e.kind is Kind.FLIP_FLOP}
    assert stored == {
        **dict.fromkeys(["nibbles[0]", "nibbles[1]"], (0, 1, 2, 3)),
        **dict.fromkeys(["e.pair[0]", "e.pair[1]", "l.data", "n"], (0, 1, 2)),
        "e.count": (0, 1),
        "e.up": (1, 2, 3),
        "l.last": (0,),
    }
    for name in ("nibbles[5]", "e[0]", "nibbles[1:0]"):
        with pytest.raises(InputError, match="name the whole, or one word or member"):
            elaborate(counting_design(tmp_path, BODY, INNER, ".sv", signals=(name,)))


@pytest.mark.parametrize("kind", ["wire", "reg"])
def test_a_packed_array_in_a_verilog_file(tmp_path, kind):
    body = f"{kind} [1:0][3:0] m = 8'h21; assign y = m;"
    assert values_of(elaborate(counting_design(tmp_path, body, signals=("m[1]",))), "m[1]", 1) == [
        2
    ]


def test_a_memory_of_two_dimensions(tmp_path):
    body = """reg [1:0] m [2:1][0:2]; always @(posedge clk) m[1 + n[0]][n[2:1]] <= n;
        initial begin m[1][0] = 1; m[2][2] = 2; end assign y = m[1 + n[1]][n[0]];"""
    netlist = elaborate(counting_design(tmp_path, body))
    sites, (memory,) = netlist.sites.match("m*"), netlist.memories
    names = netlist.sites.names(sites)
    assert [n for n, bit in zip(names, memory.initial.ravel(), strict=True) if bit] == [
        "m[1][0][0]",
        "m[2][2][1]",
    ]
    assert [netlist.sites.find(name)[1] for name in names] == sites.tolist()
    lowest = netlist.sites.names(suitable_sites(netlist.sites, sites, "mbu", 2))
    assert sorted(lowest) == [f"m[{row}][{column}][0]" for row in (1, 2) for column in range(3)]
