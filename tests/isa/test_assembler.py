import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import miscsim
from miscsim import InputError
from miscsim.isa import assemble, disassemble, read_hex
from support.formats import SEEDED


@pytest.fixture
def image(write):
    return lambda text: assemble(write("p.s", text)).image.hex(" ")


def test_the_published_notation(image):
    source = """
        /* Tri : données à
           l'entrée */
        debut:  Dlit 0XE000   // adresse du début
                fetch         -- première valeur
                SIGN          ; signe
                ZBRA 0x0003
                LBRA @_debut
                SBRA 0x03
                call @fin
        fin:    HALT"""
    assert image(source) == "80 e0 00 30 2c 41 03 81 00 00 42 03 82 00 0f 02"


@pytest.mark.parametrize(
    ("source", "code"),
    [
        ("back: NOP\nZBRA back\nSBRA on\nNOP\non: HALT", "01 41 fd 42 01 01 02"),
        ("SLIT -128\nDLIT -1\nDLIT 65535", "40 80 80 ff ff 80 ff ff"),
        ("DLIT late\n.equ late, 2 + 3 * (1 << 4) - 'A' % 7", "80 00 30"),
        (".byte 1, -1\n.word 0x1234, 0b11\n.space 2", "01 ff 12 34 00 03 00 00"),
        ("NOP\n.org 3\nHALT", "01 00 00 02"),
        (".data 0x10\na: .space 4\nb: .space 2\n.text\nDLIT b", "80 00 14"),
        (".if 1 > 2\nNOP\n.else\n.if 1\nHALT\n.endif\n.endif", "02"),
        (".macro twice n\nSLIT n * 2\n.endm\ntwice 1 + 2", "40 06"),
        (".macro spin\nhere: SBRA here\n.endm\nspin\nspin", "42 fe 42 fe"),
    ],
)
def test_encoding(image, source, code):
    assert image(source) == code


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("NOP\n  FECTH", "2:3: error: unknown instruction 'FECTH'; did you mean FETCH?"),
        ("loop: LBRA lop", "1:12: error: unknown name 'lop'; did you mean loop?"),
        ("a: NOP\nA: NOP", "2:1: error: 'A' is already defined at"),
        ("SLIT 128", "1:6: error: 128 is out of range for a short literal; give -128 to 127"),
        ("DLIT 0x10000", "1:6: error: 65536 is out of range"),
        ("ZBRA far\n.space 128\nfar: HALT", "1:6: error: an offset of 128 bytes"),
        ("DUP 1", "1:1: error: DUP takes no operand"),
        ("DLIT", "1:1: error: DLIT takes one operand"),
        ("NOP\nNOP\n.org 1\nHALT", "4:1: error: address 0x0001 is already used"),
        (".equ a, b\n.equ b, a\nDLIT a", "is defined by itself"),
        (".macro m\nm\n.endm\nm", "a macro that calls itself"),
        (".macro m n\nSLIT 300\n.endm\nm 1", "(in the macro used at"),
        ("/* open\nNOP", "1:1: error: this comment is never closed"),
        (".if 1\nNOP", "1:1: error: .if is never closed"),
        ('.include "absent.s"', "1:10: error: cannot find 'absent.s'"),
        ("HALT\n.result 0xFF00, 1", "2:9: error: 1 words at 0xff00 are not in RAM"),
        ('HALT\n.assert 0, "too big; shrink it"', "2:9: error: too big; shrink it"),
        ("; nothing", "there is no instruction"),
    ],
)
def test_an_error_has_place_cause_and_remedy(image, source, message):
    with pytest.raises(InputError, match=rf"p\.s.*{re.escape(message)}"):
        image(source)


def test_every_address_has_its_source_line(write):
    write("lib.s", ".macro two\nNOP\nNOP\n.endm\nDLIT 1")
    program = assemble(write("p.s", '.include "lib.s"\n\ntwo\nHALT'))
    places = [f"{s.file.name}:{s.line}" for s in map(program.source, range(len(program.image)))]
    assert places == ["lib.s:5"] * 3 + ["p.s:3"] * 2 + ["p.s:4"]
    assert re.match(r"0000 +80 00 01 +lib\.s:5 +DLIT 1\n", program.listing())


def test_an_image_depends_on_the_program_alone(write):
    first = miscsim.assemble_firmware(write("a.s", "SLIT 7 ; seven\nHALT"))
    second = miscsim.assemble_firmware(write("b.s", "// other\nslit 7\nend: halt"))
    assert first.hex == second.hex == "40\n07\n02\n"


def test_an_image_for_a_checked_variant_has_even_parity(write):
    assembly = miscsim.assemble_firmware(write("a.s", "SLIT 3\nHALT"), protection="checker")
    assert assembly.hex == "140\n003\n102\n"
    assert read_hex(write("a.hex", assembly.hex)) == assembly.image


def test_hex_images_take_comments_and_addresses_but_no_wrong_parity(write):
    assert read_hex(write("a.hex", "01 // one\n@3 /* two\n*/ 0_2")) == bytes([1, 0, 0, 2])
    with pytest.raises(InputError, match=r"a\.hex:2: error: '103' is no program byte"):
        read_hex(write("a.hex", "01\n103"))


@SEEDED
@given(st.lists(st.integers(0, 255) | st.sampled_from([0x41, 0x42, 0x81, 0x82, 0]), min_size=1))
def test_any_image_disassembles_to_its_own_source(write, code):
    assert assemble(write("p.s", disassemble(bytes(code)))).image == bytes(code)
