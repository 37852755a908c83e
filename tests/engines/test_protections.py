"""What `journal` and `tmr` achieve, and where they give up."""

import itertools

import numpy as np
import pytest

import miscsim
from miscsim import Mode
from miscsim.base import secded
from miscsim.engines.netlist import area_of, elaborate
from miscsim.faults import TRANSIENT, Faults
from miscsim.target.system import design_of, open_engine
from support.systems import build, outcome_differences

KEEPS_A_WORD = """
.result 0x10, 1
        DLIT 0x1234
        DLIT 0x20
        STORE
        SLIT 20
wait:   SLIT 1
        SUB
        DUP
        ZBRA on
        SBRA wait
on:     DLIT 0x20
        FETCH
        DLIT 0x10
        STORE
        HALT
"""


def modes_after(firmware, upsets, thorough):
    """Return the mode after each upset (lowest site, bits, cycle), on which the engines agree."""
    design, (names, widths, cycles) = design_of(firmware), zip(*upsets, strict=True)
    table = elaborate(design).sites
    sites = np.concatenate([table.match(name) for name in names])
    end = open_engine("twin", firmware).golden(1000).cycles
    onsets = np.array([end if cycle is None else cycle for cycle in cycles])
    faults = Faults(sites, onsets, np.full(len(sites), TRANSIENT), np.array(widths))
    engines = ["twin", "rtl", *["fast"] * thorough]
    twin, *others = (open_engine(name, firmware).run(faults, 4 * end) for name in engines)
    for other in others:
        assert outcome_differences(design, faults, twin, other) == []
    return twin.mode.tolist()


def test_tmr_corrects_one_bit_and_is_judged_through_its_decoder(write, thorough):
    expected = {
        ("core.pc[1]", 1, 30): Mode.TOLERATED,
        ("core.tmr.vote.tos.third[0]", 2, 30): Mode.TOLERATED,
        ("rom[10][0]", 1, 30): Mode.TOLERATED,
        ("ram[16][3]", 1, 80): Mode.TOLERATED,
        ("ram[16][3]", 2, 80): Mode.DETECTED,
        ("ram[8][3]", 1, None): Mode.CORRECT,
        ("ram[8][20]", 1, None): Mode.CORRECT,
        ("ram[8][3]", 2, None): Mode.SILENT_CORRUPTION,
    }
    firmware = build(write("p.s", KEEPS_A_WORD), "tmr", 2)
    assert modes_after(firmware, expected, thorough) == list(expected.values())


def test_the_journal_repairs_registers_and_itself_but_no_memory(write, thorough):
    entry, shadow = "core.journal.log.entries.row[0].bits", "core.journal.window.shadow.row[0].bits"
    expected = {
        ("core.pc[1]", 1, 30): Mode.TOLERATED,
        ("core.tos[4]", 1, 90): Mode.TOLERATED,
        ("core.halted", 1, 30): Mode.TOLERATED,
        (f"{entry}[2]", 1, 30): Mode.CORRECT,
        (f"{entry}[2]", 2, 30): Mode.TOLERATED,
        (f"{shadow}[2]", 1, 30): Mode.CORRECT,
        ("ram[16][3]", 1, 80): Mode.DETECTED,
    }
    firmware = build(write("p.s", KEEPS_A_WORD), "journal", 2)
    assert modes_after(firmware, expected, thorough) == list(expected.values())


@pytest.mark.parametrize("bits", [8, 16])
def test_the_code_corrects_any_one_bit_and_detects_any_two(bits):
    masks = [1 << bit for bit in range(bits + secded.CHECK_BITS[bits])]
    for value in range(0, 1 << bits, 1 if bits == 8 else 251):
        word = secded.encode(value, bits)
        assert all(secded.repairable(word ^ mask, bits) for mask in [0, *masks])
        assert set(secded.decode(word ^ np.array([0, *masks]), bits)) == {value}
        pairs = itertools.combinations(masks, 2)
        assert not any(secded.repairable(word ^ a ^ b, bits) for a, b in pairs)


@pytest.mark.thorough
@pytest.mark.parametrize("buses", [2, 3])
@pytest.mark.parametrize(("protection", "served"), [("journal", 0.99), ("tmr", 1)])
def test_no_upset_of_the_core_corrupts_or_hangs_the_sort(tmp_path, protection, served, buses):
    overrides = {"protection": protection, "buses": buses}
    results = miscsim.run_campaign("sort_seu", tmp_path, overrides=overrides)
    modes = dict(zip(Mode, results.totals[0].counts, strict=True))
    flip_flops = elaborate(design_of(build("bubble_sort", protection, buses))).flip_flops
    assert sum(modes.values()) == len(flip_flops) * results.manifest.cycles
    assert modes[Mode.SILENT_CORRUPTION] == modes[Mode.NO_MEASUREMENT] == 0
    assert modes[Mode.CORRECT] + modes[Mode.TOLERATED] >= served * sum(modes.values())


@pytest.mark.thorough
def test_the_area_has_the_copies_the_journal_and_their_logic():
    names = ("none", "checker", "journal", "tmr")
    bare, checker, journal, tmr = (
        area_of(elaborate(design_of(build("bubble_sort", name)))) for name in names
    )
    assert tmr.flip_flops == 3 * bare.flip_flops + 3  # and the alarm
    assert tmr.gates > bare.gates + 3 * bare.flip_flops  # a voter takes more than three
    assert tmr.memory_bits == 13 * 1024 + 22 * (0x7F80 + 2 * 32)
    # Journal and shadow, each with a row of parity; the window's age, its draining and its retries
    assert journal.flip_flops == checker.flip_flops + 9 * 34 + 8 * 17 + 6 + 3 + 4
    assert journal.gates > checker.gates + 8 * 34
    assert journal.memory_bits == checker.memory_bits
