"""The example campaigns on PicoRV32 and SERV, against what their program must compute."""

import functools
import shutil

import pytest

import miscsim
from support.cores import EXAMPLE, PICORV32, SERV
from support.systems import records

FAULTS = """
[[faults]]
model = "seu"
sites = ["bus.ram[3?][*]"]
cycles = [0, 0]

[[faults]]
model = "stuck_at"
sites = ["bus.result_o[*]", "bus.done_o"]
"""
WORDS = [int(word, 16) for word in (EXAMPLE / "sort.hex").read_text().split("@20")[1].split()]
DATA = sum(word << 32 * position for position, word in enumerate(WORDS))
FIRST_WORD = 0x20


def checksum(data, items):
    ordered = sorted(data.to_bytes(32, "little")[:items])
    return functools.reduce(lambda total, byte: 33 * total % 2**32 ^ byte, ordered, 0)


@pytest.mark.usual(core="serv")
@pytest.mark.parametrize(("core", "items"), [("picorv32", 16), ("serv", 4)])
def test_faults_in_the_data_and_the_result_have_the_modes_that_the_program_implies(
    tmp_path, core, items
):
    folder = shutil.copytree(EXAMPLE, tmp_path / "riscv")
    shutil.copy(PICORV32, folder)
    shutil.copytree(SERV[0].parent, folder / "serv")
    path = folder / f"{core}.toml"
    path.write_text(path.read_text() + FAULTS)
    results = miscsim.run_campaign(path, tmp_path / "out")
    rows = records(results)
    modes = {(row["site"], row["value"]): row["mode"] for row in rows}

    right = checksum(DATA, items)
    expected = {("bus.done_o", 0): 6, ("bus.done_o", 1): 4}
    for bit in range(32):
        expected |= {(f"bus.result_o[{bit}]", v): 1 if right >> bit & 1 == v else 4 for v in (0, 1)}
    for bit in range(256):
        site = f"bus.ram[{FIRST_WORD + bit // 32}][{bit % 32}]"
        expected[site, None] = 1 if checksum(DATA ^ 1 << bit, items) == right else 4
    assert {key: modes[key] for key in expected} == expected

    in_core = {row["mode"] for row in rows if row["site"].startswith("core.")}
    assert in_core - {5} == ({1, 3, 4, 6} if core == "picorv32" else {1, 4, 6})  # SERV has no alarm
