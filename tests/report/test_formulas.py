"""No name that a user chose becomes a formula in a spreadsheet."""

import csv
import io
import shutil

import openpyxl
import pytest

import miscsim
from miscsim.base.files import bundled
from miscsim.reliability.fmeda import Fmeda
from miscsim.report.fmeda import write_fmeda

TEXTS = ["=1+1", "+a", "-a", "@a", "{=1+1}", "<r><t>a</t></r>", "mailto:a"]


@pytest.fixture
def fmeda():
    return Fmeda(None, {}, {"=a": "=b"}, [{"element": text, "fit": -1.5} for text in TEXTS], ())


def test_a_workbook_holds_each_text_as_text(fmeda, tmp_path):
    write_fmeda(fmeda, tmp_path / "f.xlsx")
    book = openpyxl.load_workbook(tmp_path / "f.xlsx")
    cells = [(c.value, c.data_type, c.hyperlink) for c in book["FMEDA"]["A"][1:]]
    assert cells == [(text, "s", None) for text in TEXTS]
    assert book["FMEDA"]["B2"].value == -1.5
    assert [cell.data_type for cell in book["Assumptions"][2]] == ["s", "s"]


def test_a_table_marks_them_and_leaves_numbers_alone(fmeda, tmp_path):
    write_fmeda(fmeda, tmp_path / "f.csv")
    rows = (tmp_path / "f.csv").read_text().split()[1:]
    assert rows == [f"{text},-1.5" for text in ["'=1+1", "'+a", "'-a", "'@a", *TEXTS[4:]]]


def test_an_export_marks_them_and_still_serves_as_a_list(campaign, tmp_path):
    def exported(table, out):
        results = campaign(table, firmware="=task.s", out=out, engine="twin", jobs=1)
        miscsim.export_csv(results.folder, file := io.BytesIO())
        (tmp_path / "faults.csv").write_bytes(file.getvalue())
        return list(csv.DictReader(io.StringIO(file.getvalue().decode())))

    shutil.copy(bundled("firmware") / "control_task.s", tmp_path / "=task.s")
    rows = exported('model = "seu"\nsites = ["core.tos*"]\nsample = 5', "first")
    assert {row["line"].partition(":")[0] for row in rows} == {"'=task.s"}
    assert exported('model = "list"\nfile = "faults.csv"', "again") == rows
