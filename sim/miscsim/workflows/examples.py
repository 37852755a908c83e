"""`examples`: the bundled files, to list and to start from."""

import importlib.util
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

from miscsim.base.catalogue import KINDS
from miscsim.base.errors import InputError, InputWarning, suggest
from miscsim.base.files import written_whole

_Files = dict[Path, bytes]

_SUMMARY_LETTERS = 100
# The keys by which a file of one kind names a bundled file, and the kind of that.
_REFERENCES = {
    "campaign": {"firmware": "firmware"},
    "study": {"campaign": "campaign"},
    "model": {"file": "campaign", "model": "model"},
    "search": {"model": "model"},
}
# What a project takes from other packages: its name there, the package, and its place in that.
_BORROWED = {
    "riscv": [
        ("picorv32.v", "pythondata_cpu_picorv32", "verilog/picorv32.v"),
        ("serv", "pythondata_cpu_serv", "verilog/rtl"),
    ]
}


@dataclass(frozen=True)
class Example:
    """A bundled file or folder.

    Attributes:
        kind: `firmware`, `campaign`, `study`, `model`, `search` or `project`.
        summary: the first sentence of its opening comment; if that is long, its title or its start.
    """

    name: str
    kind: str
    summary: str
    path: Path


@dataclass(frozen=True)
class Copy:
    """The copy of an example: where it is, and all the files that belong to it."""

    kind: str
    path: Path
    files: tuple[Path, ...]


def list_examples() -> list[Example]:
    """Return the bundled examples, kind by kind."""
    return [
        Example(name, kind, _summary(path), path)
        for kind, where in KINDS.items()
        for name, path in where.paths().items()
    ]


def copy_example(name: str, out: str | Path = ".") -> Copy:
    """Copy an example into the folder `out`, with those that it names, so that all can be edited.

    Nothing is overwritten: if one of the files is there with other content, none is written.

    Args:
        name: with or without its suffix. Without, a campaign comes before firmware of its name.
    """
    known = {key: each for each in list_examples() for key in (each.name, each.path.name)}
    if name not in known:
        remedy = suggest(name, known, "`miscsim examples` lists them")
        raise InputError(f"there is no example '{name}'; {remedy}")
    example, out = known[name], Path(out)
    found = _project(example.path) if example.path.is_dir() else _linked(example.path, example.kind)
    files = {out / path: content for path, content in found.items()}
    try:
        new = [path for path in files if not (path.exists() or path.is_symlink())]
        for path, content in files.items():
            if path not in new and not (path.is_file() and path.read_bytes() == content):
                raise InputError("this is there already; move it, or give another --out", path)
        for path in new:
            path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{error.strerror}; give another --out", error.filename) from None
    for path in new:
        with written_whole(path) as scratch:
            scratch.write_bytes(files[path])
    return Copy(example.kind, out / example.path.name, tuple(files))


def _summary(path: Path) -> str:
    text = (path / "README.md" if path.is_dir() else path).read_text(encoding="utf-8")
    opening = " ".join(line.lstrip("#; ") for line in text.partition("\n\n")[0].splitlines())
    sentence = re.split(r"(?<![A-Z])\.(?: |$)|(?<=\?) ", opening)[0]
    if len(sentence) <= _SUMMARY_LETTERS:
        return sentence
    title = re.search(r'^title = "(.*)"', text, re.MULTILINE)
    return title[1] if title else re.split("[:,] ", sentence)[0]


def _linked(path: Path, kind: str) -> _Files:
    """Return a file and those that it names, each with those names changed to the copies'."""
    others: _Files = {}

    def link(line: re.Match[str]) -> str:
        other_kind = _REFERENCES.get(kind, {}).get(line[1])
        other = other_kind and KINDS[other_kind].paths().get(line[2])
        if not (other_kind and other):
            return line[0]
        others.update(_linked(other, other_kind))
        return f'{line[1]} = "{other.name}"'

    text = re.sub(r'(?m)^(\w+) = "(\w+)"', link, path.read_text(encoding="utf-8"))
    return {Path(path.name): text.encode(), **others}


def _project(folder: Path) -> _Files:
    files = _contents(folder, Path(folder.name))
    for name, package, place in _BORROWED.get(folder.name, ()):
        spec = importlib.util.find_spec(package)
        if spec and spec.origin:
            files |= _contents(Path(spec.origin).parent / place, Path(folder.name, name))
        else:
            remedy = f"`pip install {package.replace('_', '-')}`, and copy the example again"
            warnings.warn(f"{name} is left out; {remedy}", InputWarning, stacklevel=3)
    return files


def _contents(source: Path, name: Path) -> _Files:
    if source.is_file():
        return {name: source.read_bytes()}
    inside = [each for each in sorted(source.iterdir()) if not each.name.startswith((".", "__"))]
    return {k: v for each in inside for k, v in _contents(each, name / each.name).items()}
