"""Takes commands from a script, a list or a terminal, and keeps count of what failed."""

import contextlib
import io
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from miscsim.base import limits
from miscsim.base.errors import InputError
from miscsim.base.files import named_path
from miscsim.base.settings import Overrides
from miscsim.base.text import plain, read_text, stream_lines
from miscsim.faults import Mode
from miscsim.workflows.debugger._commands import MOVES, help_lines, parse
from miscsim.workflows.debugger._debugger import Debugger, Lines
from miscsim.workflows.debugger._faults import Reference
from miscsim.workflows.debugger._stops import read_breakpoint, read_watchpoint
from miscsim.workflows.debugger._terminal import line_editing
from miscsim.workflows.debugger._view import number
from miscsim.workflows.simulation import load_target

PROMPT = "(miscsim) "
_MOVES = {command.name for command in MOVES}


@dataclass(frozen=True)
class DebugSession:
    """How a session ended.

    Attributes:
        cycle: where it stood.
        mode: that of the run, if it had faults and stood at its end.
        failed: the place and the text of each assertion that did not hold.
    """

    cycle: int
    mode: Mode | None
    failed: tuple[str, ...]


def debug_firmware(
    firmware: str | Path,
    *,
    script: str | Path | None = None,
    commands: Sequence[str] = (),
    interactive: bool = False,
    protection: str | None = None,
    buses: int | None = None,
    overrides: Overrides | None = None,
) -> DebugSession:
    """Debug firmware on the twin, and print what each command shows.

    A bad command raises `InputError`, unless it was typed at the terminal.

    Args:
        firmware, protection, buses: as for `run_firmware`.
        script: a file with a command in each line. `#` starts a comment.
        commands: to run after the script. Without either, they come from standard input.
        interactive: read standard input after those too.
        overrides: as for `run_firmware`, and `timeout`.
    """
    options = {"protection": protection, "buses": buses}
    session = Session(Debugger(load_target(firmware, options, overrides or {}, "timeout")))
    reads_input = interactive or not (script is not None or commands)
    at_terminal = reads_input and sys.stdin.isatty()
    with _reported() if at_terminal else contextlib.nullcontext():
        if script is not None:
            session.source(str(script))
        session.follow((f"command {n}", line) for n, line in enumerate(commands, 1))
    if at_terminal:
        session.converse()
    elif reads_input and not session.over:
        session.follow((f"<stdin>:{n}", line) for n, line in enumerate(_piped(), 1))
    return session.outcome()


class Session:
    """A debugger, and the commands that are about the session itself."""

    def __init__(self, debugger: Debugger) -> None:
        self.debugger, self.over = debugger, False
        self._failed: list[str] = []
        self._sourcing: list[Path] = []
        self._sourced = 0  # by the outermost of those

    def execute(self, line: str, place: str | None = None) -> None:
        """Run one command, and print what it shows."""
        debugger = self.debugger
        debugger.mover.interrupted = False
        actions: dict[str, Callable[[str], Lines]] = {
            "goto": debugger.goto,
            "break": partial(debugger.add_stop, read_breakpoint),
            "watch": partial(debugger.add_stop, read_watchpoint),
            "inject": debugger.inject,
            "info": lambda _: debugger.info(),
            "delete": debugger.delete,
            "where": lambda _: debugger.where(),
            "list": debugger.listing,
            "print": debugger.show,
            "memory": debugger.memory,
            "registers": lambda _: debugger.registers(),
            "assert": partial(self._assert, place),
            "source": self.source,
            "help": help_lines,
            "quit": self._quit,
        }
        for unit in _MOVES:
            actions[unit] = partial(debugger.move, unit, False)
            actions[f"reverse-{unit}"] = partial(debugger.move, unit, True)
        try:
            command, text = parse(line)
            for shown in actions[command.name](text):
                print(shown)
        except InputError as error:
            raise InputError(error.message, error.place or place) from None
        finally:
            sys.stdout.flush()

    def follow(self, lines: Iterable[tuple[str, str]]) -> None:
        """Run and echo commands, each with its place, until one is bad or is interrupted."""
        for place, line in lines:
            if not self.over and (line := _bare(line)):
                print(PROMPT + line, flush=True)
                self.execute(line, place)
                if self.debugger.mover.interrupted:
                    raise KeyboardInterrupt
            if self.over:
                return

    def source(self, name: str) -> Lines:
        """Run the commands in a file. One that a script names lies relative to that script."""
        folder = self._sourcing[-1].parent if self._sourcing else Path()
        path = named_path(folder, re.sub(r"""^(["'])(.*)\1$""", r"\2", name))
        limits.EXPANSION_DEPTH.check(len(self._sourcing), "join some of the scripts")
        self._sourced = self._sourced + 1 if self._sourcing else 0
        limits.INCLUDES.check(self._sourced, "join some of the scripts")
        lines = [(f"{path}:{n}", line) for n, line in enumerate(read_text(path).split("\n"), 1)]
        if any(map(path.samefile, self._sourcing)):
            raise InputError(f"{path} is running already; remove this line")
        if not any(_bare(line) for _, line in lines):
            raise InputError("this script has no commands; add one, such as `continue`", path)
        self._sourcing.append(path)
        try:
            self.follow(lines)
        finally:
            self._sourcing.pop()
        return []

    def converse(self) -> None:
        """Take commands from the terminal until `quit` or Ctrl-D."""
        if self.over:
            return
        firmware, again = self.debugger.firmware, ""
        build = f"protection {firmware.variant.protection}, {firmware.variant.buses} buses"
        print(f"{firmware.program.path.name} on the twin, {build}. `help` lists the commands.")
        with _reported():
            self.execute("where")
        with line_editing(self.debugger), contextlib.suppress(EOFError):
            while not self.over:
                with _reported():
                    typed = input(PROMPT)
                    line, again = _bare(typed) if typed.strip() else again, ""
                    if line:
                        self.execute(line)
                        again = line * (parse(line)[0].name.removeprefix("reverse-") in _MOVES)
        if not self.over:
            print()

    def outcome(self) -> DebugSession:
        """Return how it stands."""
        debugger, injector, mode = self.debugger, self.debugger.injector, None
        if debugger.faults and debugger.timeline.ended:
            judged = isinstance(injector.reference, Reference)
            mode = injector.verdict(debugger.run).mode if judged else None
        return DebugSession(debugger.timeline.now, mode, tuple(self._failed))

    def _assert(self, place: str | None, text: str) -> Lines:
        if not self.debugger.value(text):
            message = f"assertion failed in cycle {self.debugger.timeline.now}: {text}"
            # Of a plain comparison, the left side is what the reader will ask for.
            if found := re.fullmatch(r"([^=!<>&|^]+)(?:[=!<>]=|[<>])[^=<>&|^]+", text):
                with contextlib.suppress(InputError):
                    message += f"; {found[1].strip()} is {number(self.debugger.value(found[1]))}"
            self._failed.append(f"{place}: {message}" if place else message)
            print(self._failed[-1], file=sys.stderr)
        return []

    def _quit(self, _: str) -> Lines:
        self.over = True
        return []


def _piped() -> Iterable[str]:
    """Return the lines of standard input, which is read like a file unless it has been replaced."""
    stream = getattr(sys.stdin, "buffer", None)
    return stream_lines(stream, "<stdin>") if isinstance(stream, io.BufferedReader) else sys.stdin


def _bare(line: str) -> str:
    return re.sub(r"(^|\s)#.*", "", plain(line)).strip()


@contextlib.contextmanager
def _reported() -> Iterator[None]:
    """At a terminal, neither a bad command nor Ctrl-C ends the session."""
    try:
        yield
    except InputError as error:
        print(error, file=sys.stderr)
    except KeyboardInterrupt:
        print()
