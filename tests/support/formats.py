"""A small, clean file of each format that users write, and the cheapest way to read it."""

import contextlib
import functools
import io
import re
from collections.abc import Callable
from typing import NamedTuple

from hypothesis import HealthCheck, settings

import miscsim
from miscsim.analog.recording import _samples
from miscsim.base.settings import Settings
from miscsim.campaign._listed import read_list
from miscsim.engines import Design, Reset
from miscsim.engines.netlist._contents import checked_data
from miscsim.engines.netlist._files import Files
from miscsim.engines.netlist._source import read_source
from miscsim.faults import Element, Kind, SiteTable
from miscsim.isa import assemble, read_hex
from miscsim.reliability.dynamics import sampling
from miscsim.reliability.dynamics.nets import load_net
from miscsim.reliability.lifetimes._field import read_lives
from miscsim.reliability.model.kinds import read_model
from miscsim.reliability.model.tables import read_table
from miscsim.target.stimulus import Ports
from miscsim.target.stimulus._csv import read_csv
from miscsim.target.stimulus._vcd import read_vcd
from miscsim.workflows.debugger._debugger import Debugger
from miscsim.workflows.debugger._session import Session
from miscsim.workflows.simulation import load_target

SEEDED = settings(
    suppress_health_check=list(HealthCheck), deadline=None, derandomize=True, database=None
)
SITES = SiteTable(
    [
        Element("core.pc", Kind.FLIP_FLOP, (0, 1, 2, 3), False, ""),
        Element("core.halt", Kind.SIGNAL, (0,), True, ""),
        Element("ram", Kind.MEMORY, (0, 1), False, "", range(4, 16)),
    ]
)
PORTS = Ports("clk", Reset("rst"), {"data": 8, "en": 1})


class Format(NamedTuple):
    """`meaning` is what `read` must give for `text`. `words` are further ones of the format."""

    name: str
    read: Callable
    text: str
    meaning: object
    words: str = ""


def verilog(path):
    design = Design(sources=(path,), top="top", clock="clk", reset=None, done=None, cycles=1)
    return "".join(read_source(design, Files([path])).text.split())


def readmem(path):
    files = Files([path])
    return checked_data(*files.read(files.sources[0]), "h").split()


def lives(path):
    found = read_lives(path)
    return found.hours.tolist(), found.failures.tolist(), found.units.tolist()


def faults(path):
    strikes = read_list(path, SITES).runs.strikes()
    names = SITES.names(strikes.site)
    return list(zip(strikes.run.tolist(), names, strikes.cycle.tolist(), strict=True))


def chain(path):
    model = path.with_name("chain.toml")
    table = f'[markov]\ninitial = "up"\ndown = ["dead"]\ntransitions_file = "{path.name}"'
    model.write_text(table, encoding="utf-8")
    return round(miscsim.evaluate_model(model).measures["mttf_hours"].value, 6)


def probability(path):
    return round(miscsim.evaluate_model(path).measures["probability"].value, 9)


def net(path):
    loaded = load_net(read_model([path]), {}, sampling)
    return {row["place"]: row["changes"] for row in loaded.incidence()}


@functools.cache
def _sort():
    return load_target("bubble_sort", {}, {"max_cycles": 60}, "timeout")


def script(path):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        Session(Debugger(_sort())).source(str(path))
    return re.findall(r"= (\d+)", output.getvalue())[-1:]


def score(path):
    return round(miscsim.explore_model(path).measures["score"].value, 6)


FORMATS = {
    "assembly": Format(
        "p.s",
        lambda path: assemble(path).image.hex(" "),
        """\
; début ( -- )
.equ n, 3
.macro twice x
again: SLIT x
  SLIT x * 2 /* é */
.endm
.if n > 1
start: twice n + 1
.else
  SBRA start
.endif
  .assert n, "à voir"
  HALT
""",
        "40 04 40 08 02",
        """DLIT .param .org .data .text .space .word .byte .result .include "p.s" @_n 70000 0x 09
        / % << ~ 'c' state_table .balanced""",
    ),
    "hex image": Format(
        "p.hex", read_hex, "// début\n01 0a\n@3 /* é\n*/ f_f\n", b"\1\n\0\xff", "@ffff 103 140 x"
    ),
    "Verilog": Format(
        "d.v",
        verilog,
        """\
// début
`define ADD(a, b = 1) \\
  a``_q + b
`timescale 1ns / 1ps
module top #(parameter P = 1) (input clk, output reg [7:0] n_q);
`ifdef SYNTHESIS
  always @(posedge clk) (* é *) if (P) begin n_q <= `ADD(n); end
`else
  always @* case (n_q) 1: x[0] = 1; default: ; endcase
`endif
endmodule
""",
        "moduletop#(parameterP=1)(inputclk,outputreg[7:0]n_q);"
        "always@(posedgeclk)if(P)beginn_q<=n_q+1;endendmodule",
        """`include "d.v" `undef `elsif `ifndef `" `\\`" `__LINE__ `ADD /* */ \\a $readmemh task
        function for wire logic specify $display unique primitive import 1'bx 1'bz === { }""",
    ),
    "$readmemh": Format(
        "m.hex", readmem, "// début\n@2 1F /* é\n*/ z_0\n", ["@2", "1F", "x_0"], "g 0x1"
    ),
    "TOML": Format(
        "c.toml",
        lambda path: Settings.read(path).data,
        '# début\n[a]\nb = "é"\nc = [1.5, {d = true}]\n\n[[a.e]]\nf.g = -2\n',
        {"a": {"b": "é", "c": [1.5, {"d": True}], "e": [{"f": {"g": -2}}]}},
        "''' 1979-05-27 0x1f",
    ),
    "recording": Format(
        "r.csv",
        lambda path: list(_samples(path)),
        "time s,field µT\n0,1500\n0.25,-250\n",
        [(0, 1.5), (0.25, -0.25)],
        "(ms) [G] mT",
    ),
    "stimulus": Format(
        "s.csv",
        lambda path: read_csv(path, PORTS).values,
        "cycle,data,en,note\n0,0x1A,1,début\n5,-1,0,é à\n",
        {"data": [26, 255], "en": [1, 0]},
        "rst clk [7:0] 8'h1a 4'sb1 'd true",
    ),
    "fault list": Format(
        "f.csv",
        faults,
        "run,model,site,cycle,value,width,weight,further\né,seu,core.pc[1],5\n"
        "é,stuck_at,ram[7][0],9,1\n,mbu,core.pc[0],2,,3,2\n,set,core.halt,4,,,,seu core.pc[2] @6\n",
        [
            *[(0, "core.pc[1]", 5), (0, "ram[7][0]", 9), (1, "core.pc[0]", 2)],
            *[(2, "core.pc[0]", 3), (3, "core.halt", 4), (3, "core.pc[2]", 6)],
        ],
        "x2 + analog_model",
    ),
    "field data": Format(
        "l.csv",
        lives,
        "hours,failed,count\n1150.5,yes,2\n2000,0,3\n",
        ([1150.5, 2000], [2, 0], [2, 3]),
        "censored Total",
    ),
    "table of rates": Format(
        "t.csv",
        lambda path: {name: entry[:2] for name, entry in read_table(path).items()},
        "name,value,unit,source\nrelais é,12.5,FIT,data sheet\nheat,2,factor,\n",
        {"relais é": (12.5, "fit"), "heat": (2, "factor")},
        "per_cycle",
    ),
    "transitions": Format(
        "k.csv",
        chain,
        "from,to,rate_per_hour\nup,usé,0.25\nusé,dead,1 / 2\n",
        4 + 2,
        "sqrt( * **",
    ),
    "VCD": Format(
        "s.vcd",
        lambda path: read_vcd(path, None, PORTS).values,
        """\
$comment début $end
$scope module tb $end
$var wire 1 c clk $end
$var wire 1 r rst $end
$var wire 8 d data [7:0] $end
$upscope $end
$enddefinitions $end
#0 0c 0r b101 d
#1 1c
#2 0c b11 d
#3 1c
""",
        {"data": [5, 3]},
        "$dumpoff $dumpon real xc bxz r1.5 [3] $timescale 1ns",
    ),
    "Open-PSA": Format(
        "t.xml",
        probability,
        """\
<?xml version="1.0"?>
<opsa-mef>
<define-fault-tree name="ft">
<define-gate name="top"><label>é</label>
<atleast min="2"><basic-event name="a"/><event name="é"/><constant value="false"/></atleast>
</define-gate>
<define-basic-event name="a"><mul><float value="0.5"/><parameter name="p"/></mul>
</define-basic-event>
<define-basic-event name="é"><float value="0.5"/></define-basic-event>
<define-parameter name="p"><float value="0.25"/></define-parameter>
</define-fault-tree>
</opsa-mef>
""",
        0.5 * 0.25 * 0.5,
        """and not xor gate house-event int div pow log mod exponential GLM Weibull periodic-test
        lognormal-deviate system-mission-time include file t.xml &a; <![CDATA[ role""",
    ),
    "PNML": Format(
        "n.pnml",
        net,
        """\
<pnml><net id="n" type="ptnet"><page id="g">
<place id="p"><name><text>prêt</text></name>
<initialMarking><text>2</text></initialMarking></place>
<referencePlace id="r" ref="p"/>
<transition id="t"><rate><value>0.5</value></rate></transition>
<transition id="u">
<toolspecific tool="miscsim" version="1">{"delay_hours": 3}</toolspecific></transition>
<arc id="a" source="r" target="t"><inscription><text>2</text></inscription></arc>
<arc id="b" source="p" target="u" type="normal"/>
</page></net></pnml>
""",
        {"prêt": {"t": -2, "u": -1}},
        """inhibitor reset read capacity timed priority StochasticPetriNet weight formula drawn net
        null [] {} servers""",
    ),
    "formulas": Format(
        "m.toml",
        probability,
        """\
[parameters]
p = "max(0.1, 2 ** -1) / sqrt(4)"
[tree.gates]
top = "atleast(1, a, b) and not c"
[tree.events]
a = { probability = "p * (3 - 1)" }
b = { probability = 0.5, label = "é" }
c = { probability = "p" }
""",
        (1 - 0.5 * 0.5) * 0.75,
        "lambda if else exp log uniform arrhenius musa basquin or xor 1j ... top rate_per_hour",
    ),
    "function tables": Format(
        "a.toml",
        score,
        """\
[gains]  # é
up = 5
down = 0
[losses]
stop = 10
[components.probe]
cost = 40
states = { up = 0.5, down = "rest" }
failures = { dies = 2 }
[functions.top]
of = ["main"]
states = ["main.up and count(main).up >= 1 -> up", "otherwise -> down"]
events = ["any.lost -> stop", "otherwise -> nothing"]
[functions.main]
hosts = ["probe"]
states = ["not host.down -> up", "otherwise -> down"]
events = ["otherwise -> lost"]
""",
        -40 + 100 * 5 * 0.5 - 10 * 2 * 0.5,
        "all first self mode quiet or < == like optional copies true",
    ),
    "debugger script": Format(
        "s.txt",
        script,
        """\
# début
break order if tos == 0
watch array:2
info
delete 1
step 2
memory array:2
list :20
assert signed([array]) != dstack[1][0] || 1
goto 7
print cycle * 6
""",
        ["42"],
        "reverse-next finish continue source s.txt help registers where $done @pair core.tos / <<",
    ),
}
