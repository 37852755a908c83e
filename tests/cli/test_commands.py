"""The commands, as separate processes."""

import json
import os

import pytest


def test_a_requirement_sets_the_exit_status(command):
    line = "evaluate oven_markov --set mission_hours=8760 --json --require"
    met = json.loads(command(f"{line} sil=2").stdout)
    assert met["requirements"] == [{"requirement": "sil=2", "met": True, "found": "2"}]
    assert met["measures"]["pfh"]["value"] == pytest.approx(1 / 2.039e6, rel=0.02)
    unmet = command(f"{line.replace('--json', '')} sil=2 --require sil=3", status=1)
    assert "sil=3: NOT met, with 2" in unmet.stdout
    assert "no certification" in unmet.stdout


def test_from_source_to_report(command, campaign_file, tmp_path):
    campaign_file('model = "seu"\nsites = ["core.tos[*]"]', 'model = "mbu"\nsample = 100')
    listed = command("sites c.toml").stdout.splitlines()
    assert any(line.split()[:2] == ["core.tos[3]", "flip-flop"] for line in listed)
    assert "ram[0][0]..[32639][15]" in command("sites c.toml --all").stdout

    first = command("campaign c.toml --out out --jobs 2")
    assert "4 silent corruption" in first.stdout
    assert first.stderr == ""  # progress is for a terminal
    measures = json.loads(command("campaign c.toml --out out --json").stdout)["measures"]
    assert measures["faults"] == {"value": 16 * 125 + 100}
    assert measures["mode_2"]["value"] == 0 < measures["mode_2"]["high"]

    modes = [line.split(",")[7] for line in command("export out").stdout.splitlines()[1:]]
    assert [measures[f"mode_{m}"]["value"] for m in "123456"] == list(map(modes.count, "123456"))

    rates = json.loads(command("evaluate out --json --by line --set clock_hz=1e6").stdout)
    assert rates["rates"]["clock_hz"] == 1e6
    assert rates["measures"]["mode_2_mttf_hours"]["value"] is None
    assert sum(row["faults"] for row in rates["rows"]) == 2100
    printed = command("evaluate out --by instruction").stdout
    assert "STORE" in printed
    assert "No lasting fault was injected" in printed
    assert command("report out").stdout.strip() == f"Report: out{os.sep}report.html"
    assert {path.name for path in tmp_path.iterdir()} == {"c.toml", "out"}


@pytest.mark.usual(engine=["twin", "rtl"])
@pytest.mark.parametrize("engine", ["twin", "rtl", "fast"])
def test_run(command, write, engine):
    write("p.s", ".param n, 1\nDLIT n\nDLIT 0xE002\nSTORE\nHALT")
    done = command(f"run p.s --engine {engine} --buses 2 --set n=-2 --dump 0xE000:2 --json")
    printed = json.loads(done.stdout)
    assert printed["dump"] == [0, 0xFFFE]
    assert (printed["measures"]["instructions"], printed["measures"]["cycles"]) == (
        {"value": 4},
        {"value": 6},
    )


def test_asm_and_disasm(command, write, tmp_path):
    command("asm bubble_sort -o sort.hex --listing sort.txt")
    write("again.s", command("disasm sort.hex").stdout)
    assert command("asm again.s").stdout == (tmp_path / "sort.hex").read_text()
    assert "bubble_sort.s:" in (tmp_path / "sort.txt").read_text()


def test_the_sensor(command):
    measures = json.loads(command("run magnetometer --set field_mT=2.5 --json").stdout)["measures"]
    assert measures["field_mT"]["value"] == pytest.approx(2.5, abs=0.05)
    assert "no valid reading (saturated" in command("run magnetometer --set field_mT=9").stdout
    keys = "--set witness=true --set channels=3"
    command(f"asm magnetometer -o m.hex {keys}")
    assert "within the limits" in command(f"run m.hex {keys} --set field_mT=-1").stdout
    aged = command("age --units 2 --checks 2 --years 100 --jobs 1").stdout
    assert "unmaintained witness" in aged


def test_the_demo(command, tmp_path):
    measures = json.loads(command("demo --json").stdout)["measures"]
    assert measures["rollback_mode_4_fit"]["value"] < measures["none_mode_4_fit"]["value"]
    silent = [measures[f"sensor_{name}_mode_4_fit"] for name in ("guarded", "bare")]
    assert silent[0]["high"] < silent[1]["low"]
    report = tmp_path.resolve() / "miscsim-demo" / "report.html"
    assert command("demo").stdout.splitlines()[-1] == f"Report: {report}"
    assert "dangerous_undetected_fit&lt;1" in report.read_text(encoding="utf-8")
    assert "None was given" not in report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            "asm bad.s -o bad.hex",
            "bad.s:2:1: error: unknown instruction 'FECTH'; did you mean FETCH?",
        ),
        ("asm good.s -o good.s", "this command already uses that file"),
        ("asm good.s -o absent/good.hex", "cannot write it"),
        ("asm good.s --set buses=2", "has no parameter 'buses'"),
        ("campaign good.s --out x", "this is no campaign file; name it as `firmware` in one"),
        ("campaign sort_seu --out x --set seu_fit_per_bit=0,01", "a decimal point in place of"),
        ("run buble_sort", "did you mean bubble_sort?"),
        ("run good.s --engine spice", "there is no engine 'spice'"),
        ("run good.s --protection ecc", "--protection: error: 'ecc' is not valid here"),
        ("run good.s --dump 0xE000", "not ADDRESS:WORDS"),
        ("run good.s --dump 0xE001:1", "are not in RAM"),
        ("run good.s --report p.html", "which this firmware does not use"),
        ("run magnetometer --set field_uT=5", "field is given in mT: write field_mT"),
        ("run magnetometer --set field_T=0.002", "field is given in mT: write field_mT"),
        ("run magnetometer --set field_mT=5uT", "without quotes or a unit"),
        ("run good.s --set n", "write NAME=VALUE"),
        ("sites c.toml", "c.toml:6: error: faults[0].sites: 'core.tso*' matches nothing"),
        ("campaign c.toml --out out --json", "`miscsim sites --all c.toml` lists the names"),
        ("campaign absent.toml --out out", "is neither a file nor a bundled name"),
        ("export .", "this is no result folder"),
        ("evaluate good.s", "good.s:1: error: this is not XML"),
        ("evaluate .", "this is no result folder"),
        ("evaluate absent", "neither a result folder, a file nor a bundled model"),
        ("evaluate . --cut-sets", "--cut-sets: error: this is for a system model"),
        ("evaluate oven_markov --fmeda f.csv", "--fmeda: error: this is for a result folder"),
        ("evaluate oven_markov --importance", "this is for a fault tree"),
        ("evaluate oven_markov --samples 100", "nothing in this model is uncertain"),
        ("evaluate oven_markov --require sil=2", "give the model a mission"),
        ("report absent", "this is no result folder"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(
    command, write, campaign_file, tmp_path, line, message
):
    write("bad.s", "NOP\nFECTH")
    write("good.s", "HALT")
    campaign_file('model = "seu"\nsites = ["core.tso*"]')
    done = command(line, status=2)
    assert message in done.stderr
    assert done.stdout == ""
    assert {path.name for path in tmp_path.iterdir()} == {"bad.s", "good.s", "c.toml"}
    assert (tmp_path / "good.s").read_text() == "HALT"


def test_only_the_rtl_engine_needs_a_simulator_or_any_other_program(command, tmp_path):
    empty = {"PATH": str(tmp_path), "MISCSIM_CACHE": str(tmp_path / "cache")}
    assert "install it" in command("run control_task --engine rtl", 2, **empty).stderr
    assert "125 cycles" in command("run control_task --engine fast", **empty).stdout


@pytest.mark.parametrize("line", ["--help", "asm bubble_sort"])
def test_quick_commands_import_nothing_heavy(command, line):
    log = command(line, PYTHONPROFILEIMPORTTIME="1").stderr
    imported = {row.split("|")[-1].strip() for row in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "pyarrow", "llvmlite", "cocotb", "plotly", "pyosys"}
