"""An FMEDA as a CSV file or a workbook."""

import csv
import io
from pathlib import Path
from typing import Any

from miscsim.base.files import written_whole
from miscsim.base.sheets import guarded
from miscsim.reliability.fmeda import Fmeda
from miscsim.reliability.metrics import NO_CERTIFICATE, level_name

SUFFIXES = (".csv", ".xlsx")


def write_fmeda(fmeda: Fmeda, path: Path) -> None:
    """Write the table. A workbook also has the metrics and the assumptions."""
    content = _workbook(fmeda) if path.suffix.lower() == ".xlsx" else _csv(fmeda)
    with written_whole(path) as scratch:
        scratch.write_bytes(content)


def _csv(fmeda: Fmeda) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, fmeda.rows[0])
    writer.writeheader()
    writer.writerows({name: guarded(cell) for name, cell in row.items()} for row in fmeda.rows)
    return text.getvalue().encode()


def _workbook(fmeda: Fmeda) -> bytes:
    from xlsxwriter import Workbook

    metrics = [
        (name, level_name(name, m) or m.value, m.low, m.high) for name, m in fmeda.measures.items()
    ]
    sheets = {
        "FMEDA": [tuple(fmeda.rows[0]), *(tuple(row.values()) for row in fmeda.rows)],
        "Metrics": [("metric", "value", "95 % low", "95 % high"), *metrics, (), (NO_CERTIFICATE,)],
        "Assumptions": [("name", "value"), *fmeda.assumptions.items()],
    }
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.add_write_handler(str, _write_text)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row, None if number else bold)
            sheet.freeze_panes(1, 1)
            sheet.autofit(300)
        book.worksheets()[0].autofilter(0, 0, len(fmeda.rows) - 1, len(fmeda.rows[0]) - 1)
    return content.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> Any:
    """Left to itself, XlsxWriter takes some texts for formulas or links, and `<r>…</r>` for XML."""
    if text.startswith("<r>") and text.endswith("</r>"):
        return sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    return sheet.write_string(row, column, text, style) if text else 0
