"""What the report opens with, and what keeps it small."""

import json
import re
import shlex
from collections import Counter

import pytest
from typer.testing import CliRunner

import miscsim
from miscsim import InputError, InputWarning
from miscsim.cli._app import build_app
from miscsim.reliability.culprits import culprits
from miscsim.report import html
from miscsim.report._map import SEVERITY, site_map
from support import accumulator
from support.pages import Page
from support.systems import records


def answer(path):
    """Return the text of the first section."""
    section = path.read_text(encoding="utf-8").split('id="answer">')[1].split("</section>")[0]
    return " ".join(re.sub("<[^>]*>", " ", section).replace("&nbsp;", " ").split())


def run(line, status=0):
    """Run a command in this process, and return what it prints with --json."""
    done = CliRunner().invoke(build_app(), [*shlex.split(line)[1:], "--json"])
    assert done.exit_code == status, (done.output, done.exception)
    return json.loads(done.stdout)


def test_the_answer_for_a_design_is_the_one_worked_out_by_hand(tmp_path):
    table = 'model = "seu"\nsites = ["total*", "words*"]\nfit_per_bit = 1000'
    folder = accumulator.run(tmp_path, table).folder
    # All 8 bits of the sum always count: 8,000 FIT. Word n is exposed in n + 1 cycles of 8: 36,000.
    text = answer(miscsim.write_report([folder], require=["sil=1"]))
    assert "Dangerous rate 4.4e+04 FIT Every possible fault was counted" in text
    assert "High demand: no SIL" in text
    assert "✗ Not met sil=1" in text
    assert re.search(r"words memory.* 81\.8% .* 3\.6e\+04 FIT.*total register.* 18\.2% ", text)
    assert "The default fault rates are assumptions" in text
    assert "No lasting fault was injected" in text
    text = answer(miscsim.write_report([folder], overrides={"jobs_per_hour": 4.5e8}))  # a tenth
    assert "4.4e+03 FIT" in text
    assert "High demand: SIL 1." in text
    assert "None was given. State one with miscsim report … --require sil=2" in text


@pytest.mark.parametrize("timeout", ["false", "true"])
def test_the_answer_is_that_of_evaluate(campaign, timeout):
    folder = campaign('model = "seu"', 'model = "mbu"\nsample = 300', 'model = "stuck_at"').folder
    options = f"{folder} --set consumer_timeout={timeout} --set mbu_fit_per_bit=1e-3"
    options += " --require sil=2 --require dangerous_undetected_fit<1e-9"
    figures = run(f"miscsim evaluate {options}", status=1)
    shown = run(f"miscsim report {options} --no-analytic", status=1)
    assert shown["requirements"] == [{"folder": str(folder)} | v for v in figures["requirements"]]
    text, rate = answer(folder / "report.html"), figures["measures"]["dangerous_undetected_fit"]
    assert "{value:.3g} FIT 95 % interval: {low:.3g} to {high:.3g} FIT".format(**rate) in text
    assert re.search("✓ Met sil=2.*✗ Not met dangerous_undetected_fit", text)

    overrides, fits = {"consumer_timeout": timeout, "mbu_fit_per_bit": 1e-3}, Counter()
    for row in miscsim.evaluate_safety(folder, overrides=overrides).rows[:-1]:
        fits[row["element"]] += row["dangerous_undetected_fit"]
    assert re.findall(r"(\S+) (?:register|signal): \S+ (\S+) of the rate \D*(\S+) FIT", text) == [
        (name, f"{fit / rate['value']:.1%}", f"{fit:.3g}") for name, fit in fits.most_common(3)
    ]
    replays = [c for c in Page(folder / "report.html").commands if c.startswith("miscsim replay")]
    for line, (name, _) in zip(replays, fits.most_common(3), strict=True):
        record = miscsim.Results(folder).record(int(line.split()[-1]))
        assert record["element"] == name
        assert record["mode"] in ((4,) if timeout == "true" else (4, 6))


def test_the_intervals_of_a_samples_shares_hold_the_exact_ones(campaign):
    def ranked(table, out):
        results = campaign(table, out=out)
        return culprits(results, miscsim.evaluate_safety(results.folder), 99)

    exact = {each.name: each for each in ranked('model = "seu"', "all")}
    assert sum(each.share.value for each in exact.values()) == pytest.approx(1)
    for each in ranked('model = "seu"\nsample = 1500', "some")[:3]:
        assert each.share.low < exact[each.name].share.value < each.share.high
        assert each.fit.low < exact[each.name].fit.value < each.fit.high


def test_several_folders_share_one_table(campaign, tmp_path):
    folders = [
        campaign('model = "seu"\nsample = 200', target=f'protection = "{name}"', out=name).folder
        for name in ("none", "checker")
    ]
    for flag in ("--out", "-o"):
        page = tmp_path / f"page{flag}.html"
        line = f"miscsim report {folders[0]} {folders[1]} {flag} {page} --no-analytic"
        run(f"{line} --require dangerous_undetected_fit<0.01", status=1)
        _, bare, checked = Page(page).tables["overview"]
    rates = [miscsim.evaluate_safety(f).measures["dangerous_undetected_fit"] for f in folders]
    assert bare[:2] == [
        "protection none control_task",
        "{value:.3g} {low:.3g} to {high:.3g}".format(**vars(rates[0])),
    ]
    assert checked[1] == f"< {rates[1].high:.3g}"
    assert (bare[3][:9], checked[3][:5]) == ("✗ Not met", "✓ Met")
    assert checked[4] == "No injected fault was dangerous."


def test_the_remedy_for_the_processor_runs_and_helps(campaign, tmp_path):
    folder = campaign('model = "seu"', out="my results", overrides={"sample": 300}).folder
    page = Page(miscsim.write_report([folder], analytic=False))
    (again,) = [line for line in page.commands if line.startswith("miscsim campaign")]
    assert run(again)["measures"]["faults"]["value"] == 300
    assert miscsim.Results(tmp_path / "my results-checker").measures["mode_4"].value == 0


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("firmware", "table", "remedies"),
    [
        ("control_task", 'model = "seu"', ["explore", "campaign"]),
        ("magnetometer", 'model = "drift"', ["campaign", "campaign"]),
    ],
)
def test_every_command_on_the_page_runs(campaign, tmp_path, monkeypatch, firmware, table, remedies):
    folder = campaign(table, firmware=firmware, out="my results").folder
    page = Page(miscsim.write_report([folder], analytic=False, overrides={"jobs_per_hour": 1000}))
    monkeypatch.chdir(tmp_path)
    names = [line.split()[1] for line in page.commands]
    assert names == ["replay"] * (len(page.tables["culprits"][1:4])) + remedies + ["flow"]
    for line in page.commands:
        assert run(line)["measures"]


def test_a_target_that_cannot_be_judged_is_refused(tmp_path):
    single = accumulator.run(tmp_path, 'model = "seu"', out="single").folder
    several = accumulator.run(tmp_path, 'model = "seu"\nper_run = 2\nsample = 9').folder
    with pytest.raises(InputError, match=r"single: --require asil=B.*lasting faults"):
        miscsim.write_report([single], require=["asil=B"])
    with pytest.raises(InputError, match="no known rate"):
        miscsim.write_report([single, several], require=["sil=1"])
    assert "There is no dangerous rate" in answer(miscsim.write_report([single, several]))
    with pytest.warns(InputWarning, match="mbu_fit_per_bit.*changes nothing"):
        miscsim.write_report([single], overrides={"mbu_fit_per_bit": 1})


@pytest.mark.parametrize("columns", [600, 37, 5])
def test_each_cell_of_a_map_names_a_fault_of_its_worst_mode(campaign, columns):
    results = campaign('model = "seu"\nsites = ["core.tos[1]", "dstack[1]*", "rom[3?][2]"]')
    found, by_id = site_map(results, results.manifest.groups[0], columns), records(results)
    cells = {}
    for record in by_id:
        for cycle in range(record["cycle"], record["cycle"] + record["weight"]):
            cell = found.rows.index(record["site"]), cycle // found.span
            cells.setdefault(cell, []).append(record)
    assert len(cells) == found.ranks.size
    assert found.earlier.any()
    for cell, own in cells.items():
        worst = max((record["mode"] for record in own), key=SEVERITY.index)
        named = by_id[found.ids[cell]]
        assert (SEVERITY[found.ranks[cell] - 1], named["mode"], named in own) == (
            worst,
            worst,
            True,
        )
        starts = {
            r["id"] for r in own if r["mode"] == worst and r["cycle"] // found.span == cell[1]
        }
        assert named["id"] in starts if starts else found.earlier[cell]
        assert found.earlier[cell] == (not starts)


def test_a_large_memory_leaves_the_registers_their_rows(campaign):
    results = campaign('model = "seu"\nsites = ["core.pc*", "ram[1??][*]", "rstack[0][0]"]')
    rows = site_map(results, results.manifest.groups[0]).rows
    assert rows[:17] == [*(f"core.pc[{n}]" for n in range(16)), "ram[100][0] to ram[100][11]"]
    assert (rows[-1], len(rows) <= 160) == ("rstack[0][0]", True)


def test_long_tables_and_sources_keep_their_worst_rows(campaign, monkeypatch):
    folder = campaign('model = "seu"').folder
    for name, value in {"_ALL_TABLE_ROWS": 70, "_ALL_LINES": 5, "_LEAST_LINES": 5}.items():
        monkeypatch.setattr(html, name, value)
    page = Page(miscsim.write_report([folder], analytic=False))
    kept = [row[0].split()[0] for row in page.tables["by-site"][1:]]
    assert 10 <= len(kept) < 20
    assert kept == [row.name for row in miscsim.evaluate_by(folder, "site")[: len(kept)]]
    assert f"miscsim evaluate {folder} --by site" in page.commands
    lines = sorted(miscsim.profile_firmware(folder).lines, key=lambda line: line.cost.rank)
    assert {tuple(row[:4]) for row in page.tables["listing"][1:]} == {
        (e.name, str(e.cost.cycles), e.cost.failure_fit.text(), e.cost.silent_fit.text())
        for e in lines[:5]
    }
