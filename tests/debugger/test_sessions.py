"""The commands, on a program that is short enough to follow on paper."""

import re

import pytest

import miscsim

PROGRAM = """\
.data 0xC000
total:  .space 2
.text
.result total, 1
start:  SLIT 5          ; cycle 0
        CALL double     ; 1
again:  CALL double     ; 5
keep:   DLIT total      ; 9
        STORE           ; 10 and 11
        HALT            ; 12
double: DUP             ; 2, 6
        ADD             ; 3, 7
        RETURN          ; 4, 8
"""


@pytest.fixture
def debug(write):
    path = write("p.s", PROGRAM)
    return lambda text, **more: miscsim.debug_firmware(path, commands=text.split("; "), **more)


@pytest.mark.parametrize(
    ("commands", "cycle"),
    [
        ("step 3", 3),
        ("goto 10; step", 12),
        ("goto 10; cycle", 11),
        ("next 2", 5),
        ("step 3; finish", 5),
        ("continue; step", 13),
        ("goto 12; reverse-step", 10),
        ("goto 12; reverse-cycle", 11),
        ("goto 9; reverse-next", 5),
        ("goto 7; reverse-finish", 5),
        ("continue; reverse-continue", 0),
        ("break double; continue; continue", 6),
        ("break double; next 2", 2),
        ("break double if tos == 10; continue", 6),
        ("break p.s:12; goto 13; rc", 7),
        ("break if rsp == 1; c; c", 6),
        ("break double; delete 1; continue", 13),
        ("watch total; continue", 11),
        ("watch [total] + 1; goto 13; rc", 11),
        ("step; quit; step", 1),
    ],
)
def test_a_move_ends_in_its_cycle(debug, commands, cycle):
    assert debug(commands).cycle == cycle


@pytest.mark.parametrize(
    ("commands", "shown"),
    [
        (
            "goto 7",
            r"double\+1 p.s:12  ADD\n +12 +ADD .*\n +data  000A 000A\n return  0008\(keep\)",
        ),
        ("watch total; c", r"total was 0, is 20, after 0x000B keep\+3 p.s:9"),
        ("c; memory total:2", "result: 20\n.*\n0xC000  0014 0000  20 0"),
        ("step 2; list", r"=> +11  double: DUP"),
        ("step; registers", "core.tos +16 bits  0x0005"),
        ("step; print signed(tos - 6); p tos[2]", r"= -1\n.*\ntos\[2\] = 1 "),
        ("step; inject seu core.tos[1]; c", "result: 28\nwithout faults: 20\nMode 4"),
        ("step; inject mbu x3 core.tos[0]; c", "result: 8\n"),
        ("inject set core.alu.sum[0] @7; c", "result: 21\n"),
        ("inject stuck_at 1 core.alu.sum[0]; c", "result: 23\n"),
        ("inject seu ram[total/2][0] @12; info; c", r"seu ram\[24576\]\[0\] @12(?s:.*)result: 21"),
        ("inject stuck_at 0 core.halted; c", "Not halted by cycle 26, which is the deadline"),
        ("inject seu core.halted @3; inject seu core.pc[0] @9; c", "Fault 2 never struck"),
        ("help inject", "stuck_at 1"),
    ],
)
def test_what_is_shown(debug, capsys, commands, shown):
    debug(commands)
    assert re.search(shown, capsys.readouterr().out)


def test_the_core_has_halted_only_once_the_journal_is_empty(debug, capsys):
    debug("c; reverse-cycle", protection="journal")
    assert re.findall(r"p.s:10  (\w+)", capsys.readouterr().out) == ["halted", "halting"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("stpe", "unknown command 'stpe'; did you mean step"),
        ("re", "could be reverse-step or"),
        ("break duoble", "unknown name 'duoble'; did you mean double"),
        ("watch totl", "did you mean total"),
        ("break total", "try `watch total`"),
        ("watch double", "try `break double`"),
        ("break 1", "in the middle of"),
        ("break :99", "give 1 to 13"),
        ("break q.s:5", "p.s"),
        ("break double if tos = 1", "write =="),
        ("step 0", "give 1 or more"),
        ("continue 3", "takes no argument"),
        ("print [1]", "even address"),
        ("print mode", "`continue` first"),
        ("delete 4", "there is none yet"),
        ("inject sue core.tos[0]", "did you mean se[ut]"),
        ("inject seu core.tso[0]", r"did you mean core.tos\[0\]"),
        ("inject seu core.tos", r"core.tos\[0\]"),
        ("inject set core.tos[0]", "use the model seu"),
        ("inject seu core.alu.sum[0]", "use the model set"),
        ("inject stuck_at core.tos[0]", "inject stuck_at 1"),
        ("inject mbu core.tos[15]", "name a lower one"),
        ("inject seu core.tos[0] @13", "0 to 12"),
        ("source missing.txt", "missing.txt"),
    ],
)
def test_a_bad_command_is_refused_with_a_remedy(debug, line, message):
    with pytest.raises(miscsim.InputError, match=message):
        debug(line)


def test_a_repair_does_not_disturb_stepping(debug):
    assert debug("inject seu core.tos[0] @3; next 2", protection="tmr").cycle == 5
    session = debug("inject seu core.tos[0] @3; continue", protection="tmr")
    assert (session.mode, session.cycle) == (miscsim.Mode.TOLERATED, 13)


def test_a_store_in_the_journal_is_seen_and_so_is_its_undoing(debug, capsys):
    debug(
        "watch total; c; assert ram[total/2] == 0; inject seu core.tos[0]; c", protection="journal"
    )
    out, errors = capsys.readouterr()
    assert re.search("was 0, is 20.*so it recovers.*was 20, is 0", out, re.DOTALL)
    assert not errors


def test_a_script_gives_the_exit_status(write, command):
    write("p.s", PROGRAM)
    write("end.txt", "continue  # to the halt\r\n\r\n")
    write("check.txt", "# A check\nsource end.txt\nassert [total] == 21\nprint cycle\n")
    done = command("debug p.s --script check.txt", status=1)
    assert "check.txt:3: assertion failed in cycle 13: [total] == 21; [total] is 20" in done.stderr
    assert "cycle = 13" in done.stdout
    write("bad.txt", "step\nbreak duoble\n")
    assert "bad.txt:2" in command("debug p.s --script bad.txt", status=2).stderr


def test_a_script_cannot_run_itself(write, debug):
    with pytest.raises(miscsim.InputError, match="running already"):
        debug("step", script=write("loop.txt", "source loop.txt\n"))


def test_an_image_has_no_source_but_can_be_stepped(write, tmp_path, capsys):
    miscsim.assemble_firmware(write("p.s", PROGRAM), out=tmp_path / "p.hex")
    session = miscsim.debug_firmware(tmp_path / "p.hex", commands=["break 0x0D", "c", "list"])
    assert session.cycle == 2
    assert "=> 0x000D  DUP" in capsys.readouterr().out
