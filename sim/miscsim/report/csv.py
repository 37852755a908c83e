"""A campaign's records as CSV."""

import re
from typing import BinaryIO

import pyarrow as pa
from pyarrow import csv

from miscsim.campaign import Results

_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def write_csv(results: Results, file: BinaryIO) -> None:
    """Write a header and one row for each record, in UTF-8."""
    texts = [*results.manifest.lines, *results.manifest.elements]
    quoting = "needed" if any(map(_NEEDS_QUOTES.search, texts)) else "none"
    for index, table in enumerate(results.tables()):
        if index == 0:
            file.write(",".join(table.column_names).encode() + b"\n")
        rows = pa.BufferOutputStream()
        csv.write_csv(table, rows, csv.WriteOptions(include_header=False, quoting_style=quoting))
        file.write(rows.getvalue())
