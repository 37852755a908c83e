"""Tables as spreadsheets save them, and as they must be written for one."""

import csv
import io

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from miscsim import InputError, InputWarning
from miscsim.base.sheets import guarded, read_sheet
from support.formats import FORMATS, SEEDED

TABLES = [name for name, kind in FORMATS.items() if kind.name.endswith(".csv")]
TEXTS = st.text("ab1é ,;\t|\"'\n=+-@#", max_size=8).map(str.strip)


def saved(rows, **dialect):
    csv.writer(text := io.StringIO(), lineterminator="\n", **dialect).writerows(rows)
    return text.getvalue()


@pytest.fixture
def numbers(write):
    def numbers(text):
        return [row.amount("x") for row in read_sheet(write("t.csv", text), ["x"], ["n"], ["id"])]

    return numbers


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("separator", ",;\t|")
def test_each_table_with_a_title_gaps_capitals_and_decimal_commas(write, name, separator):
    kind = FORMATS[name]
    header, *rows = csv.reader(kind.text.splitlines())
    rows = [[c if "core" in c else c.replace(".", ",") for c in row] for row in rows]
    header = [cell.upper().replace("\N{GREEK CAPITAL LETTER MU}", "U") for cell in header]
    title = [[f"sep={separator}"], ["Bench 3, run 2", ""], []]
    table = [*title, header, [""] * len(header), ["# by hand"], *rows, ["", ""]]
    text = saved(
        [["", *row, ""] if row[:1] != ["# by hand"] else row for row in table], delimiter=separator
    )
    assert kind.read(write(kind.name, text)) == kind.meaning


@SEEDED
@given(
    st.lists(st.integers(0, 10**11), min_size=1),
    st.sampled_from([".", ",", ". ", ", ", ".,", ",.", ".'", ",\u202f"]),
    st.sampled_from(",;\t"),
)
def test_numbers_of_any_country(numbers, cents, marks, separator):
    local = str.maketrans({".": marks[0], ",": marks[1:]})
    # A whole number is written without decimals, so only the last row may show what a mark is.
    values = [*(each // 100 if each % 2 else each / 100 for each in cents), 1234.5]
    rows = [["n", "x"], *(["a", f"{value:,}".translate(local)] for value in values)]
    assert numbers(saved(rows, delimiter=separator)) == values


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1.150 0.5", [1.15, 0.5]),
        ("1,150 2,25", [1.15, 2.25]),
        ("1.150 2.000.000", [1150, 2e6]),
        ("0,5 1.150 2.000,5", [0.5, 1150, 2000.5]),
        ("1234.567 0.150", [1234.567, 0.15]),
    ],
)
def test_other_numbers_settle_a_doubtful_mark(numbers, cells, values):
    assert numbers("n;x\n" + "".join(f"a;{cell}\n" for cell in cells.split())) == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n;x\na;900\na;1.150", "3: .*the point in '1.150' may group thousands; write 1.1500"),
        ("n\tx\na\t1,150", "2: .*the comma in '1,150' may group thousands"),
        ('n,x\na,"1,150"', "2: .*the comma in '1,150' may group thousands"),
        ("id;x\n1.5;1.150", "2: .*may group thousands"),
        ("n;x\na;0,5\na;1.150", "3: .*'1.150' has a '.', and numbers above it a ','"),
        ("n;x\na;1.150\na;0,5", "2: .*may group thousands"),
        ("n;x\na;1 15", "2: .*not a plain number"),
        ("n;x\na;1.150.5", "2: .*not a plain number"),
        ("n,x\na,1,5", "2: .*a cell under no heading"),
        ('x,n\n1,"a\n2,b\n3,c', "2: .*opens a quote"),
        ('x,n\n1,"a\n2,b\n3,"c', "2: .*opens a quote"),
        ('x,n\n1,a\n2,"\n3,"\n', "3: .*opens a quote"),
        ("id,x\na,1\nTotal,1", "3: .*may be a total"),
        ('n,x\n"a\nb",1\nc,#N/A', "4: .*not a plain number"),
    ],
)
def test_what_can_be_read_in_two_ways_is_refused(numbers, text, message):
    with pytest.raises(InputError, match=f"t.csv:{message}"):
        numbers(text)


def test_between_commas_a_doubtful_point_is_a_decimal_with_a_warning(numbers):
    with pytest.warns(InputWarning, match=r"t.csv:2: the point in '1.150' may group thousands"):
        assert numbers("n,x\na,1.150\nb,900") == [1.15, 900]


def test_a_numbered_name_is_no_silent_comment(numbers):
    with pytest.warns(InputWarning, match="t.csv:2: this is taken as a comment"):
        assert numbers("n,x\n#1,5\n2,6") == [6]


@SEEDED
@given(st.lists(TEXTS, min_size=1), st.sampled_from(",;\t"))
@example(["=1+1", "'=a", "-1", "-a", "@a", "'a", "a\n1,b"], ",")
def test_any_text_is_written_as_no_formula_and_read_back(write, texts, separator):
    cells = [guarded(text) for text in texts]
    for cell in cells:
        assert not cell.startswith(("=", "@"))
        if cell.startswith(("+", "-")):
            float(cell.replace(",", "."))
    text = saved([["x", "n"], *(["1", cell] for cell in cells)], delimiter=separator)
    assert [row.cells["n"] for row in read_sheet(write("t.csv", text), ["x"], ["n"])] == texts


@pytest.mark.parametrize("cell", [-1, -2.5e-9, "-3", "+1.5e-3", None, "core.tos[3]"])
def test_numbers_and_names_are_written_as_they_are(cell):
    assert guarded(cell) == cell
