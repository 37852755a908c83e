"""Line editing, history and completion."""

import contextlib
import glob
from collections.abc import Iterator

from miscsim.base.cache import cache_folder
from miscsim.base.errors import InputError
from miscsim.faults import MODELS, Kind
from miscsim.workflows.debugger._commands import COMMANDS, find
from miscsim.workflows.debugger._debugger import Debugger

_HISTORY_LINES = 1000


def completions(debugger: Debugger, before: str, word: str) -> list[str]:
    """Return what a word may become, given the text before it in its line."""
    words = before.split()
    try:
        command = find(words[0]).name if words else "help"
        if command == "help":
            known = [f"{each.name} " for each in COMMANDS]
        elif command == "source":
            known = glob.glob(f"{glob.escape(word)}*")  # noqa: PTH207
        elif command == "inject" and len(words) == 1:
            known = [f"{model} " for model in MODELS]
        elif command == "inject" and before.count("[") == before.count("]"):
            known = [
                element.name + ("" if element.scalar else "[")
                for element in debugger.injector.sites.elements
                if words[1] == "stuck_at" or (element.kind is Kind.SIGNAL) == (words[1] == "set")
            ]
        else:
            files = debugger.places.files if command in ("break", "list") else []
            known = [*debugger.names.all(), *(f"{file.name}:" for file in files)]
    except InputError:
        return []
    return sorted({each for each in known if each.lower().startswith(word.lower())})


@contextlib.contextmanager
def line_editing(debugger: Debugger) -> Iterator[None]:
    """Give `input` all three, where Python has readline. The history is kept in the cache."""
    try:
        import readline
    except ImportError:
        yield
        return
    found: list[str] = []

    def complete(word: str, index: int) -> str | None:
        if not index:
            before = readline.get_line_buffer()[: readline.get_begidx()]
            found[:] = completions(debugger, before, word)
        return found[index] if index < len(found) else None

    history = cache_folder() / "debug-history"
    completer, delimiters = readline.get_completer(), readline.get_completer_delims()
    readline.set_completer(complete)
    readline.set_completer_delims(" \t[]()+*%&|^~!<>=:@$")
    is_libedit = "libedit" in (readline.__doc__ or "")
    readline.parse_and_bind("bind ^I rl_complete" if is_libedit else "tab: complete")
    readline.set_history_length(_HISTORY_LINES)
    with contextlib.suppress(OSError):
        readline.read_history_file(history)
    try:
        yield
    finally:
        readline.set_completer(completer)
        readline.set_completer_delims(delimiters)
        with contextlib.suppress(OSError):
            history.parent.mkdir(parents=True, exist_ok=True)
            readline.write_history_file(history)
