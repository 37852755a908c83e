"""Campaigns with `[design]`, on a design whose outcomes are known by hand."""

import pytest

import miscsim
from miscsim import InputError, InputWarning
from support.accumulator import VERILOG, write_campaign
from support.systems import records

TOTAL = 'model = "seu"\nsites = ["total*"]'


@pytest.mark.parametrize("engine", ["fast", "rtl"])
def test_every_upset_of_the_sum_is_a_wrong_result(small, engine):
    results = small(TOTAL, engine=engine)
    assert (results.manifest.cycles, results.manifest.deadline) == (8, 16)
    assert results.totals[0].counts == (0, 0, 0, 8 * 8, 0, 0)
    assert {row["instruction"] for row in records(results)} == {None}


def test_all_sites_are_the_default(small, tmp_path):
    assert small('model = "seu"').manifest.faults == (12 * 8 + 8 + 4) * 8
    assert miscsim.list_sites(tmp_path / "c.toml")[0].source.startswith("accumulator.v:")


def test_a_pc_names_the_instruction(small, tmp_path):
    folder = small(TOTAL, keys='pc = "step"').folder
    rows = miscsim.evaluate_by(folder, "instruction")
    assert {row.name: row.faults for row in rows} == {f"0x{n}": 8 for n in range(8)}
    assert "0x7" in miscsim.write_report([folder]).read_text()
    with pytest.raises(InputError, match="names no `pc`"):
        miscsim.evaluate_by(small(TOTAL).folder, "instruction")


def test_set_reaches_parameters_and_keys(small):
    manifest = small(TOTAL, overrides={"STEPS": 5, "timeout": 3}).manifest
    assert (manifest.cycles, manifest.deadline, manifest.design.parameters) == (5, 15, {"STEPS": 5})
    with pytest.raises(InputError, match="STEPS"):
        small(TOTAL, overrides={"STEP": 5})


def test_a_changed_source_is_another_campaign(small, tmp_path):
    folder = small(TOTAL).folder
    path = write_campaign(
        tmp_path, TOTAL, verilog=VERILOG.replace("total + words", "total ^ words")
    )
    with pytest.raises(InputError, match="results of another campaign"):
        miscsim.run_campaign(path, folder)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"overrides": {"max_cycles": 7}},
            r"c.toml:6: .*'done' \(accumulator.v:\d\) is still 0 after 7 cycles; check the reset",
        ),
        ({"overrides": {"STEPS": 0}}, "is 1 in cycle 0"),
        ({"keys": 'alarm = "done"'}, r"c.toml:8: .*design.alarm: .* is 1 in cycle 8"),
        ({"engine": "twin"}, "the twin is a model of the bundled processor"),
        ({"without": ["merge"]}, "no shortcut 'merge'; did you mean merging"),
        ({"without": ["merging"], "engine": "rtl"}, "only the fast engine has merging"),
        ({"keys": '[target]\nfirmware = "bubble_sort"'}, r"has \[design\] too"),
    ],
)
def test_refusals(small, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        small(TOTAL, **options)
    assert not (tmp_path / "out").exists()


def test_commands_for_firmware_refuse_a_design(small, tmp_path):
    folder = small(TOTAL).folder
    for command in (miscsim.run_firmware, miscsim.derive_flow):
        with pytest.raises(InputError, match="knows only the bundled processor"):
            command(tmp_path / "c.toml")
    with pytest.raises(InputError, match="for the bundled processor only"):
        miscsim.derive_flow(folder)


@pytest.mark.parametrize(
    ("old", "new", "culprit"),
    [
        ("rst ? 0 : sum", "rst ? total : sum", r"total \(accumulator.v:3\)"),
        ("< 12", "< 7", "words"),
    ],
)
def test_uninitialised_state_that_matters_is_named(small, old, new, culprit):
    with pytest.warns(InputWarning, match=f"depends on uninitialised state.*: {culprit}"):
        small(TOTAL, verilog=VERILOG.replace(old, new))


def test_uninitialised_state_that_is_never_used_is_no_concern(small):
    assert small(TOTAL, verilog=VERILOG.replace("< 12", "< 8")).manifest.cycles == 8
