"""The pages in headless Chromium. `opened` checks each for errors and for requests."""

import io
import itertools
import json
import math
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pypdfium2
import pytest
from PIL import Image
from playwright.sync_api import expect

import miscsim
from miscsim.base.files import bundled
from miscsim.reliability.model.result import Line, ModelResult, Plot
from miscsim.report.model import write_model
from support import accumulator
from support.pages import chromium, opened, saved

# As markup, any of this would make an element `u` or `img`, end a script, or lose some letters.
NAME = """<u>"it's"&amp;<img src=x>"""
TEXT = f"</script></td>{NAME} (a)b <!-- %{{x}}"
FIRMWARE = f"""\
.result 0x10, 1
        DLIT 7
        DLIT 9
sum:
        ADD
        DLIT 0x10
        STORE ; {TEXT}
        HALT
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("report")
    (home / f"{NAME}.s").write_text(FIRMWARE)
    target = f"[target]\nfirmware = {json.dumps(f'{NAME}.s')}"
    (home / "c.toml").write_text(f'{target}\n[[faults]]\nmodel = "seu"')
    return miscsim.run_campaign(home / "c.toml", home / f"résultats $HOME {NAME}", jobs=1).folder


@pytest.fixture(scope="module")
def report(browser, folder):
    """One tab for the tests that follow, since loading it costs the most."""
    with opened(browser, miscsim.write_report([folder], analytic=False)) as tab:
        tab.get_by_role("button", name="Open all").click()
        tab.wait_for_selector(".map option", state="attached")
        yield tab


def column(table, number):
    """Return the first line of each cell on show."""
    cells = table.locator(f"tbody tr:visible > :nth-child({number})").all_inner_texts()
    return [text.split("\n")[0] for text in cells]


def svg_texts(data):
    return [
        "".join(each.itertext()) for each in ElementTree.fromstring(data).iterfind(".//{*}text")
    ]


def click_cell(figure, site, cycle):
    area = figure.locator(".nsewdrag")
    area.scroll_into_view_if_needed()
    box, rows = area.bounding_box(), figure.locator("option").all_text_contents()
    first, last = figure.locator(".plot").evaluate("plot => plot.layout.xaxis.range")
    x = box["x"] + box["width"] * (cycle - first) / (last - first)
    figure.page.mouse.click(x, box["y"] + box["height"] * (rows.index(site) + 0.5) / len(rows))


def replayed(figure):
    """Give the command on show to a shell, and return the record and the outcome."""
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    line = f"{figure.locator('.command code').inner_text()} --json"
    done = json.loads(subprocess.check_output(["sh", "-c", line], env=os.environ | {"PATH": path}))
    return done["record"], done["outcome"]


def test_the_answer_is_on_the_first_screen(report):
    report.evaluate("scrollTo(0, 0)")
    for each in [report.locator(".rate"), *report.locator(".fixes .command").all()]:
        expect(each).to_be_in_viewport(ratio=1)
    assert report.locator(".fixes li").count() == 3


def test_a_table_sorts_by_number_and_by_name(report):
    table = report.locator(".by-element")
    before, faults = column(table, 1), table.get_by_role("button", name="Faults")
    counts = sorted(map(int, column(table, 2)))
    assert counts != sorted(counts, key=str)
    for expected in (counts[::-1], counts):
        faults.click()
        assert [*map(int, column(table, 2))] == expected
    faults.click()
    assert column(table, 1) == before
    sites = report.locator(".by-site")
    sites.get_by_role("button", name="Site").click()
    assert [s for s in column(sites, 1) if "pc" in s] == [f"core.pc[{n}]" for n in range(16)]
    sites.get_by_role("button", name="FIT mode 4").click()
    fits = [*map(float, column(sites, 9))]
    assert fits == sorted(fits, reverse=True)
    assert fits[0] > fits[-1]


def test_a_filter_keeps_the_rows_that_have_every_word(report):
    table, box = report.locator(".by-site"), report.locator(".filter:has(+ * > .by-site)")
    box.locator("input").fill("TOS [1")
    assert sorted(column(table, 1)) == sorted(f"core.tos[{n}]" for n in (1, *range(10, 16)))
    expect(box).to_contain_text("7 of 78 rows")
    box.locator("input").fill("")
    assert len(column(table, 1)) == 78


def test_an_instruction_leads_to_its_lines_and_back(report, folder):
    report.locator(".source > summary").click()
    expect(report.locator(".listing")).to_be_hidden()
    link = report.locator(".by-instruction").get_by_role("link", name="DLIT")
    link.click()
    marked = report.locator(".listing .on th").all_text_contents()
    assert marked == [f"{NAME}.s:{line}" for line in (2, 3, 6)]
    worst = next(row for row in miscsim.evaluate_by(folder, "line") if row.name in marked)
    expect(report.locator(":target")).to_be_in_viewport()
    expect(report.locator(":target")).to_contain_text(worst.name)
    expect(report.locator(":target")).to_contain_text(worst.silent_fit.text())
    report.get_by_role("link", name="Back to the table").click()
    expect(link).to_be_in_viewport()


def test_a_cell_of_the_map_leads_to_a_replay_of_its_fault(report):
    figure = report.locator(".map")
    click_cell(figure, "core.tos[3]", 1)  # which then holds the 7
    expect(figure.locator("output")).to_contain_text("mode 4 silent corruption")
    record, outcome = replayed(figure)
    assert (record["site"], record["cycle"], outcome["mode"]) == ("core.tos[3]", 1, 4)
    report.context.grant_permissions(["clipboard-read", "clipboard-write"])
    figure.get_by_role("button", name="Copy").click()
    copied = report.evaluate("navigator.clipboard.readText()")
    assert copied == figure.locator(".command code").inner_text()
    figure.get_by_label("Cycle").fill("0")  # before it is loaded
    expect(figure.locator("output")).to_contain_text("mode 1 correct")
    figure.get_by_label("Cycle").fill("999")
    expect(figure.locator(".command")).to_be_hidden()


def test_the_map_is_saved_with_its_legend(report):
    name, data = saved(report.locator(".map"), "SVG")
    assert name == "none-seu-core.svg"
    assert {"4 silent corruption", "cycle of the fault"} < {*svg_texts(data)}
    picture = Image.open(io.BytesIO(saved(report.locator(".map"), "PNG")[1])).convert("RGB")
    shares = {colour: count / math.prod(picture.size) for count, colour in picture.getcolors(99999)}
    assert shares[0x5C, 0x0A, 0x14] > 0.02  # silent corruption


def test_users_text_stays_text_in_the_report(report):
    assert report.locator("u, img").count() == 0
    assert NAME in report.title()
    lines = [text.strip() for text in report.locator(".listing .text").all_text_contents()]
    assert lines[2:5] == ["sum:\n        ADD", "DLIT 0x10", f"STORE ; {TEXT}"]


def test_the_modes_differ_to_every_eye(report):
    """Chromium simulates each deficiency. The last leaves only grey, as a printer may."""
    session, heads = report.context.new_cdp_session(report), report.locator("#shares thead")
    heads.scroll_into_view_if_needed()
    boxes, seen = [each.bounding_box() for each in heads.locator(".swatch").all()], set()
    for eye in ("protanopia", "deuteranopia", "tritanopia", "achromatopsia", "none"):
        session.send("Emulation.setEmulatedVisionDeficiency", {"type": eye})
        picture = Image.open(io.BytesIO(report.screenshot())).convert("RGB")
        colours = [picture.getpixel((box["x"] + 5, box["y"] + 5)) for box in boxes]
        pairs = itertools.combinations([*colours, (255, 255, 255)], 2)
        assert min(math.dist(*pair) for pair in pairs) > 40, eye
        seen.add(tuple(colours))
    assert (len(boxes), len(seen)) == (6, 5)


def test_the_report_prints_whole_and_without_its_controls(report):
    with pypdfium2.PdfDocument(report.pdf(format="A4")) as document:
        texts = [page.get_textpage().get_text_range() for page in document]
    # Chromium would shrink every page to fit the widest thing, so that is measured on the screen.
    screen, width = report.viewport_size, int((210 - 2 * 12) / 25.4 * 96)
    report.emulate_media(media="print")
    report.set_viewport_size(screen | {"width": width})
    widest = report.evaluate("document.documentElement.scrollWidth")
    report.set_viewport_size(screen)
    report.emulate_media(media="null")
    assert widest <= width
    assert all(each in texts[0] for each in ("Dangerous rate", "Most worth fixing", "assumptions"))
    whole = " ".join(texts)
    for each in ("cycle of the fault", "core.tos[15]", "seu_fit_per_bit"):
        assert each.replace(" ", "") in whole.replace(" ", "")
    assert all("Faults" in text for text in texts if "misc_core.v" in text and text != texts[0])
    assert not any(each in whole for each in ("Copy", "Save as", "Filter rows", "Open all"))


def test_a_design_with_odd_names_and_a_pruned_memory(browser, tmp_path):
    name = '<u>"a"&amp;'
    verilog = accumulator.VERILOG.replace("total", f"\\{name} ")
    table = 'model = "seu"\nsites = ["*amp*", "words[5][2]"]'
    results = accumulator.run(tmp_path, table, keys='pc = "step"', verilog=verilog)
    with opened(browser, miscsim.write_report([results.folder])) as tab:
        figure = tab.locator(".map")
        expect(figure.locator(".ytick text").filter(has_text=f"{name}[0]")).to_be_visible()
        assert tab.locator("u").count() == 0
        click_cell(figure, "words[5][2]", 3)
        expect(figure.locator("output")).to_contain_text("mode 4 silent corruption. Its record")
        record = results.record(int(figure.locator(".command code").inner_text().split()[-1]))
        assert [record[key] for key in ("site", "cycle", "weight")] == ["words[5][2]", 0, 6]
        tab.locator(".by-instruction").get_by_role("link", name="0x5").click()
        expect(tab.locator(".listing :target")).to_contain_text("0x5")


def test_a_models_page_keeps_text_and_saves_its_diagram(browser, write, tmp_path):
    quoted = json.dumps(NAME)
    model = f"""
        title = {json.dumps(TEXT)}
        [diagram]
        resources.{quoted} = {{ rate_per_hour = 1e-6, dangerous = 1 }}
        blocks.{quoted} = {{ kind = "source" }}
        blocks.check = {{ kind = "test", inputs = [{quoted}], coverage = 0.5 }}
    """
    miscsim.evaluate_model(write("m.toml", model), list_cut_sets=3, report=tmp_path / "m.html")
    with opened(browser, tmp_path / "m.html") as tab:
        expect(tab.locator("h1")).to_have_text(TEXT)
        assert tab.locator("u, img").count() == 0
        assert "PFD: dangerously failed" in svg_texts(saved(tab.locator("figure").first, "SVG")[1])
        diagram = tab.locator("figure:has(.diagram)")
        assert NAME in svg_texts(saved(diagram, "SVG")[1])
        picture = Image.open(io.BytesIO(saved(diagram, "PNG")[1])).convert("RGB")
        assert picture.getpixel((0, 0)) == (255, 255, 255)
        assert (0xD6, 0xE9, 0xF8) in {colour for _, colour in picture.getcolors(99999)}  # a source


def test_the_labels_of_a_plot_stay_text(browser, tmp_path):
    lines = [Line(f"line {TEXT}", [1], [1], style="points", labels=[f"point {TEXT}"])] * 2
    plot = Plot(f"title {TEXT}", f"x {TEXT}", f"y {TEXT}", lines, ticks={1: f"tick {TEXT}"})
    cells = ["< 5", "2e-3", "-", "1,200", "never", "-7", "0.5 (0.1 to 9)", TEXT]
    result = ModelResult("", None, {}, {}, {"t": [{"v": c} for c in cells]}, [TEXT], [plot])
    write_model(result, None, tmp_path / "m.html")
    with opened(browser, tmp_path / "m.html") as tab:
        expect(tab.locator(".gtitle")).to_be_visible()
        kinds = ("line", "point", "title", "x", "y", "tick")
        labels = {f"{kind} {TEXT}" for kind in kinds}
        assert labels < {*tab.locator("text").all_text_contents()}
        assert labels < {*svg_texts(saved(tab.locator("figure"), "SVG")[1])}
        assert tab.locator("u, img").count() == 0
        tab.get_by_role("button", name="v").last.click()
        assert column(tab.locator("#t"), 1) == [cells[n] for n in (5, 0, 1, 6, 3, 4, 7, 2)]


@pytest.mark.thorough
def test_a_studys_page_keeps_text_and_sorts(browser, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(folder.parent)
    other = folder.with_name("plain.s")
    other.write_text(FIRMWARE)
    names = [f"{NAME}.s", "plain.s"]
    study = folder.with_name("s.toml")
    study.write_text(f"""
        title = {json.dumps(TEXT)}
        [[sweeps]]
        campaign = "c.toml"
        show = ["mode_4_share"]
        over = {{ firmware = {json.dumps(names)} }}
        [[sweeps.published]]
        label = {json.dumps(TEXT)}
        value = 0.5
        reason = {json.dumps(TEXT)}
    """)
    with opened(browser, miscsim.run_study(study, tmp_path / "out", jobs=1).report) as tab:
        expect(tab.locator(".xtick text").first).to_contain_text(names[0])
        assert TEXT in tab.locator("text").all_text_contents()
        assert tab.locator("u, img").count() == 0
        for _ in range(2):
            tab.locator(".points").get_by_role("button", name="firmware").click()
            first = column(tab.locator(".points"), 1)[0]
            assert first.endswith(names.pop())


@pytest.mark.thorough
def test_the_pages_of_the_sensor(browser, campaign, tmp_path):
    tables = 'model = "transient"\nsample = 60', 'model = "drift"'
    results = campaign(*tables, firmware="magnetometer", out="the sensor")
    with opened(browser, miscsim.write_report([results.folder])) as tab:
        expect(tab.locator(".fixes li").first).to_contain_text("analog block")
        tab.get_by_role("button", name="Open all").click()
        figure, record = tab.locator(".map"), results.record(7)
        tab.wait_for_selector(".map option", state="attached")
        figure.get_by_label("Site").select_option(record["site"])
        figure.get_by_label("Cycle").fill(str(record["cycle"]))
        again, outcome = replayed(figure)
        assert again["site"] == record["site"]
        expect(figure.locator("output")).to_contain_text(f"mode {outcome['mode']} ")
        assert svg_texts(saved(tab.locator(".stage figure").first, "SVG")[1])
    firmware = tmp_path / f"{NAME}.s"
    firmware.write_text((bundled("firmware") / "magnetometer.s").read_text())
    miscsim.run_firmware(firmware, report=tmp_path / "signals.html")
    with opened(browser, tmp_path / "signals.html") as tab:
        expect(tab.locator("h1")).to_contain_text(NAME)
        assert "true field" in svg_texts(saved(tab.locator("figure"), "SVG")[1])
