"""The instruction set and the firmware, against what they are meant to compute."""

import random

import pytest

import miscsim
from miscsim import InputError, InputWarning
from support.systems import VARIANTS

KEEP = "\nDLIT {address}\nSTORE"


def stack_after(write, code, depth, **options):
    stores = "".join(KEEP.format(address=2 * n) for n in reversed(range(depth)))
    source = write("p.s", f".result 0, {depth}\n{code.replace('|', chr(10))}{stores}\nHALT")
    return miscsim.run_firmware(source, **options).result


@pytest.mark.parametrize(
    ("code", "stack"),
    [
        ("DLIT 1|DLIT 2|DUP", [1, 2, 2]),
        ("DLIT 1|DLIT 2|SWAP", [2, 1]),
        ("DLIT 1|DLIT 2|OVER", [1, 2, 1]),
        ("DLIT 1|DLIT 2|DLIT 3|DLIT 4|ROT", [1, 3, 4, 2]),
        ("DLIT 1|DLIT 2|DLIT 3|DROP", [1, 2]),
        ("DLIT 3|DLIT 5|SUB|SLIT -1", [0xFFFE, 0xFFFF]),
        ("DLIT 0|SIGNE|DLIT 0x7FFF|SIGNE|DLIT 0x8000|SIGNE", [0, 0, 0xFF]),
        ("DLIT 1|DLIT 2|DLIT 9|DLIT 2|STORE|DLIT 2|FETCH", [1, 2, 9]),
        ("DLIT 1|D2R|DLIT 2|D2R|RCOPY|R2D|R2D", [2, 2, 1]),
        ("DLIT 7|DLIT 8|PUSH_DSP|DUP|D2R|PUSH_RSP", [7, 8, 2, 1]),
        ("DLIT 5|POP_RSP|PUSH_RSP|DLIT 9|POP_DSP|PUSH_DSP", [5, 9]),
        ("DLIT 0|ZBRA 0x03|DLIT 1|DLIT 2|DLIT 1|ZBRA 0x03|DLIT 3", [2, 3]),
        ("CALL f|SBRA on|f: DLIT 4|RETURN|on: DLIT 5", [4, 5]),
        ("LBRA on|t: .word 0xBEEF|on: DLIT t|PFETCH", [0xBEEF]),
    ],
)
@pytest.mark.parametrize(("protection", "buses"), [("none", 3), ("checker", 2)])
def test_stack_effects(write, code, stack, protection, buses):
    assert stack_after(write, code, len(stack), protection=protection, buses=buses) == stack


@pytest.mark.parametrize(("buses", "cycles"), [(3, 8), (2, 10)])
def test_store_takes_two_cycles_and_a_shared_bus_waits(write, buses, cycles):
    source = write("p.s", "DLIT 1\nDUP\nD2R\nDLIT 0\nSTORE\nNOP\nHALT")
    run = miscsim.run_firmware(source, buses=buses)
    assert (run.instructions, run.cycles) == (7, cycles)


@pytest.mark.usual(protection=["none", "rollback"], buses=3)
@pytest.mark.parametrize(("protection", "buses"), VARIANTS)
def test_the_sort_is_right_for_repeated_negative_and_extreme_values(protection, buses):
    rng, extremes = random.Random(0), [-32768, -32767, -1, 0, 1, 32766, 32767]
    inputs = [[5] * 10, list(range(10)), list(range(4, -6, -1)), [32767, -32768] * 5]
    inputs += [rng.choices(extremes, k=10) for _ in range(4)]
    inputs += [rng.sample(range(-32768, 32768), 10) for _ in range(4)]
    for values in inputs:
        overrides = {f"value{n}": value for n, value in enumerate(values)}
        run = miscsim.run_firmware(
            "bubble_sort", protection=protection, buses=buses, overrides=overrides
        )
        assert run.result == [value % 65536 for value in sorted(values)]
        assert not run.alarm


@pytest.mark.usual(buses=2)
@pytest.mark.parametrize(("protection", "buses"), VARIANTS)
def test_the_control_task_follows_its_law(protection, buses):
    rng = random.Random(0)
    for _ in range(25):
        readings = [rng.randrange(-200, 2400) for _ in range(3)]
        setpoint, integral = rng.randrange(2000), rng.randrange(-4500, 4500)
        switches = rng.choice([5, 5, rng.randrange(16)])
        overrides = {f"reading{n}": reading for n, reading in enumerate(readings)}
        overrides |= {"setpoint": setpoint, "integral": integral, "switches": switches}

        temperature = (readings[0] + 2 * readings[1] + readings[2]) // 4
        status = (switches % 8 != 5) + 2 * (temperature > 1500)
        error = setpoint - temperature
        integral = min(max(integral + error, -4000), 4000)
        drive = 0 if status else min(max(3 * error + integral // 8, 0), 1023)
        outputs = [drive, integral, status, ~(drive + integral + status)]

        run = miscsim.run_firmware(
            "control_task", protection=protection, buses=buses, overrides=overrides
        )
        assert (run.result, run.alarm) == ([word % 65536 for word in outputs], False)


def test_division(write):
    source = ".param a, 0\n.param b, 0\n.result 0, 2\nDLIT a\nDLIT b\nCALL udivmod\n"
    path = write("p.s", source + 'DLIT 0\nSTORE\nDLIT 2\nSTORE\nHALT\n.include "math.s"')
    rng, edges = random.Random(0), [0, 1, 2, 7, 0x7FFF, 0x8000, 0x8001, 0xFFFE, 0xFFFF]
    pairs = [(a, b) for a in edges for b in edges]
    for a, b in pairs + [(rng.getrandbits(16), rng.getrandbits(n % 16 + 1)) for n in range(64)]:
        run = miscsim.run_firmware(path, protection="checker", overrides={"a": a, "b": b})
        assert tuple(run.result) == (divmod(a, b) if b else (0xFFFF, a))


@pytest.mark.parametrize(
    ("source", "protection", "message"),
    [
        ("NOP\nspin: SBRA spin", "none", r"p\.s:2: .*not halted after 5,000 cycles.*max_cycles"),
        ("NOP\nNOP\nNOP", "none", r"p\.s:3: .*runs off its end.*add a HALT"),
        ("NOP\nNOP", "checker", r"p\.s:2: .*an illegal opcode in cycle 2; add a HALT"),
        (".unbalanced\nADD\nHALT", "rollback", r"p\.s:2: .*not halted.*a stack underflow"),
        ("NOP\non_error: HALT", "rollback", "an error jumps to address 6"),
    ],
)
def test_firmware_that_cannot_end_is_refused_with_the_cause(write, source, protection, message):
    with pytest.raises(InputError, match=message):
        miscsim.run_firmware(
            write("p.s", source), protection=protection, overrides={"max_cycles": 5000}
        )


def test_an_alarm_without_faults_is_reported(write):
    source = write("p.s", ".unbalanced\nDROP\nHALT")
    with pytest.warns(InputWarning, match=r"p\.s:2: the checker finds a stack underflow"):
        assert miscsim.run_firmware(source, protection="checker").alarm


@pytest.mark.parametrize("protection", ["none", "rollback"])
def test_an_image_runs_as_its_source_does(tmp_path, protection):
    miscsim.assemble_firmware("control_task", protection=protection, out=tmp_path / "a.hex")
    image, source = (
        miscsim.run_firmware(name, protection=protection, dump=(0xE000, 4))
        for name in (tmp_path / "a.hex", "control_task")
    )
    assert (image.cycles, image.dump) == (source.cycles, source.result)
