import csv
import io
import re

import pytest
from vcd.reader import TokenKind, tokenize

import miscsim
from support.pages import Page
from support.systems import records

STORE_SEVEN = ".result 0x10, 1\nDLIT 7\nDLIT 0x10\nSTORE ; </table><script>\nHALT"


def test_the_report_sets_protections_side_by_side_and_needs_no_network(write, campaign):
    write("p.s", STORE_SEVEN)
    table = 'model = "seu"\nsites = ["core.nos[3]", "ram[8][0]"]\nfit_per_bit = 10'
    folders = [
        campaign(table, firmware="p.s", target=f'protection = "{name}"', out=name).folder
        for name in ("none", "checker")
    ]
    path = miscsim.write_report(folders)
    page = Page(path)
    assert [cell.split()[0] for cell in page.tables["comparison"][0][2:]] == ["none", "checker"]
    # NOS is exposed in one cycle of five and the word in two; the checker covers only NOS.
    assert ["4 silent corruption", "6", "4"] in page.tables["comparison"]
    assert ["STORE", "4", "50.0%", "0", "0", "50.0%", "0", "0", "4", "4"] in page.tables[
        "by-instruction"
    ]
    assert "p.s:4 STORE ; </table><script>" in [row[0] for row in page.tables["by-line"]]
    assert page.maps[0]["rows"] == ["core.nos[3]", "ram[8][0]"]
    assert [page.maps[0]["ranks"][row::2] for row in (0, 1)] == ["11611", "11166"]
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert "do not compare" not in path.read_text(encoding="utf-8")


def test_the_report_of_unlike_and_large_campaigns(campaign):
    memory = campaign('model = "seu"\nsites = ["ram*"]\nsample = 3000', out="memory")
    core = campaign('model = "set"\nsample = 500', 'model = "stuck_at"', out="core")
    path = miscsim.write_report([memory.folder, core.folder])
    page = Page(path)
    assert "do not compare" in path.read_text(encoding="utf-8")
    assert page.tables["comparison"][0][2].startswith("memory (none)")
    assert [0 < len(each["rows"]) <= 160 for each in page.maps] == [True, True]
    assert page.tables["shares"][1][5].startswith("< 0.1")  # mode 2, which it never saw


@pytest.mark.parametrize("name", ["p.s", "a, b.s"])
def test_csv_holds_every_record(write, campaign, name):
    write(name, STORE_SEVEN)
    results = campaign('model = "seu"\nsample = 40', 'model = "stuck_at"', firmware=name)
    miscsim.export_csv(results.folder, file := io.BytesIO())
    text = file.getvalue().decode()
    assert text.startswith("id,model,site,value,cycle,weight,instruction,mode,")

    def written(value):
        return {"None": "", "True": "true", "False": "false"}.get(str(value), str(value))

    expected = [{key: written(value) for key, value in row.items()} for row in records(results)]
    assert list(csv.DictReader(io.StringIO(text))) == expected


@pytest.mark.parametrize("engine", ["twin", "rtl", "fast"])
def test_a_waveform_holds_each_cycle(write, tmp_path, engine):
    miscsim.run_firmware(write("p.s", STORE_SEVEN), engine=engine, vcd=tmp_path / "p.vcd")
    code = re.search(r"16 (\S+) pc ", (tmp_path / "p.vcd").read_text())[1]
    changes, time = {}, 0
    with (tmp_path / "p.vcd").open("rb") as file:
        for token in tokenize(file):
            time = token.data if token.kind is TokenKind.CHANGE_TIME else time
            if token.kind is TokenKind.CHANGE_VECTOR and token.data.id_code == code:
                changes[time] = token.data.value
    assert changes == {0: 0, 100: 3, 200: 6, 400: 7}
