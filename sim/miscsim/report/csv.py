"""A campaign's records as CSV."""

import re
from typing import BinaryIO

import pyarrow as pa
from pyarrow import csv

from miscsim.base.sheets import guarded
from miscsim.campaign import Results

_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def write_csv(results: Results, file: BinaryIO) -> None:
    """Write a header and one row for each record, in UTF-8."""
    texts = [*results.manifest.lines, *results.manifest.elements]
    quoting = "needed" if any(map(_NEEDS_QUOTES.search, texts)) else "none"
    has_formulas = any(guarded(text) != text for text in texts)
    for index, table in enumerate(results.tables()):
        if has_formulas:
            table = pa.table([_guarded(column) for column in table.columns], table.column_names)
        if index == 0:
            file.write(",".join(table.column_names).encode() + b"\n")
        rows = pa.BufferOutputStream()
        csv.write_csv(table, rows, csv.WriteOptions(include_header=False, quoting_style=quoting))
        file.write(rows.getvalue())


def _guarded(column: pa.ChunkedArray) -> pa.ChunkedArray | pa.Array:
    if not (pa.types.is_dictionary(column.type) or pa.types.is_string(column.type)):
        return column
    return pa.array(map(guarded, column.to_pylist()), pa.string())
