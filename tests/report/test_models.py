"""The pages of models and of the information flow."""

import html
import itertools
import re
from xml.etree import ElementTree

import miscsim
from miscsim.report._drawing import drawing

DIAGRAM = """
title = "A <b> & B"
[diagram]
resources."<left>" = { rate_per_hour = 1e-6, dangerous = 1 }
blocks."<left>" = { kind = "source" }
blocks.check = { kind = "test", inputs = ["<left>"], coverage = 0.5 }
"""


def test_a_models_page_has_its_figures_curve_and_picture(write, tmp_path):
    miscsim.evaluate_model(write("m.toml", DIAGRAM), list_cut_sets=3, report=tmp_path / "m.html")
    page = (tmp_path / "m.html").read_text(encoding="utf-8")
    assert f"<h1>{html.escape('A <b> & B')}</h1>" in page
    assert "<left>" not in page
    assert re.search(r"mode_4_probability</code></th><td>0\.00436", page)
    assert "d(&lt;left&gt;,D), tf(check)" in page
    assert "PFD: dangerously failed" in page
    assert "interval" not in page.split("<body>")[1].split("<script")[0]
    assert not re.search(r"<(script|link)[^>]*(src|href)=\"http", page)


def test_every_block_is_drawn_clear_of_the_others(tmp_path):
    stages = miscsim.derive_flow(report=tmp_path / "f.html").flow.stages
    assert (tmp_path / "f.html").read_text(encoding="utf-8").count("<figure") == len(stages)
    for stage in stages:
        picture = ElementTree.fromstring(drawing(stage.diagram, stage.roles))
        names = [text.text for text in picture.iter("text") if text.get("class") != "role"]
        assert sorted(names) == sorted(stage.diagram.blocks)
        arrows = [path for path in picture.iter("path") if "l3,6" in path.get("d")]
        assert len(arrows) == sum(len(block.inputs) for block in stage.diagram.blocks.values())
        boxes = sorted(
            [int(box.get(n)) for n in ("y", "x", "width")] for box in picture.iter("rect")
        )
        for (y, x, width), (next_y, next_x, _) in itertools.pairwise(boxes):
            assert y < next_y or x + width < next_x


def test_a_report_sets_analytic_beside_measured_for_each_instruction(campaign):
    results = campaign('model = "seu"')
    page = miscsim.write_report([results.folder]).read_text(encoding="utf-8")
    table = page.split('<table class="analytic"')[1].split("</table>")[0]
    tallies = results.tallies(results.manifest.groups[0], "instruction")
    rows = {re.search("<code>(.*)</code>", row)[1]: row for row in table.split("<tbody")[1:]}
    assert set(rows) == {"all", *tallies}
    analytic, measured = rows["STORE"].split("measured")
    assert "analytic" in analytic
    assert f"{tallies['STORE'].share([4]).value:.1%}" in measured
    assert page.count('<svg class="diagram"') > len(tallies)
    assert "no certification" in page
    assert '<svg class="diagram"' not in miscsim.write_report(
        [results.folder], analytic=False
    ).read_text(encoding="utf-8")
