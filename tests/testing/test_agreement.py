"""A fault on a cocotb bench ends as in a campaign, unless the bench refuses it."""

import json
from pathlib import Path

import pytest

from miscsim import Results
from miscsim.faults import MODELS
from miscsim.testing import campaign, run_bench
from miscsim.twin import PROTECTIONS
from support.designs import random_design
from support.systems import records

BENCH = Path(__file__).parents[1] / "support" / "agreement_bench.py"
EXAMPLE = Path(__file__).parents[2] / "examples" / "regression"


@pytest.fixture
def agreed(tmp_path, monkeypatch, record_property):
    """Run the faults of a campaign on a bench, and return the records of those that it takes."""

    def agreed(target, tables, engine="fast", **options):
        rows = records(campaign(target, *tables, out=tmp_path / "out", engine=engine, **options))
        faults = [
            {key: row[key] for key in ("model", "site", "cycle")}
            | ({"value": row["value"]} if row["model"] == "stuck_at" else {})
            for row in rows
        ]
        (tmp_path / "faults.json").write_text(json.dumps(faults))
        monkeypatch.setenv("FAULTS", str(tmp_path / "faults.json"))
        run_bench(BENCH, target, **options)
        outcomes = json.loads((tmp_path / "faults.json").read_text())
        taken, unlike = [], []
        for fault, row, outcome in zip(faults, rows, outcomes, strict=True):
            expected = [row[key] for key in ("mode", "cycles", "recoveries", "latency")]
            if outcome == expected:
                taken.append(row)
            elif "use `inject`" not in outcome:
                unlike.append(f"{fault}: {outcome}, not {expected}")
        assert unlike == []
        record_property("taken", f"{len(taken)} of {len(rows)}")
        return taken

    return agreed


def sampled(count, sites, models=MODELS):
    return [{"model": model, "sites": sites, "sample": count, "seed": 1} for model in models]


def test_every_fault_of_a_small_design_with_delays(agreed, write):
    verilog = (EXAMPLE / "summer.v").read_text()
    write("summer.v", verilog.replace("<= {", "<= #1 {").replace("assign ", "assign #2 "))
    design = write("summer.toml", (EXAMPLE / "summer.toml").read_text())
    taken = agreed(design, [{"model": model, "sites": ["*"]} for model in MODELS])
    assert len(taken) == Results(design.parent / "out").manifest.faults
    assert {row["mode"] for row in taken} == {1, 3, 4, 5, 6}


@pytest.mark.parametrize("protection", PROTECTIONS)
@pytest.mark.thorough
def test_faults_in_the_processor(agreed, protection):
    count = 10
    taken = agreed(EXAMPLE / "triangle.s", sampled(count, ["core.*"]), protection=protection)
    assert sum(row["model"] in ("seu", "mbu") for row in taken) == 2 * count
    assert {row["model"] for row in taken} == set(MODELS)


def test_the_ideal_detector_is_told(agreed):
    tables = sampled(1, ["core.tos[*]"], ["seu"]) + sampled(1, ["ram[128][*]"], ["mbu"])
    options = {"protection": "rollback", "overrides": {"detector": "ideal"}}
    taken = agreed(EXAMPLE / "triangle.s", tables, "twin", **options)
    assert [row["recoveries"] for row in taken] == [1, 1]


def test_a_result_is_read_through_its_decoder(agreed):
    late = sampled(3, ["ram[128][?]"], ["seu"])[0] | {"cycles": [56, 60]}  # after the last store
    taken = agreed(EXAMPLE / "triangle.s", [late], "twin", protection="tmr")
    assert [row["mode"] for row in taken] == [1, 1, 1]


def test_a_parameter_may_be_a_verilog_number(agreed, write):
    verilog = (EXAMPLE / "summer.v").read_text().replace("4'd10", "LAST")
    write("summer.v", verilog.replace("summer (", "summer #(parameter [3:0] LAST = 10) ("))
    text = (EXAMPLE / "summer.toml").read_text()
    design = write(
        "summer.toml", text.replace("[design]", '[design]\nparameters.LAST = "4\'b11_00"')
    )
    assert [row["cycles"] for row in agreed(design, sampled(1, ["parity"], ["seu"]))] == [12]


@pytest.mark.thorough
def test_faults_beside_the_sensor(agreed):
    taken = agreed("magnetometer", sampled(12, ["core.*"], ["seu"]), overrides={"readings": 1})
    assert len(taken) == 12


@pytest.mark.filterwarnings("ignore::miscsim.InputWarning")
@pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 7, 13])  # those that have no x
@pytest.mark.thorough
def test_faults_in_a_random_design(agreed, seed, tmp_path):
    design = random_design(seed, tmp_path / "design")
    top = design.sources[0]  # as written, its `full_case` simulates unlike the gates
    top.write_text(top.read_text().replace("endcase end", "default: picked = 0; endcase end"))
    keys = {
        "sources": [path.name for path in design.sources],
        "includes": ["headers"],
        "defines": [f"{name}={text}" for name, text in design.defines.items()],
        "observe": [*design.signals, *(["ram"] if design.observe else [])],
        "stimulus": "in.csv",
    } | {key: getattr(design, key) for key in ("top", "clock", "done", "cycles", "valid", "alarm")}
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items() if value]
    lines += [f"parameters.{key} = {json.dumps(value)}" for key, value in design.parameters.items()]
    if design.reset:
        lines += [f"reset.{key} = {json.dumps(value)}" for key, value in vars(design.reset).items()]
    values = design.stimulus["in"] @ [1, 2, 4, 8]
    rest = ",0" if design.reset else ",0,0"
    header = "in,idle" if design.reset else "in,idle,rst"
    (design.folder / "in.csv").write_text("\n".join([header, *(f"{n}{rest}" for n in values)]))
    (design.folder / "c.toml").write_text("\n".join(["[design]", 'recovered = "mended"', *lines]))
    assert len(agreed(design.folder / "c.toml", sampled(30, ["*"]))) > 30
