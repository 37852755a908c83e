"""The `[design]` settings, and the user's own Verilog that they describe."""

import glob
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from miscsim.base.errors import InputError, InputWarning, suggest
from miscsim.base.settings import Key, Settings, Table
from miscsim.engines import Bits, Design, Reset, Window
from miscsim.engines.netlist import Memory, Netlist, elaborate
from miscsim.faults import Kind
from miscsim.target.firmware import deadline_after
from miscsim.target.stimulus import Ports, is_vcd, read_stimulus

FLAGS = ("done", "valid", "alarm", "recovered")  # the keys that name a signal of one bit
ACTIVE_LOW = re.compile(r"(i_)?(n_?(rst|reset).*|.*(rst|reset|_)[nb](_?i)?)", re.IGNORECASE)
_NAMING = ("top", "clock", *FLAGS, "pc")
_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")
_WORDS = re.compile(r"(.+?) *\[ *(-?\d+|0x[0-9a-fA-F]+) *(?:: *(-?\d+|0x[0-9a-fA-F]+) *)?\]")


def read_macros(given: Any) -> dict[str, str]:
    """Return the text of each macro. One without a value is 1, as on a simulator's command line."""
    pairs = list(given.items()) if isinstance(given, dict) else None
    if isinstance(given, list) and all(isinstance(entry, str) for entry in given):
        parts = [entry.partition("=") for entry in given]
        pairs = [(name.strip(), text.strip() if equals else True) for name, equals, text in parts]
    if pairs is None:
        raise ValueError('give a table, { WIDTH = 8, FAST = true }, or a list, ["WIDTH=8", "FAST"]')
    macros: dict[str, str] = {}
    for name, value in pairs:
        if not _IDENTIFIER.fullmatch(name):
            raise ValueError(f"'{name}' cannot name a macro; use letters, digits and _")
        if value is False:
            raise ValueError(f"leave {name} out to have it undefined, or give it the value 0")
        if not isinstance(value, int | str) or re.search(r"[\r\n]", str(value)):
            raise ValueError(f"give {name} a whole number, one line of text, or true")
        if name in macros:
            raise ValueError(f"give {name} once")
        macros[name] = "1" if value is True else str(value)
    return macros


def _parameter(value: object) -> object:
    if type(value) not in (int, str):
        raise ValueError("give a whole number, or a text in quotes")
    return value


class ResetTable(Table):
    """`reset`: the input, the level that resets, and for how many clock edges it has that."""

    signal: str
    active: int = Field(default=1, ge=0, le=1)
    cycles: int = Field(default=1, ge=1, le=100_000)


class DesignTable(Table):
    """`[design]`: the Verilog, what drives it, and how a run of it is judged."""

    sources: list[str] = Field(min_length=1)
    includes: list[str] = Field(default_factory=list)
    defines: Annotated[dict[str, str], PlainValidator(read_macros)] = Field(default_factory=dict)
    parameters: dict[str, Annotated[int | str, PlainValidator(_parameter)]] = Field(
        default_factory=dict
    )
    top: str
    clock: str
    reset: ResetTable | None = None
    done: str | None = None
    cycles: int | None = Field(default=None, ge=1, le=100_000_000)
    observe: list[str] = Field(min_length=1)
    alarm: str | None = None
    recovered: str | None = None
    valid: str | None = None
    pc: str | None = None
    stimulus: str | None = None
    stimulus_scope: str | None = None
    timeout: float = Field(default=2.0, ge=1, le=1000)
    max_cycles: int = Field(default=1_000_000, ge=1, le=100_000_000)
    gates: bool = False

    def deadline(self, cycles: int) -> int:
        """Return the cycle at which a run is given up, if one without faults takes so many."""
        return self.cycles or deadline_after(cycles, self.timeout)


def build_design(settings: Settings, table: DesignTable) -> tuple[Design, Netlist]:
    """Check the table against the Verilog, and return what the engines take."""
    _check_ending(settings, table)
    bare = Design(
        sources=_sources(settings, table),
        top=table.top,
        clock=table.clock,
        reset=Reset(**table.reset.model_dump()) if table.reset else None,
        done=None,
        parameters=table.parameters,
        defines=table.defines,
        includes=_includes(settings, table),
        folder=settings.folder(("design", "sources")),
        gates=table.gates,
    )
    _check_reset(settings, table)
    memories = {memory.name: memory for memory in _elaborate(settings, table, bare).memories}
    windows, signals = _observed(settings, table, memories)
    named = {key: getattr(table, key) for key in (*FLAGS, "pc")}
    design = replace(bare, observe=windows, signals=signals, cycles=table.cycles, **named)
    netlist = _elaborate(settings, table, design)
    if not netlist.traced:
        problem = f"{table.top} has neither a register nor an output"
        raise settings.error(
            ("design", "top"), f"{problem}; give it an output, or observe a signal"
        )
    for key in FLAGS:
        if named[key] and (width := len(netlist.outputs[named[key]])) != 1:
            problem = f"'{named[key]}' has {width} bits"
            raise settings.error(("design", key), f"{problem}; name a signal of one bit")
    design = replace(design, stimulus=_stimulus(settings, table, design, netlist))
    _warn_of_undriven(settings, design, netlist)
    return design, netlist


def _elaborate(settings: Settings, table: DesignTable, design: Design) -> Netlist:
    """Give an error that has no place in the Verilog that of the key whose value it quotes."""
    try:
        return elaborate(design)
    except InputError as error:
        if error.place:
            raise
        names: dict[Key, str | None] = {(key,): getattr(table, key) for key in _NAMING}
        names["reset", "signal"] = table.reset.signal if table.reset else None
        names |= {("observe", index): name for index, name in enumerate(table.observe)}
        quoting = (key for key, name in names.items() if name and f"'{name}'" in error.message)
        raise settings.error(("design", *next(quoting, ())), error.message) from None


def _check_ending(settings: Settings, table: DesignTable) -> None:
    if table.done is None and table.cycles is None:
        remedy = 'add done = "SIGNAL", which is 1 at the end, or cycles = N'
        raise settings.error(("design",), f"nothing ends a run; {remedy}")
    if table.cycles is None:
        return
    if table.done is not None:
        raise settings.error(("design", "cycles"), "`done` ends a run too; keep one of the two")
    for key in sorted(table.model_fields_set & {"timeout", "max_cycles"}):
        problem = f"with `cycles`, every run takes {table.cycles} cycles"
        raise settings.error(("design", key), f"{problem}; remove this key, or use `done`")


def _sources(settings: Settings, table: DesignTable) -> tuple[Path, ...]:
    """Return each file once, in the order given. In a name that is no file, * and ? are wild."""
    folder, found = settings.folder(("design", "sources")), dict[Path, Path]()
    for index, name in enumerate(table.sources):
        path = settings.file(("design", "sources"), name)
        files = [path]
        if not path.is_file():
            pattern = name.replace("\\", "/").replace("[", "[[]")
            names = sorted(glob.glob(pattern, root_dir=folder))  # noqa: PTH207
            files = [folder / each for each in names if (folder / each).is_file()]
        if not files:
            raise _no_file(settings, ("design", "sources", index), path)
        for file in files:
            found.setdefault(file.resolve(), file)
    return tuple(found.values())


def _no_file(settings: Settings, key: Key, path: Path) -> Exception:
    if path.is_dir():
        return settings.error(key, f"{path} is a folder; name the files in it")
    beside = [each.name for each in path.parent.glob("*")]
    remedy = suggest(path.name, beside, "give its path from the campaign file's folder")
    return settings.error(key, f"there is no file {path}; {remedy}")


def _includes(settings: Settings, table: DesignTable) -> tuple[Path, ...]:
    folders = [settings.file(("design", "includes"), name) for name in table.includes]
    for index, folder in enumerate(folders):
        if not folder.is_dir():
            problem = f"{folder} is a file" if folder.exists() else f"there is no folder {folder}"
            remedy = "name the folder in which `include finds its files"
            raise settings.error(("design", "includes", index), f"{problem}; {remedy}")
    return tuple(folders)


def _observed(
    settings: Settings, table: DesignTable, memories: dict[str, Memory]
) -> tuple[tuple[Window, ...], tuple[str, ...]]:
    """Sort the entries of `observe` into words of memories, and signals."""
    windows, signals = [], []
    for index, entry in enumerate(table.observe):
        part = _WORDS.fullmatch(entry)
        if memory := memories.get(entry):
            windows.append(Window(entry, range(len(memory.words)), memory.width))
        elif part and (memory := memories.get(part[1])):
            ends = sorted(int(n, 16 if "x" in n else 10) for n in (part[2], part[3] or part[2]))
            if any(end not in memory.words for end in ends):
                remedy = f"give words from {memory.words[0]} to {memory.words[-1]}"
                raise settings.error(
                    ("design", "observe", index), f"'{entry}' leaves the memory; {remedy}"
                )
            first, last = map(memory.words.index, ends)
            windows.append(Window(memory.name, range(first, last + 1), memory.width))
        else:
            signals.append(entry)
    if table.valid and not signals:
        problem = "this tells when the signals in `observe` count, but that has only memories"
        raise settings.error(("design", "valid"), f"{problem}; add a signal, or remove this key")
    return tuple(dict.fromkeys(windows)), tuple(dict.fromkeys(signals))


def _check_reset(settings: Settings, table: DesignTable) -> None:
    if not table.reset:
        return
    key, name = ("design", "reset", "signal"), table.reset.signal
    if name == table.clock:
        raise settings.error(key, f"'{name}' is the clock; name the reset input")
    if "active" not in table.reset.model_fields_set and ACTIVE_LOW.fullmatch(name):
        message = f"'{name}' is taken to reset at 1, against its name; add active = 0, or 1"
        warnings.warn(settings.remark(key[:2], message), InputWarning, stacklevel=1)


def _stimulus(
    settings: Settings, table: DesignTable, design: Design, netlist: Netlist
) -> dict[str, Bits]:
    key = ("design", "stimulus")
    if table.stimulus_scope is not None and not is_vcd(Path(table.stimulus or "")):
        remedy = "remove this key, or give a `stimulus` whose name ends in .vcd"
        raise settings.error(("design", "stimulus_scope"), f"only a VCD has scopes; {remedy}")
    if table.stimulus is None:
        return {}
    path = settings.file(key, table.stimulus)
    if not path.is_file():
        raise _no_file(settings, key, path)
    inputs = {name: len(netlist.inputs[name]) for name in _undriven(design, netlist)}
    if not inputs:
        problem = f"{table.top} has no inputs but its clock and reset"
        raise settings.error(key, f"{problem}; remove this key")
    registers = [each.name for each in netlist.sites.elements if each.kind is Kind.FLIP_FLOP]
    ports = Ports(design.clock, design.reset, inputs, tuple(netlist.outputs), tuple(registers))
    cycles = table.cycles or table.deadline(table.max_cycles) + 1
    return read_stimulus(path, table.stimulus_scope, ports, cycles)


def _undriven(design: Design, netlist: Netlist) -> list[str]:
    driven = {design.clock, design.reset and design.reset.signal, *design.stimulus}
    return [name for name in netlist.inputs if name not in driven]


def _warn_of_undriven(settings: Settings, design: Design, netlist: Netlist) -> None:
    if undriven := _undriven(design, netlist):
        remedy = "add each to the stimulus" if design.stimulus else "give a `stimulus`"
        message = f"nothing drives {', '.join(undriven)}, which will be 0; {remedy}"
        warnings.warn(settings.remark(("design",), message), InputWarning, stacklevel=1)
