"""The Verilog is lint-clean, and every tool that it is meant for reads it."""

import re
import subprocess

import pytest

import miscsim
from miscsim.base.files import bundled
from miscsim.engines.netlist import run_yosys
from miscsim.isa import INSTRUCTIONS
from miscsim.twin import PROTECTIONS
from support.systems import VARIANTS

SOURCES = sorted(bundled("hdl").glob("*.v"))


def output_of(*command, cwd=None):
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.usual(sizes=[(5, 5, 10, 0), (4, 10, 16, 4)])
@pytest.mark.parametrize("sizes", [(5, 5, 10, 0), (5, 5, 10, 1), (4, 10, 16, 4)])
@pytest.mark.parametrize(("protection", "buses"), VARIANTS)
def test_verilator_has_no_warning(protection, buses, sizes):
    values = (PROTECTIONS.index(protection), buses, *sizes)
    names = ("PROTECTION", "BUSES", "DSP_BITS", "RSP_BITS", "ROM_BITS", "PULSES")
    parameters = [f"-G{name}={value}" for name, value in zip(names, values, strict=True)]
    lint = ["verilator", "--lint-only", "-Wall", "--default-language", "1364-2005"]
    assert "%Warning" not in output_of(*lint, "--top-module", "misc_system", *parameters, *SOURCES)


def test_no_warning_is_switched_off():
    assert [path for path in SOURCES if "lint_off" in path.read_text()] == []


@pytest.mark.filterwarnings("ignore")  # pyverilog's own
def test_pyverilog_parses_every_module(tmp_path, monkeypatch):
    from pyverilog.vparser.parser import parse

    monkeypatch.chdir(tmp_path)
    tree, _ = parse([str(path) for path in SOURCES], debug=False)
    modules = {item.name for item in tree.description.definitions if hasattr(item, "name")}
    assert modules == {path.stem for path in SOURCES}


def test_yosys_synthesises_the_core_without_latches():
    module = run_yosys(
        [
            *(["read_verilog", "-defer", str(path)] for path in SOURCES),
            ["hierarchy -top misc_core -chparam CHECKER 1 -chparam ROLLBACK 1 -chparam BUSES 2"],
            ["synth -flatten -noabc; check -assert"],
        ]
    )
    kinds = {cell["type"] for cell in module["cells"].values()}
    assert any("DFF" in kind for kind in kinds)
    assert not any("LATCH" in kind for kind in kinds)


def test_the_decoder_has_the_opcodes_of_the_instruction_table():
    text = (bundled("hdl") / "misc_decode.v").read_text()
    opcodes = {name: int(code, 16) for name, code in re.findall(r"(\w+) += 8'h(\w\w)", text)}
    assert opcodes == {instruction.name: instruction.opcode for instruction in INSTRUCTIONS}


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_a_plain_verilog_2005_bench_runs_an_assembled_image(write, tmp_path, protection):
    miscsim.assemble_firmware("bubble_sort", protection=protection, out=tmp_path / "sort.hex")
    bench = f"""
        module bench;
          reg clk = 0, rst = 1;
          wire done, alarm;
          misc_system #(.PROTECTION({PROTECTIONS.index(protection)}), .FIRMWARE("sort.hex")) dut (
            .clk_i(clk), .rst_i(rst), .done_o(done), .alarm_o(alarm));
          always #1 clk = !clk;
          initial #2 rst = 0;
          initial #20000 $finish;
          always @(negedge clk) if (done) begin
            $display("%0d %0d %0d", dut.ram['h7000][15:0], dut.ram['h7009][15:0], alarm);
            $finish;
          end
        endmodule"""
    output_of("iverilog", "-g2005", "-o", "bench", write("bench.v", bench), *SOURCES, cwd=tmp_path)
    assert "1 30000 0" in output_of("vvp", "bench", cwd=tmp_path).splitlines()
