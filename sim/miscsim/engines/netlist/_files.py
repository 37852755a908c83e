"""Reads a design's files, and keeps what is needed to tell later whether any has changed."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from miscsim.base.errors import InputError
from miscsim.base.files import named_path
from miscsim.base.text import read_text

Address = tuple[int, str]  # one of the folders, and a path from there
Probes = dict[Address, str | None]  # the SHA-256 of what was found there, if anything


class Files:
    """A file is known by its `Address`, so that what is cached outlives a move of the design.

    Attributes:
        hashes: of each file that was read, by its name in messages.
    """

    def __init__(
        self, sources: Sequence[Path], includes: Sequence[Path] = (), folder: Path | None = None
    ) -> None:
        self._folders = [*(path.parent for path in sources), *includes, *filter(None, [folder])]
        self.sources = [(index, path.name) for index, path in enumerate(sources)]
        self._includes = range(len(sources), len(sources) + len(includes))
        self._base = range(self._includes.stop, len(self._folders))
        self._names: dict[Path, str] = {}
        self.probes: Probes = {}
        self.hashes: dict[str, str] = {}

    @property
    def paths(self) -> list[Path]:
        """Each file that was read, with links resolved."""
        return [*self._names]

    def probe(self, addresses: Iterable[Address]) -> Probes:
        """Return what is at these addresses now."""
        return {address: _hash(self._path(address)) for address in addresses}

    def read(self, address: Address) -> tuple[str, str]:
        """Return a file's name in messages, and its text."""
        path = self._path(address)
        text = read_text(path)
        self.probes |= self.probe([address])
        name = self._names.get(path.resolve())
        if name is None:
            name = plain = re.sub(r"[\x00-\x1f]", "?", path.name)
            while name in self.hashes:
                name = f"{plain} ({len(self.hashes) + 1})"
            self._names[path.resolve()], self.hashes[name] = name, self.probes[address] or ""
        return name, text

    def included(self, name: str, by: Address, place: str) -> Address:
        """Find what `include names: beside the file that asks, or else in the design's folders."""
        name = name.replace("\\", "/")
        beside = (by[0], str(Path(by[1]).parent / name))
        others = [(index, name) for index in (*self._includes, *self._base)]
        remedy = "add its folder to `includes`"
        return self._first([beside, *others], f"cannot find the file '{name}'; {remedy}", place)

    def data(self, name: str, place: str | None) -> Address:
        """Find what `$readmemh` names: in the design's folder, or else beside a source."""
        addresses = [(index, name) for index in (*self._base, *range(len(self.sources)))]
        problem = f"cannot find the memory's contents, {self._path(addresses[0])}; check the name"
        return self._first(addresses, problem, place)

    def _first(self, addresses: Iterable[Address], problem: str, place: str | None) -> Address:
        for address in addresses:
            try:
                self.probes |= self.probe([address])
            except InputError as error:
                raise InputError(error.message, place) from None
            if self.probes[address]:
                return address
        raise InputError(problem, place)

    def _path(self, address: Address) -> Path:
        return named_path(self._folders[address[0]], address[1])


def _hash(path: Path) -> str | None:
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
