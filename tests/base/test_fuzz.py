"""Damaged input gives a result or an `InputError`: never a traceback, and never a hang."""

import contextlib
import random
import re
import signal
import warnings

import pytest

from miscsim import InputError, InputWarning
from miscsim.base.measure import Measure
from miscsim.base.settings import Settings
from miscsim.explore.hardening._goals import Goals
from miscsim.reliability.metrics import check_requirements
from support.formats import FORMATS, SITES

HANG_SECONDS = 20  # of CPU, for an input that needs milliseconds
NUMBERS = [
    *("0", "-1", "1", "2.5", "1e308", "1e999", "1e-999", "nan", "inf", "1,234", "1.234", "1_0"),
    *("9" * 20, "9" * 200, "9" * 400, "9" * 5000, "0x" + "f" * 5000, "\N{SUPERSCRIPT TWO}"),
]
ODD = [
    *"\"'\\#,;:.()[]{}<>=-+*/@`$&%|_ \t\n\r\0\x1a\x85\u2028\ufeff\u0663\u0130\xdf\U0001f600",
    *("a" * 300, "(" * 300, "-" * 300, "", *NUMBERS),
]


def damaged(rng, text, words):
    """Drop, repeat, swap or replace a few of its tokens or lines, or cut it short."""
    for _ in range(rng.choice([1, 1, 1, 2, 2, 4])):
        by_line = rng.random() < 0.15
        parts = re.findall(r".*\n|.+" if by_line else r"(?s)[`$]?\w[-\w.]*|.", text) or [""]
        solid = [n for n, part in enumerate(parts) if part != " "] or [0]
        at, other = rng.choice(solid), rng.choice(solid)
        new = rng.choice(rng.choice([ODD, words or ODD, parts]))
        match rng.randrange(18):
            case 0:
                del parts[at:]
            case 1 | 2:
                del parts[at : at + rng.choice([1, 1, 3])]
            case 3:
                parts[at] *= rng.choice([2, 3, 300])
            case 4:
                parts[at], parts[other] = parts[other], parts[at]
            case 5 | 6:
                parts.insert(at, rng.choice([new, f" {new} "]))
            case 7 | 8 | 9:  # these two leave the grammar whole, and so reach what lies behind it
                numbers = [n for n in solid if parts[n][:1].isdigit()] or solid
                parts[rng.choice(numbers)] = rng.choice(NUMBERS)
            case 10 | 11 | 12 | 13:
                names = [part for part in parts if part[:1].isalpha()] or parts
                old, new = rng.choice(names), rng.choice(rng.choice([words or names, names]))
                parts = [new if part == old else part for part in parts]
            case _:
                parts[at] = new
        text = "".join(parts)[:20_000]
    return text


@contextlib.contextmanager
def bounded():
    def hang(*_):
        pytest.fail("this hangs")

    before = signal.signal(signal.SIGVTALRM, hang)
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def fuzz(read, clean, words, count):
    """Return the errors of those that were refused. A run that only ever fails proves little."""
    rng, errors = random.Random(clean), []
    for _ in range(count):
        text = damaged(rng, clean, words.split())
        try:
            with bounded():
                read(text)
        except InputError as error:
            errors.append(error)
        except BaseException as error:
            error.add_note(f"The input: {text!r}")
            raise
    assert 0 < len(errors) < count
    return errors


@pytest.mark.parametrize("name", FORMATS)
def test_a_damaged_file(tmp_path, thorough, name):
    kind = FORMATS[name]

    def read(text):
        (tmp_path / kind.name).write_bytes(text.encode())
        kind.read(tmp_path / kind.name)

    for error in fuzz(read, kind.text, kind.words, 3000 if thorough else 100):
        assert error.place or "no module" in error.message, error


def requirement(text):
    check_requirements({"sil": Measure(2), "asil": Measure(1), "pfh": Measure(1, 0, 2)}, [text])


def site(text):
    SITES.match(text)
    if not SITES.find(text):
        raise InputError("there is no such site")


def override(text):
    if isinstance(Settings.of_overrides({"key": text}).data["key"], str):
        raise InputError("this is no number")


@pytest.mark.parametrize(
    ("read", "clean", "words"),
    [
        (requirement, "pfh <= 1e-3", "sil asil B 2 >= %"),
        (lambda text: Goals([text]), "removed>=90%", "added_area dangerous_seu_fit <="),
        (site, "ram[7][1]", "* ? core.pc ! ^ -- && || ~~"),
        (override, "1_000.5e-3", "true 0x 1979-05-27"),
    ],
    ids=["requirement", "goal", "site pattern", "--set"],
)
def test_a_damaged_argument(thorough, read, clean, words):
    fuzz(read, clean, words, 20_000 if thorough else 500)
