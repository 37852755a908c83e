"""However a file was saved, and wherever it lies, it means what the clean one does."""

import io
import os
import sys
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

import miscsim
from miscsim import InputError
from miscsim.base.files import named_path
from miscsim.base.markup import read_xml
from miscsim.base.text import read_lines, read_text
from miscsim.isa import assemble
from support.formats import FORMATS, SEEDED

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be")
SAVED = {
    **{name: lambda text, name=name: text.encode(name) for name in (*ENCODINGS, "cp1252")},
    "Windows's line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "DOS's end": lambda text: f"{text}\x1a".encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "empty lines": lambda text: f"\n \n{text}\n\n".encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "narrow spaces": lambda text: text.replace(" ", "\u202f").encode(),
    "marks on each line": lambda text: text.replace("\n", "\u200b\n\ufeff").encode(),
    "loose accents": lambda text: unicodedata.normalize("NFD", text).encode(),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_however_it_was_saved(tmp_path, name):
    kind = FORMATS[name]
    path = tmp_path / "my données" / f"é {kind.name}"
    path.parent.mkdir()
    for how, save in SAVED.items():
        path.write_bytes(save(kind.text))
        assert kind.read(path) == kind.meaning, how


@pytest.mark.parametrize("name", sorted(FORMATS.keys() - {"table of rates"}))
def test_tabs_for_spaces(write, name):
    kind = FORMATS[name]
    assert kind.read(write(kind.name, kind.text.replace(" ", "\t"))) == kind.meaning


@SEEDED
@given(
    st.lists(st.text("ab 1,é€ß", min_size=2).map("a ".__add__), min_size=1),
    st.sampled_from([*ENCODINGS, "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_lines_come_back_whole_or_one_by_one(tmp_path, lines, encoding, end):
    if encoding == "cp1252":  # in which ß€ would be one letter of UTF-8
        lines = [line.replace("ß", "").replace("é€", "") for line in lines]
    (path := tmp_path / "t").write_bytes("".join(line + end for line in lines).encode(encoding))
    assert list(read_lines(path)) == [f"{line}\n" for line in lines]
    assert read_text(path).split("\n") == [*lines, ""]


def test_letters_of_another_code_page_stay_apart(tmp_path):
    letters = [bytes([byte]) for byte in range(0x80, 0x100) if byte != 0xA0]
    (tmp_path / "t").write_bytes(b" ".join(letters))
    assert len(set(read_text(tmp_path / "t").split(" "))) == len(letters)


@pytest.mark.parametrize("encoding", ["windows-1251", "utf-8", "utf-16"])
def test_xml_may_name_its_code_page_even_after_an_editor_changed_it(tmp_path, encoding):
    text = '<?xml version="1.0" encoding="windows-1251"?><a>Отказ</a>'
    (tmp_path / "t.xml").write_bytes(text.encode(encoding))
    assert read_xml(tmp_path / "t.xml").text == "Отказ"


@pytest.mark.parametrize("read", [read_text, lambda path: list(read_lines(path))])
@pytest.mark.parametrize("content", [b"PK\3\4\24\0\0\0", "12\n34".encode("utf-16")[:-1]])
def test_a_workbook_or_half_a_letter_is_no_text(tmp_path, read, content):
    (tmp_path / "t").write_bytes(content)
    with pytest.raises(InputError, match="t: error: this is not a text file"):
        read(tmp_path / "t")


@pytest.mark.parametrize("spelt", [b"d\xc3\xa9but", b"de\xcc\x81but", b"d\xe9but"])
def test_a_path_from_another_system(tmp_path, write, spelt):
    folder = tmp_path / os.fsdecode(spelt)
    folder.mkdir()
    (folder / "a b.s").write_text("HALT")
    (folder / "a b.csv").write_text("hours,failed\n40,1")
    assert assemble(write("p.s", '.include "début\\a b.s"')).image == b"\2"
    model = write("m.toml", "[life_data]\nfile = 'début\\a b.csv'\nlaw = 'exponential'")
    assert miscsim.evaluate_model(model).measures["mttf_hours"].value == pytest.approx(40)


def test_two_names_that_look_alike_are_ambiguous(tmp_path):
    for spelt in (b"e\xcc\x81", b"\xe9"):
        (tmp_path / os.fsdecode(spelt)).touch()
    with pytest.raises(InputError, match=r"2 names in .* look like 'é'"):
        named_path(tmp_path, "é")


@pytest.mark.parametrize("name", ["a" * 300, "a/" * 3000, "a\\u0000"], ids=len)
def test_an_impossible_name_is_refused_at_its_key(write, name):
    with pytest.raises(InputError, match=r"m.toml:2: .*no file can have the name"):
        miscsim.evaluate_model(write("m.toml", f'[life_data]\nfile = "{name}"'))


def test_a_piped_script_is_read_like_a_file(monkeypatch, capsys, write):
    inner = write("a b.txt", "print 6 * 7")
    piped = io.BytesIO(f'step\r\nsource "{inner}"\r\n'.encode("utf-16"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(piped)))
    miscsim.debug_firmware("bubble_sort")
    assert "42" in capsys.readouterr().out.splitlines()[-1]
    assert not sys.stdin.closed
