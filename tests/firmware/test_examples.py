"""The CRC, the filter, the recursion and the self-test, against independent sources."""

import binascii
import math
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import miscsim
from miscsim import InputError
from support.systems import VARIANTS, records

FEED, BACK = np.array([4, 9, 4]) / 64, np.array([64, -73, 26]) / 64
STEPS = [400] * 6 + [-400] * 3 + [0] * 3
PASSED = 100


def result(firmware, protection="none", buses=3, **overrides):
    run = miscsim.run_firmware(firmware, protection=protection, buses=buses, overrides=overrides)
    assert not run.alarm
    return run.result


def crc(message, *variant, **overrides):
    overrides |= {f"byte{n}": byte for n, byte in enumerate(message)}
    return result("crc", *variant, length=len(message), **overrides)[0]


def filtered(samples, *variant):
    words = result("low_pass", *variant, **{f"sample{n}": x for n, x in enumerate(samples)})
    return np.array(words, np.uint16).astype(np.int16)


@pytest.mark.usual(variant=[("none", 3), ("rollback", 2)])
@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_the_crc_is_that_of_binascii(variant):
    rng = random.Random(0)
    for message in (b"", b"\xff" * 12, rng.randbytes(1), rng.randbytes(7), rng.randbytes(12)):
        initial = rng.getrandbits(16)
        assert crc(message, *variant, initial=initial) == binascii.crc_hqx(message, initial)


@pytest.mark.parametrize("polynomial", [0x8005, 0x3D65])
def test_a_crc_is_the_remainder_of_a_division_by_its_polynomial(polynomial):
    rest = int.from_bytes(b"remainder") << 16
    while rest >> 16:
        rest ^= (0x10000 | polynomial) << rest.bit_length() - 17
    assert crc(b"remainder", polynomial=polynomial, initial=0) == rest


@pytest.mark.usual(variant=[("none", 3), ("rollback", 2)])
@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_the_filter_is_that_of_scipy_but_for_its_rounding(variant):
    rng = random.Random(0)
    impulse = signal.lfilter(FEED, BACK, [1] + [0] * 11)
    largest = [400 if weight > 0 else -400 for weight in impulse[::-1]]
    noise = [[rng.randint(-400, 400) for _ in range(12)] for _ in range(3)]
    for samples in (STEPS, largest, [-x for x in largest], *noise):
        outputs = filtered(samples, *variant)
        # The difference from the exact filter, with the feedback undone, is each step's rounding.
        rounding = signal.lfilter(BACK, [1], outputs - signal.lfilter(FEED, BACK, samples))
        assert np.all((rounding > -0.5 + 1e-6) & (rounding < 0.5 + 1e-6))


def test_the_filter_has_the_gain_and_cutoff_that_it_claims():
    at_rest, below, above = abs(signal.freqz(FEED, BACK, [0, 0.095, 0.105], fs=1)[1])
    assert at_rest == pytest.approx(1)
    assert below > math.sqrt(0.5) > above
    assert 400 * abs(signal.lfilter(FEED, BACK, [1] + [0] * 99)).sum() < 500


@pytest.mark.usual(variant=[("none", 3), ("rollback", 2)])
@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_the_recursion_follows_binets_formula(variant):
    for n in (0, 1, 2, 7, 13):
        expected = round(((1 + math.sqrt(5)) / 2) ** n / math.sqrt(5))
        assert result("fibonacci", *variant, n=n) == [expected]


@pytest.mark.parametrize(("protection", "n"), [("checker", 13), ("rollback", 6)])
def test_the_deepest_recursion_that_assembles_fits_the_stacks(protection, n):
    small = {"data_stack_depth": 16, "return_stack_depth": 16}
    small |= {"save_period": 5} if protection == "rollback" else {}
    assert result("fibonacci", protection, n=n, **small) == result("fibonacci", n=n)
    with pytest.raises(InputError, match="too large for the data stack"):
        result("fibonacci", protection, n=n + 1, **small)


@pytest.mark.usual(variant=[("none", 3), ("rollback", 2)])
@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_a_sound_core_passes_the_self_test(variant):
    assert result("self_test", *variant, rounds=2) == [PASSED]
    assert result("self_test", *variant, expected=1) == [0]


def test_every_engine_runs_the_examples(thorough):
    expected = {"crc": [0x29B1], "fibonacci": [55], "self_test": [PASSED]}
    expected["low_pass"] = filtered(STEPS).astype(np.uint16).tolist()
    for protection, buses in VARIANTS if thorough else [("none", 3)]:
        for name, words in expected.items():
            runs = [
                miscsim.run_firmware(name, engine=engine, protection=protection, buses=buses)
                for engine in ("twin", "fast", "rtl")
            ]
            assert runs[0].result == words
            assert runs[0] == runs[1] == runs[2]


def test_the_self_test_misses_only_what_no_program_can_see(tmp_path, thorough):
    rows = records(miscsim.run_campaign("self_test", tmp_path / "fast"))
    unseen = ["core.in_handler", "core.in_handler_d", "core.decode.leave_o", "core.retired_o"]
    missed = {(row["site"], row["value"]) for row in rows if row["mode"] not in (4, 6)}
    assert missed == {(site, v) for site in unseen for v in (0, 1)} | {("core.may_write", 1)}
    modes = Counter(row["mode"] for row in rows)
    page = (Path(__file__).parents[2] / "docs" / "self-test.md").read_text(encoding="utf-8")
    covered = modes[4] + modes[6]
    assert (
        f"{covered} of the {len(rows)} faults, or {100 * covered / len(rows):.1f} %: {modes[4]} by "
        f"its verdict ({100 * modes[4] / len(rows):.1f} %), and {modes[6]} by the time limit"
    ) in page
    if thorough:
        assert rows == records(miscsim.run_campaign("self_test", tmp_path / "rtl", engine="rtl"))


@pytest.mark.parametrize(
    ("firmware", "overrides", "message"),
    [
        ("crc", {"length": 13}, "give 0 to 12"),
        ("crc", {"byte3": 256}, "out of range for a byte"),
        ("low_pass", {"sample11": -401}, "give -400 to 400"),
        ("fibonacci", {"n": 25}, "give 0 to 24"),
        ("self_test", {"return_stack_depth": 16}, "needs stacks of 32"),
    ],
)
def test_a_parameter_out_of_range_is_refused(firmware, overrides, message):
    with pytest.raises(InputError, match=message):
        result(firmware, **overrides)
