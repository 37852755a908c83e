"""The result folder: a manifest, and Parquet parts that are named for the ids in them."""

import contextlib
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import filelock
import pyarrow as pa
import pyarrow.parquet as pq

from miscsim.base.errors import InputError
from miscsim.base.files import output_folder, written_whole
from miscsim.campaign._manifest import MANIFEST, Manifest, read_manifest

REPORT = "report.html"
_LOCK = ".lock"
_PART = re.compile(r"part-(\d+)-(\d+)\.parquet")
_SCRATCH = re.compile(r"\.(part-\d+-\d+\.parquet|manifest\.json)\.\w+\.tmp")
# Parquet's own checksums leave out the headers, where one flipped bit can change the records. So
# the footer holds a CRC-32 of the whole file, taken while its eight digits are zeros.
_SEAL = b"crc32="
_BLANK = _SEAL + b"0" * 8


class Store:
    """The parts of one campaign."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder, self.manifest = folder, manifest

    def describe(self, manifest: Manifest) -> None:
        """Write the manifest."""
        if origin := manifest.origin:
            manifest = manifest.model_copy(update={"origin": origin.seen_from(self.folder)})
        with written_whole(self.folder / MANIFEST) as scratch:
            scratch.write_text(manifest.as_json(), encoding="utf-8")

    def parts(self) -> list[range]:
        """Return the ids of each part that is there, rising."""
        found = filter(None, (_PART.fullmatch(path.name) for path in self.folder.iterdir()))
        return sorted((range(int(m[1]), int(m[2]) + 1) for m in found), key=lambda ids: ids.start)

    def write(self, ids: range, records: pa.Table) -> None:
        """Add a part."""
        stamped = records.replace_schema_metadata(self._stamp(ids))
        with pq.ParquetWriter(
            sink := pa.BufferOutputStream(),
            stamped.schema,
            compression="zstd",
            use_dictionary=[name for name in records.column_names if name != "id"],
            column_encoding={"id": "DELTA_BINARY_PACKED"},
            write_statistics=False,  # which would take a third of the time
        ) as writer:
            writer.write_table(stamped)
            writer.add_key_value_metadata({b"miscsim.checksum": _BLANK})
        with written_whole(self._path(ids)) as scratch:
            scratch.write_bytes(_sealed(sink.getvalue().to_pybytes()))

    def read(self, ids: range, columns: Sequence[str] | None = None) -> pa.Table:
        """Return the records of a part."""
        with contextlib.suppress(OSError, ValueError, pa.ArrowException):
            raw = self._path(ids).read_bytes()
            if raw == _sealed(raw):
                file = pq.ParquetFile(pa.BufferReader(raw))
                if self._stamp(ids).items() <= file.metadata.metadata.items():
                    return file.read(columns, use_threads=False)
        raise InputError(
            "this part is damaged, or is another campaign's; run the campaign again to replace it",
            self._path(ids),
        )

    def keep_sound_parts(self) -> list[range]:
        """Remove the parts that cannot be read or that repeat ids, and return the others."""
        sound: list[range] = []
        for ids in self.parts():
            with contextlib.suppress(InputError):
                if not sound or sound[-1].stop <= ids.start:
                    self.read(ids)
                    sound.append(ids)
                    continue
            self._path(ids).unlink()
        return sound

    def _path(self, ids: range) -> Path:
        return self.folder / f"part-{ids.start:012}-{ids.stop - 1:012}.parquet"

    def _stamp(self, ids: range) -> dict[bytes, bytes]:
        return {b"miscsim": f"{self.manifest.identity} {ids.start} {len(ids)}".encode()}


def _sealed(raw: bytes) -> bytes:
    """Return a part with its right checksum. Raises ValueError if it has no place for one."""
    at = raw.rindex(_SEAL)
    before, after = raw[:at], raw[at + len(_BLANK) :]
    return before + _SEAL + b"%08x" % zlib.crc32(_BLANK + after, zlib.crc32(before)) + after


def gaps(wanted: range, parts: Iterable[range]) -> Iterator[range]:
    """Yield the stretches of `wanted` that none of the rising `parts` holds."""
    start = wanted.start
    for part in (*parts, range(wanted.stop, wanted.stop)):
        if stretch := range(start, min(part.start, wanted.stop)):
            yield stretch
        start = max(start, part.stop)


@contextlib.contextmanager
def claim(folder: Path, manifest: Manifest, overwrite: bool) -> Iterator[Store]:
    """Hold a folder for writing: a new or empty one, or one with this campaign's results."""
    with contextlib.ExitStack() as stack:
        with output_folder(folder):
            _resumes(folder, manifest, overwrite)  # first, so that a refused folder gets no lock
            try:
                stack.enter_context(filelock.FileLock(folder / _LOCK, timeout=0))
            except filelock.Timeout:
                message = "another campaign is writing here; wait for it, or choose another --out"
                raise InputError(message, folder) from None
            resumes = _resumes(folder, manifest, overwrite)
            for path in folder.iterdir():
                outdated = path.name == REPORT or _PART.fullmatch(path.name)
                if _SCRATCH.fullmatch(path.name) or (outdated and not resumes):
                    path.unlink()
        (store := Store(folder, manifest)).describe(manifest)
        yield store


def _resumes(folder: Path, manifest: Manifest, overwrite: bool) -> bool:
    names = [path.name for path in folder.iterdir()]
    if overwrite or all(name == _LOCK or _SCRATCH.fullmatch(name) for name in names):
        return False
    if MANIFEST not in names:
        raise InputError(
            "this folder holds other files; choose another --out, or add --overwrite", folder
        )
    if read_manifest(folder).identity != manifest.identity:
        raise InputError(
            "this folder holds the results of another campaign, firmware or version; "
            "choose another --out, or add --overwrite to replace them",
            folder,
        )
    return True
