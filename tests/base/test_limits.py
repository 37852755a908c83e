"""What lies within a limit is read, and what goes beyond it is refused at its place."""

import re

import pytest

from miscsim import InputError
from miscsim.base import limits
from miscsim.base.text import read_lines, read_text
from miscsim.engines.netlist import _yosys, elaborate
from support.designs import counting_design
from support.formats import FORMATS

MODULE = "module top (input clk); {} endmodule"
TREE = '<opsa-mef><define-gate name="top">{}</define-gate>{}</opsa-mef>'
EVENT = '<define-basic-event name="a"><float value="0.5"/></define-basic-event>'
FORMULA = '[tree.gates]\ntop = "a"\n[tree.events]\na = {{ probability = "{}" }}\n'


def nested(opening, inside, closing, depth):
    return opening * depth + inside + closing * depth


def chain(line, count):
    """Return a line for each number `n` from 1, in which `m` is the number before."""
    return "".join(line.format(n=n, m=n - 1) + "\n" for n in range(1, count + 1))


@pytest.fixture
def read(write):
    return lambda name, text: FORMATS[name].read(write(FORMATS[name].name, text))


@pytest.mark.parametrize(
    ("limit", "name", "text"),
    [
        (limits.NESTING, "assembly", lambda n: f"SLIT {nested('(', '1', ')', n)}"),
        (limits.NESTING, "assembly", lambda n: f"SLIT {'~' * n}1"),
        (limits.NESTING, "TOML", lambda n: f"a = {nested('[', '1', ']', n)}"),
        (limits.NESTING, "TOML", lambda n: f"a = {nested('{a=', '1', '}', n)}"),
        (limits.NESTING, "TOML", lambda n: f"{'a.' * n}a = 1"),
        (limits.NESTING, "formulas", lambda n: FORMULA.format(nested("abs(", "1", ")", n))),
        (
            limits.NESTING,
            "Open-PSA",
            lambda n: TREE.format(nested("<not>", '<event name="a"/>', "</not>", n - 3), EVENT),
        ),
        (limits.NUMBER_CHARACTERS, "TOML", lambda n: f"a = {'9' * n}"),
        (limits.NUMBER_CHARACTERS, "formulas", lambda n: FORMULA.format(f"1 / {'9' * n}")),
        (
            limits.EXPANSION_DEPTH,
            "assembly",
            lambda n: (
                ".macro m0\nHALT\n.endm\n" + chain(".macro m{n}\nm{m}\n.endm", n) + f"m{n - 1}"
            ),
        ),
        (limits.EXPANSION_DEPTH, "assembly", lambda n: nested(".if 1\n", "HALT\n", ".endif\n", n)),
        (
            limits.EXPANSION_DEPTH,
            "Verilog",
            lambda n: "`define M0\n" + chain("`define M{n} `M{m}", n) + MODULE.format(f"`M{n - 1}"),
        ),
        (
            limits.DEBUGGER_TOKENS,
            "debugger script",
            lambda n: f"print -1{' + 1' * (n // 2 - 1)}{'!' * (n % 2)}",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else getattr(each, "what", ""),
)
def test_at_a_limit_and_just_beyond(read, limit, name, text):
    read(name, text(limit.most))
    for beyond in (limit.most + 1, 20 * limit.most):
        with pytest.raises(InputError, match=rf":\d+.*beyond {limit.most:,} {limit.what}"):
            read(name, text(beyond))


DOUBLING = {
    "calls": (
        "assembly",
        ".macro m0\n.endm\n" + chain(".macro m{n}\nm{m}\nm{m}\n.endm", 60) + "m60",
    ),
    "arguments": ("assembly", ".macro m x\nm x + x\n.endm\nm 1"),
    "defines": ("Verilog", "`define M0\n" + chain("`define M{n} `M{m} `M{m}", 60) + "`M60"),
    "actuals": ("Verilog", "`define M(x) `M(x x)\n`M(a)"),
    "pasting": ("Verilog", "`define M(x) `M(x``x)\n`M(a)"),
}


@pytest.mark.parametrize("case", DOUBLING)
def test_macros_that_double(read, monkeypatch, thorough, case):
    if not thorough:
        monkeypatch.setattr(limits, "MACRO_TOKENS", limits.MACRO_TOKENS._replace(most=10_000))
    with pytest.raises(InputError, match=r":\d+.*tokens from macros"):
        read(*DOUBLING[case])


@pytest.mark.parametrize(
    ("name", "line", "last"),
    [("Verilog", '`include "{}"\n', ""), ("debugger script", "source {}\n", "info")],
)
def test_includes_that_double(read, write, monkeypatch, thorough, name, line, last):
    if not thorough:
        monkeypatch.setattr(limits, "INCLUDES", limits.INCLUDES._replace(most=100))
    for number in range(41):
        write(str(number), 2 * line.format(number - 1) if number else last)
    with pytest.raises(InputError, match=r":\d+: .*beyond [\d,]+ includes"):
        read(name, line.format(40))


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("assembly", '.include "{}"'),
        ("Verilog", '`include "{}"'),
        ("debugger script", "source {}"),
        ("Open-PSA", '<include file="{}"/>'),
    ],
)
def test_a_long_chain_of_includes(read, write, name, line):
    for number in range(limits.EXPANSION_DEPTH.most + 2):
        write(str(number), line.format(number + 1))
    with pytest.raises(InputError, match="levels of macros and includes"):
        read(name, ("<opsa-mef>{}</opsa-mef>" if "<" in line else "{}").format(line.format(0)))


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ('<!ENTITY a "aa"><!ENTITY b "&a;&a;">', "entities are not expanded"),
        ('<!ATTLIST float value CDATA "1">', "declares a default for 'value'"),
    ],
)
def test_xml_cannot_multiply_its_text(read, declared, message):
    with pytest.raises(InputError, match=f"t.xml:1: .*{message}"):
        read("Open-PSA", f"<!DOCTYPE opsa-mef [{declared}]><opsa-mef/>")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "Verilog",
            lambda n: MODULE.format(f"always @* {nested('case (a) 1: ', ';', ' endcase', n)}"),
        ),
        (
            "formulas",
            lambda n: (
                FORMULA.format(f"p{n}") + "[parameters]\np0 = 1\n" + chain('p{n} = "p{m}"', n)
            ),
        ),
        ("formulas", lambda n: FORMULA.format("1" + " * 1" * n)),
    ],
)
def test_what_has_no_fixed_limit_may_nest_as_deeply_as_the_rest(read, name, text):
    read(name, text(limits.NESTING.most))
    with pytest.raises(InputError, match="nest too deeply"):
        read(name, text(2000))


def test_constants_may_form_a_chain_of_any_length(read):
    assert (
        read("assembly", "DLIT c2000\n.equ c0, 0\n" + chain(".equ c{n}, c{m} + 1", 2000))
        == "80 07 d0"
    )


def test_a_vast_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "t").open("wb") as file:
        file.truncate(limits.FILE_BYTES.most + 1)
    with pytest.raises(InputError, match=r"t: .*bytes in a file"):
        read_text(tmp_path / "t")


def test_a_line_without_an_end(write):
    path = write("t", "first\n" + "a" * (limits.LINE_CHARACTERS.most + 1))
    with pytest.raises(InputError, match=r"t:2: .*characters in a line"):
        list(read_lines(path))


def test_a_title_may_be_so_long(read):
    kind, title = FORMATS["field data"], "Pumps\n" * limits.TITLE_LINES.most
    assert read("field data", title + kind.text) == kind.meaning
    with pytest.raises(InputError, match="the header is missing"):
        read("field data", f"More\n{title}{kind.text}")


@pytest.mark.parametrize(
    ("limit", "name"), [("ASSEMBLY_TOKENS", "assembly"), ("VERILOG_TOKENS", "Verilog")]
)
def test_a_source_of_too_many_tokens(read, monkeypatch, limit, name):
    monkeypatch.setattr(limits, limit, small := getattr(limits, limit)._replace(most=20))
    with pytest.raises(InputError, match=rf":\d+.*{small.what}"):
        read(name, FORMATS[name].text)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("hex image", "@ffff 00 00", "exceeds 64 KiB"),
        ("hex image", "/* " * 50_000, "comment never ends"),
        ("Verilog", "(* a " * 50_000, "attribute never ends"),
        ("Verilog", "// synopsys translate_off\n" * 50_000, "never switched on again"),
        ("assembly", "a: " * 20_000, "already defined"),
        ("field data", f"hours,failed\n{'1' * 100_000}x,1", "not a plain number"),
    ],
    ids=lambda each: each[:20],
)
def test_what_a_careless_reader_would_take_minutes_for(read, name, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(name, text)


@pytest.mark.parametrize("suffix", [".v", ".sv"])
@pytest.mark.parametrize(
    ("body", "message"),
    [
        (
            "reg [2:0] i; reg [7:0] r; always @* for (i = 7; i >= 0; i = i - 1) r[i] = n[0];",
            "rounds of loops; look for a `for` whose counter is unsigned",
        ),
        ("reg [7:0] m [0:1 << 30]; assign y = m[n];", "t.s?v:2: .*bits in a memory; give 'm'"),
    ],
    ids=["loop", "memory"],
)
def test_what_yosys_would_never_finish(tmp_path, monkeypatch, thorough, body, message, suffix):
    if not thorough:
        monkeypatch.setattr(limits, "LOOP_ROUNDS", limits.LOOP_ROUNDS._replace(most=1000))
        monkeypatch.setattr(_yosys, "SLOW_S", 0.01)
    with pytest.raises(InputError, match=message):
        elaborate(counting_design(tmp_path, body, suffix=suffix))


def test_a_design_that_is_merely_slow_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(_yosys, "SLOW_S", 0.01)
    netlist = elaborate(
        counting_design(tmp_path, "reg slow; always @(posedge clk) slow <= n; assign y = slow;")
    )
    assert netlist.sites.find("slow")
