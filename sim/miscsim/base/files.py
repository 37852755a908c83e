"""Finding users' files and bundled ones, and writing files whole."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from miscsim.base.errors import InputError, suggest
from miscsim.base.text import decoded, plain

_LONGEST_PART, _LONGEST_PATH = 255, 3000  # bytes, beyond which the system would raise an error


def named_path(folder: Path, name: str | Path, place: object = None) -> Path:
    """Return the path that a user means by a name, whether or not anything is there.

    The name may have Windows's backslashes, and the disk may spell its accents in another way.
    """
    spelt = str(name).encode(errors="replace")
    longest = max(map(len, spelt.replace(b"\\", b"/").split(b"/")))
    if b"\0" in spelt or len(spelt) > _LONGEST_PATH or longest > _LONGEST_PART:
        raise InputError(f"no file can have the name {str(name)[:40]!r}; check it", place)
    if os.path.lexists(folder / name):
        return folder / name
    path = folder
    for part in Path(str(name).replace("\\", "/")).parts:
        alike = []
        if not os.path.lexists(path / part):
            with suppress(OSError, ValueError):
                alike = [p for p in path.iterdir() if decoded(os.fsencode(p.name)) == plain(part)]
        if len(alike) > 1:
            problem = f"{len(alike)} names in {path} look like '{part}', in other encodings"
            raise InputError(f"{problem}; keep one", place)
        path = alike[0] if alike else path / part
    return path


def bundled(folder: str) -> Path:
    """Return `hdl`, `firmware`, `campaigns` or `examples`, as installed or from a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parents[1] / folder


def locate(
    name: str | Path,
    folder: str,
    suffix: str,
    base: Path = Path(),
    place: object = None,
    what: str = "neither a file nor a bundled name",
) -> Path:
    """Return the file `name` relative to `base`, or else the bundled file of that name."""
    if (path := named_path(base, name, place)).is_file():
        return path
    shipped = {file.stem: file for file in sorted(bundled(folder).glob(f"*{suffix}"))}
    if str(name) in shipped:
        return shipped[str(name)]
    remedy = suggest(str(name), shipped, f"give a path, or one of {', '.join(shipped)}")
    raise InputError(f"'{name}' is {what}; {remedy}", place)


def output_file(name: str | Path, what: str, *suffixes: str) -> Path:
    """Return the path of a file that is to be written, if its name suits what it will be."""
    if Path(name).suffix.lower() not in suffixes:
        raise InputError(
            f"this will be {what}; give a name that ends in {' or '.join(suffixes)}", name
        )
    return Path(name)


def web_page(name: str | Path) -> Path:
    """Return the path of an HTML file that is to be written."""
    return output_file(name, "a web page", ".html", ".htm")


@contextmanager
def output_folder(path: Path) -> Iterator[None]:
    """Make the folder of `--out`, and blame it for any error of the system within the block."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        message = f"cannot use this as a folder: {error.strerror}; choose another --out"
        raise InputError(message, path) from None


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only once it is completely written."""
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        reason = error.strerror or str(error)
        raise InputError(
            f"cannot write it: {reason}; check the folder and its space", path
        ) from None
    finally:
        if scratch.exists():
            scratch.unlink()
