"""`init`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from miscsim.base.errors import InputError
from miscsim.base.files import output_file
from miscsim.base.toml_writing import as_toml
from miscsim.engines import Design
from miscsim.engines.netlist import list_modules
from miscsim.target import guesses
from miscsim.target.design import read_macros

_FAULTS = """
[[faults]]
model = "seu"   # or "mbu", "set", "stuck_at"
sites = ["*"]   # `miscsim sites FILE --all` lists the names
sample = 10000  # leave this and the seed out to run every fault
seed = 1
"""


@dataclass(frozen=True)
class Starter:
    """A campaign file that has been written.

    Attributes:
        guesses: the value of each key of `[design]` that was guessed.
        undriven: the inputs that are 0 until the file is given a stimulus.
    """

    path: Path
    guesses: Mapping[str, object]
    undriven: tuple[str, ...]


def write_campaign(
    sources: Sequence[str | Path],
    out: str | Path | None = None,
    *,
    top: str | None = None,
    defines: Sequence[str] = (),
    includes: Sequence[str | Path] = (),
) -> Starter:
    """Write a first campaign file for some Verilog, guessing how it is driven and judged.

    Args:
        out: a file that does not exist yet; by default `TOP.toml`.
        top: the top module; by default the one that no other uses.
        defines: macros, each as `NAME` or `NAME=VALUE`.
        includes: the folders in which `include finds its files.
    """
    files, folders = _files(sources), _folders(includes)
    try:
        macros = read_macros(list(defines))
    except ValueError as error:
        raise InputError(str(error), "--define") from None
    path = None if out is None else _new_file(out)
    folder = path.parent if path else Path()
    modules = list_modules(files, folders, macros, folder)
    name = guesses.guess_top(modules) if top is None else top
    bare = Design(files, name, "", None, None, defines=macros, includes=folders, folder=folder)
    design = guesses.guess_design(bare)
    path = path or _new_file(f"{name}.toml")
    guessed = ({"top": name} if top is None else {}) | _guessed(design)
    undriven = tuple(guesses.undriven_inputs(design))
    lines = _lines(design, guessed, undriven, modules[name].parameters, folder)
    _write_new(path, "\n".join([*lines, _FAULTS]))
    return Starter(path, guessed, undriven)


def _files(sources: Sequence[str | Path]) -> tuple[Path, ...]:
    if isinstance(sources, str) or not sources:
        raise InputError("there are no sources; give a list of Verilog files")
    files: dict[Path, Path] = {}
    for path in map(Path, sources):
        if not path.is_file():
            problem = "this is a folder" if path.is_dir() else "there is no such file"
            raise InputError(f"{problem}; name Verilog files", path)
        files.setdefault(path.resolve(), path)
    return tuple(files.values())


def _folders(includes: Sequence[str | Path]) -> tuple[Path, ...]:
    for path in map(Path, includes):
        if not path.is_dir():
            raise InputError(f"{path} is no folder; name that of the included files", "--include")
    return tuple(map(Path, includes))


def _new_file(name: str | Path) -> Path:
    path = output_file(name, "a campaign file", ".toml")
    if os.path.lexists(path):
        raise InputError("this exists already; remove it, or name another file with -o", path)
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}; make it", path)
    return path


def _write_new(path: Path, text: str) -> None:
    try:
        content = text.encode()
    except UnicodeEncodeError:
        raise InputError("a file's name or a macro is not UTF-8; rename it", path) from None
    created = False
    try:
        with path.open("xb") as file:
            created = True
            file.write(content)
    except OSError as error:
        if created:
            path.unlink()
        raise InputError(f"cannot write it: {error.strerror}; check the folder", path) from None


def _guessed(design: Design) -> dict[str, object]:
    reset = vars(design.reset) if design.reset else None
    keys = {"clock": design.clock, "reset": reset, "done": design.done, "cycles": design.cycles}
    return {key: value for key, value in keys.items() if value} | {"observe": list(design.signals)}


def _lines(
    design: Design,
    guessed: Mapping[str, object],
    undriven: Sequence[str],
    parameters: Sequence[str],
    folder: Path,
) -> Iterator[str]:
    def guess(key: str, meaning: str) -> str:
        return f"{key} = {as_toml(guessed[key])}  # guessed: {meaning}"

    yield "# Written by `miscsim init`. Check each guess: the results depend on them."
    yield "\n[design]\nsources = ["
    yield from (f"  {as_toml(_relative(path, folder))}," for path in design.sources)
    yield "]"
    if design.includes:
        yield f"includes = {as_toml([_relative(path, folder) for path in design.includes])}"
    if design.defines:
        yield f"defines = {as_toml(design.defines)}"
    if parameters:
        yield f"# parameters = {{ NAME = VALUE }}  # such as {as_toml(list(parameters[:4]))}"
    yield (
        guess("top", "the outermost module") if "top" in guessed else f"top = {as_toml(design.top)}"
    )
    yield guess("clock", "its rising edge ends a cycle")
    if design.reset:
        yield guess("reset", "held before cycle 0")
    else:
        yield '# reset = { signal = "NAME", active = 1, cycles = 1 }  # none was found'
    if undriven:
        yield f'# stimulus = "inputs.csv"  # or a VCD; without it, {as_toml(list(undriven))} are 0'
    if design.done:
        yield guess("done", "1 when the job has ended")
    else:
        yield guess("cycles", "the length of a run")
        if done := guesses.likely_done(design):
            yield f"# done = {as_toml(done)}  # in place of `cycles`, once a stimulus lets it rise"
        else:
            yield '# done = "NAME"  # in place of `cycles`: a signal that is 1 at the end'
    if design.signals:
        yield guess("observe", "compared at the end" if design.done else "compared in each cycle")
    else:
        yield "observe = []  # no output holds a result; name the signals or memories that do"
    alarm = as_toml(guesses.likely_alarm(design) or "NAME")
    yield f"# alarm = {alarm}  # if that is 1 when the design has noticed a fault"


def _relative(path: Path, folder: Path) -> str:
    """Return the way from the folder to a path, or all of the path if they share only the root."""
    whole, start = (path.parent.resolve() / path.name), folder.resolve()
    near = whole.parts[:2] == start.parts[:2]
    return Path(os.path.relpath(whole, start) if near else whole).as_posix()
