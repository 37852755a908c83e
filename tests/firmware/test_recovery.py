"""What the protections achieve, over every upset of every flip-flop of the core."""

import pytest

import miscsim
from miscsim import InputWarning, Mode

SEU = 'model = "seu"'
FIBONACCI = """
.data 0x200
total:  .space 2
.data 0x400
calls:  .space 2
.text
.result total, 1
.result calls, 1
        SLIT 6
        CALL fib
        DLIT total
        STORE
        HALT
fib:    DLIT calls              ; n -- fib(n), counting the calls in memory
        FETCH
        SLIT 1
        ADD
        DLIT calls
        STORE
        SLIT 1
        OVER
        ULT
        ZBRA end
        SLIT 1
        SUB
        DUP
        CALL fib
        SWAP
        SLIT 1
        SUB
        CALL fib
        ADD
end:    RETURN
"""


def counts(results):
    return dict(zip(Mode, results.totals[0].counts, strict=True))


def sort_counts(tmp_path, **overrides):
    results = miscsim.run_campaign("sort_seu", tmp_path, overrides=overrides)
    group = results.manifest.groups[0]
    assert results.measures["faults"].value == group.sites * results.manifest.cycles
    return counts(results)


def test_the_bare_core_corrupts_the_sort_silently(tmp_path):
    modes = sort_counts(tmp_path, protection="none")
    assert modes[Mode.SILENT_CORRUPTION] > 0
    assert modes[Mode.TOLERATED] == modes[Mode.DETECTED] == modes[Mode.SPURIOUS_STOP] == 0


def test_the_checker_announces_every_harmful_upset(tmp_path):
    modes = sort_counts(tmp_path, protection="checker")
    assert modes[Mode.SILENT_CORRUPTION] == modes[Mode.NO_MEASUREMENT] == 0
    assert modes[Mode.DETECTED] > 0


@pytest.mark.usual(buses=3)
@pytest.mark.parametrize("buses", [2, 3])
def test_rollback_delivers_the_sort_after_every_upset(tmp_path, buses):
    modes = sort_counts(tmp_path, protection="rollback", buses=buses)
    assert modes[Mode.SILENT_CORRUPTION] == modes[Mode.NO_MEASUREMENT] == 0
    assert modes[Mode.CORRECT] + modes[Mode.TOLERATED] >= 0.99 * sum(modes.values())


def test_saving_only_the_registers_can_lose_a_value(tmp_path):
    assert sort_counts(tmp_path, save_data=0)[Mode.SILENT_CORRUPTION] > 0


@pytest.mark.usual(period=40)
@pytest.mark.parametrize("period", [40, 150])
def test_the_library_protects_a_program_that_knows_nothing_of_it(write, campaign, period):
    source, overrides = write("fib.s", FIBONACCI), {"save_period": period}
    assert miscsim.run_firmware(source, protection="rollback", overrides=overrides).result == [
        8,
        25,
    ]
    target = 'protection = "rollback"'
    modes = counts(campaign(SEU, firmware="fib.s", target=target, overrides=overrides))
    assert modes[Mode.CORRECT] + modes[Mode.TOLERATED] == sum(modes.values())


@pytest.mark.parametrize("save_data", [0, 1])
def test_saving_at_any_moment_leaves_a_program_undisturbed(write, save_data, thorough):
    for period in range(4, 24, 1 if thorough else 3):
        overrides = {"save_period": period, "save_data": save_data}
        run = miscsim.run_firmware(
            write("fib.s", FIBONACCI), protection="rollback", overrides=overrides
        )
        assert (run.result, run.alarm) == ([8, 25], False)


def test_a_store_that_no_checkpoint_covers_is_pointed_out(write):
    source = write("p.s", "DLIT 1\nDLIT 0x300\nSTORE\nHALT")
    with pytest.warns(InputWarning, match=r"p\.s:3: this stores to 0x0300, which no checkpoint"):
        miscsim.run_firmware(source, protection="rollback")
