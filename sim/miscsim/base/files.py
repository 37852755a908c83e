"""Reading users' text files, finding bundled ones, and writing files whole."""

import codecs
import io
import os
import unicodedata
import uuid
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path

from miscsim.base.errors import InputError, suggest

_AS_WINDOWS = "miscsim-cp1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, place: object = None) -> str:
    """Return a whole text file, as `read_lines` reads it."""
    return "".join(read_lines(path, place))


def read_lines(path: Path, place: object = None) -> Generator[str, None, None]:
    """Yield a text file's lines with plain ends, whichever editor or system saved it.

    In a file without a byte-order mark, what is not UTF-8 is taken as Windows-1252. No format of
    ours gives a meaning to accented letters, so a wrong guess cannot change a number.
    """
    try:
        with path.open("rb") as raw:
            start = raw.peek(4)
            marked = next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)
            with io.TextIOWrapper(raw, marked or "utf-8-sig", errors=_AS_WINDOWS) as lines:
                for line in lines:
                    if "\0" in line:
                        raise InputError("this is not a text file; save it as UTF-8", path)
                    line = unicodedata.normalize("NFC", line.removesuffix("\x1a"))
                    yield line.replace("\N{NO-BREAK SPACE}", " ")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path", place) from None


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_AS_WINDOWS, _as_windows)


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
    if (base / name).is_file():
        return base / name
    shipped = {path.stem: path for path in sorted(bundled(folder).glob(f"*{suffix}"))}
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
