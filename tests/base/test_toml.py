"""The lines of TOML keys, against tomllib on ever longer beginnings of the file."""

import contextlib
import tomllib

from hypothesis import assume, given
from hypothesis import strategies as st

from miscsim.base.toml import key_lines, read_toml
from support.formats import SEEDED

STATEMENTS = [
    *("[a]", "[a.b]", "[[t]]", "[[t]]", "[[t.u]]", "[t.v]", ' [ "x]" . y ] # [', "", "# ''' ["),
    *("k = 1.5", "m.n = 2", "'[' = '\\'", 'q = "\\"[#"', "i = { j = [1, { l = 2 }] }"),
    *("w = [\n1, # ]\n[2],\n]", 's = """\n[a]\n\\"""\nk = 1"""""', "r = '''\n[[t]]\n''''"),
]


def keys(value, key=()):
    if isinstance(value, dict | list):
        for part, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from [(*key, part), *keys(inner, (*key, part))]


@SEEDED
@given(st.lists(st.sampled_from(STATEMENTS), min_size=1, max_size=12))
def test_each_key_has_the_line_of_the_statement_that_brings_it(statements):
    text, expected = "", {}
    for statement in statements:
        with contextlib.suppress(tomllib.TOMLDecodeError):  # as when it repeats a key
            found = keys(tomllib.loads(f"{text}{statement}\n"))
            expected = dict.fromkeys(found, text.count("\n") + 1) | expected
            text += f"{statement}\n"
    assume(expected)
    assert read_toml(text, "t") == tomllib.loads(text)
    assert {key: line for key, line in key_lines(text.rstrip("\n")).items() if key} == expected
