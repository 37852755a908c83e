"""The warnings about unbalanced stacks: their texts, their silences, and the twin's word."""

import itertools
import random
import re

import pytest

import miscsim
from miscsim import InputError, InputWarning
from miscsim.base.files import bundled
from miscsim.isa import assemble, imbalances
from miscsim.twin import PROTECTIONS, Machine, Variant
from support.programs import random_program
from support.systems import build

FLAG = "SLIT 0|FETCH"


@pytest.fixture
def problems(write):
    return lambda code: imbalances(assemble(write("p.s", code.replace("|", "\n"))))


@pytest.mark.parametrize(
    ("code", "line", "cause"),
    [
        ("SLIT 1|ADD|HALT", 2, "ADD needs 2 items on the data stack, which holds 1 here"),
        ("NOP|RETURN", 2, "RETURN needs 1 item on the return stack, which holds 0"),
        ("SLIT 1|CALL f|HALT|f: CALL g|RETURN|g: ADD|RETURN", 2, "this call needs 2 items"),
        (f"top: SLIT 1|{FLAG}|ZBRA top|HALT", 1, "to p.s:4 grows the data stack by 1 item;"),
        (f"top: SLIT 1|D2R|{FLAG}|ZBRA top|HALT", 1, "grows the return stack by 1"),
        (f"SLIT 1|top: DROP|{FLAG}|ZBRA top|HALT", 2, "shrinks the data stack by 1"),
        (f"{FLAG}|ZBRA on|SLIT 1|on: HALT", 5, "differ by 1: it is shallower from p.s:3"),
        ("CALL f|HALT|f: SLIT 1|D2R|NOP|RETURN", 6, "1 item left on the return stack"),
        ("CALL f|HALT|f: R2D|DROP|RETURN", 5, "after its return address was taken"),
        (
            f"CALL f|HALT|f: {FLAG}|ZBRA on|RETURN|on: SLIT 1|RETURN",
            8,
            "returns with 1 item more on the data stack than p.s:6 does",
        ),
        (
            "SLIT 1|CALL f|HALT|; f ( a -- b )|f: DUP|RETURN",
            4,
            "f takes 1 item and leaves 1, but its code takes 1 and leaves 2",
        ),
        (
            "SLIT 3|CALL f|HALT|f: DUP|ZBRA on|DUP|CALL f|on: RETURN",
            8,
            "depths of the data stack that differ by 1",
        ),
        ("SLIT 4|POP_DSP|top: DUP|SBRA top", 3, "grows the data stack"),
        ("HALT|unused: DUP|SBRA unused", 2, "grows the data stack"),
    ],
)
def test_a_warning_has_file_line_and_cause(problems, code, line, cause):
    (problem,) = problems(code)
    assert re.search(rf"p\.s:{line}: .*{re.escape(cause)}", problem)


@pytest.mark.parametrize(
    "code",
    [
        "SLIT 1|SLIT 2|HALT",  # results may stay on the stack
        "SLIT 4|POP_DSP|ADD|HALT",
        "DLIT on|D2R|RETURN|on: HALT",
        "CALL f|HALT|f: DLIT g|NOP|D2R|RETURN|g: RETURN",  # a computed jump
        "CALL f|HALT|f: CALL g|RETURN|g: R2D|DROP|HALT",
        "SLIT 1|ZBRA bad|HALT|bad: DROP|HALT",
        "SLIT 1|CALL f|HALT|; f ( a -- a or nothing )|f: DUP|RETURN",
        "SLIT 1|CALL f|HALT|; f ( a -- a a )|f: DUP|RETURN",
        f".unbalanced|top: SLIT 1|{FLAG}|ZBRA top|.balanced|ADD|HALT",
    ],
)
def test_what_is_right_or_cannot_be_told_gets_none(problems, code):
    assert problems(code) == []


def test_balanced_needs_its_unbalanced(problems):
    with pytest.raises(InputError, match=r"p\.s:2:1: .*has no \.unbalanced"):
        problems("HALT|.balanced")


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_no_bundled_or_generated_firmware_gets_one(write, protection):
    sources = [*bundled("firmware").glob("*.s"), write("r.s", random_program(0))]
    sources.append(write("m.s", 'HALT\n.include "math.s"'))
    built = [build(source, protection) for source in sources]
    for channels, witness in itertools.product((1, 3), (False, True)):
        built.append(build("magnetometer", protection, channels=channels, witness=witness))
    if Variant(protection).rollback:
        built.append(build("bubble_sort", protection, save_data=0))
    assert [problem for each in built for problem in imbalances(each.program)] == []


def test_the_commands_warn_and_go_on(write, campaign, tmp_path):
    source = write("p.s", ".result 0, 1\nDROP\nSLIT 5\nSLIT 0\nSTORE\nHALT")
    for work in (
        lambda: miscsim.assemble_firmware(source),
        lambda: miscsim.run_firmware(source),
        lambda: campaign('model = "seu"\nsites = ["core.tos*"]', firmware="p.s", engine="twin"),
    ):
        with pytest.warns(InputWarning, match=r"p\.s:2: DROP needs 1 item") as caught:
            assert work()
        assert len(caught) == 1


def structured_program(rng):
    """Return balanced lines with branches, loops and calls. Each flag is the word at address 0."""
    labels = (f"l{n}" for n in itertools.count())
    routines = []
    simple = [("DUP", 1, 1), ("DROP", 1, -1), ("ADD", 2, -1), ("ROT", 3, 0), ("SLIT 7", 0, 1)]

    def block(depth, wanted, level):
        lines = []
        for _ in range(rng.randrange(1, 4)):
            kind = rng.choice(["simple", "if", "loop", "call", "stash"]) if level else "simple"
            a, b, after = next(labels), next(labels), rng.randrange(4)
            if kind == "simple":
                name, _, change = rng.choice([each for each in simple if each[1] <= depth])
                lines, after = [*lines, name], depth + change
            elif kind == "if":
                lines += [FLAG, f"ZBRA {a}", *block(depth, after, level - 1), f"LBRA {b}", f"{a}:"]
                lines += [*block(depth, after, level - 1), f"{b}:"]
            elif kind == "loop":
                lines += [f"{a}:", *block(depth, depth, level - 1), FLAG, f"ZBRA {a}"]
                after = depth
            elif kind == "call":
                lines.append(f"CALL {a}")
                routines.extend([f"{a}:", *block(depth, after, level - 1), "RETURN"])
            else:
                lines += ["SLIT 1", "D2R", *block(depth, after, level - 1), "R2D", "DROP"]
            depth = after
        return lines + ["DROP"] * (depth - wanted) + ["SLIT 7"] * (wanted - depth)

    return [*block(0, 0, 2), "HALT", *routines]


def twin_objects(program, rng):
    """Take random paths. Tell if one underflows, or two reach a place with different depths."""
    depths, machine = {}, Machine(Variant("checker", 3, 1024, 1024), program.image)
    for _ in range(60):
        machine.pc = machine.halted = machine.control_parity = 0
        machine.set_depths(0, 0)
        while not (cycle := machine.sense()).done:
            now = machine.depth, machine.return_depth
            if cycle.error or depths.setdefault(machine.value("pc"), now) != now:
                return True
            if cycle.step.name == "FETCH":
                machine.ram[0] = machine.variant.seal(rng.randrange(2))
            machine.clock(cycle)
    return False


def test_it_warns_of_a_random_program_just_if_the_twin_goes_wrong(write, thorough):
    verdicts = []
    for seed in range(3000 if thorough else 90):
        rng = random.Random(seed)
        lines = structured_program(rng)
        if seed % 3:
            slip = rng.choice(["DUP", "DROP", "ADD", "OVER", "SLIT 1", "ROT", "SWAP"])
            places = [n for n, line in enumerate(lines) if not line.endswith(":")]
            lines.insert(rng.choice(places), slip)
        program = assemble(write("p.s", "\n".join(lines).replace("|", "\n")))
        verdicts.append(twin_objects(program, rng))
        assert bool(imbalances(program)) == verdicts[-1], seed
    assert 0.2 < sum(verdicts) / len(verdicts) < 2 / 3
