from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from miscsim.base.files import bundled


def test_the_alu_on_edge_and_random_operands(tmp_path):
    runner = get_runner("icarus")
    runner.build(
        sources=[bundled("hdl") / "misc_alu.v"], hdl_toplevel="misc_alu", build_dir=tmp_path
    )
    assert get_results(runner.test("support.alu_bench", "misc_alu")) == (1, 0)
