"""The one way from a user's file to text, whichever editor or system saved it."""

import codecs
import contextlib
import io
import re
import unicodedata
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

from miscsim.base import limits
from miscsim.base.errors import InputError

_AS_WINDOWS = "miscsim-cp1252"
_WIDE = (  # by a byte-order mark, or else by the zero bytes of two plain letters
    (re.compile(rb"\xff\xfe\0\0|([^\0]\0\0\0){2}"), "utf-32-le"),
    (re.compile(rb"\0\0\xfe\xff|(\0\0\0[^\0]){2}"), "utf-32-be"),
    (re.compile(rb"\xff\xfe|([^\0]\0){2}"), "utf-16-le"),
    (re.compile(rb"\xfe\xff|(\0[^\0]){2}"), "utf-16-be"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([-\w]{1,40})""")
_SPACES = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_NO_TEXT = "this is not a text file; save it as UTF-8 text, or a spreadsheet as CSV"


def read_text(path: Path, place: object = None) -> str:
    """Return a whole file, as `read_lines` reads it. `place` is what named the file."""
    with _opened(path, place) as file:
        remedy = "check that it is the right file"
        limits.FILE_BYTES.check(path.stat().st_size, remedy, path)
        content = file.read(limits.FILE_BYTES.most + 1)  # a pipe tells no size
        limits.FILE_BYTES.check(len(content), remedy, path)
    text = _as_declared(content)
    if text is None:
        with _as_text_or_refused(path):
            text = content.decode(*_encoding(content))
    return _checked(text.replace("\r\n", "\n").replace("\r", "\n"), path)


def read_lines(path: Path, place: object = None) -> Generator[str, None, None]:
    """Yield the lines of a file of any length, each `plain` and with a plain end."""
    with _opened(path, place) as file:
        yield from stream_lines(file, path)


def stream_lines(stream: Any, name: object) -> Iterator[str]:
    """Yield the lines of an open `io.BufferedReader`, as `read_lines` does, and leave it open."""
    lines, most = io.TextIOWrapper(stream, *_encoding(stream.peek(8))), limits.LINE_CHARACTERS.most
    try:
        with _as_text_or_refused(name):
            for number, line in enumerate(iter(lambda: lines.readline(most + 1), ""), 1):
                if len(line) > most and line[-1] != "\n" and "\0" not in line:
                    problem = limits.LINE_CHARACTERS.problem("check that it is the right file")
                    raise InputError(problem, f"{name}:{number}")
                yield _checked(line, name)
    finally:
        if not stream.closed:
            lines.detach()


def plain(text: str) -> str:
    """Return a text with composed accents and ordinary spaces, and nothing that has no width."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _SPACES.sub(" ", _INVISIBLE.sub("", text)))


def decoded(content: bytes) -> str:
    """Return some bytes as `plain` text.

    What is not UTF-8 is taken as Windows-1252. No format of ours gives a meaning to accented
    letters, and different bytes stay different letters, so a wrong guess cannot change a number.
    """
    return plain(content.decode("utf-8", _AS_WINDOWS))


def _encoding(start: bytes) -> tuple[str, str]:
    """Return a file's encoding, and what is done about bytes that do not fit it."""
    wide = next((encoding for pattern, encoding in _WIDE if pattern.match(start)), None)
    return (wide, "strict") if wide else ("utf-8", _AS_WINDOWS)


def _as_declared(content: bytes) -> str | None:
    """Read XML in the code page that it names, unless an editor has since made UTF-8 of it."""
    declared = _DECLARED.match(content)
    for encoding in ("utf-8", declared[1].decode()) if declared else ():
        with contextlib.suppress(ValueError, LookupError):
            if "<?xml" in (text := content.decode(encoding)) and text.encode():
                return text
    return None


def _checked(text: str, name: object) -> str:
    if "\0" in text:
        raise InputError(_NO_TEXT, name)
    return plain(text.removesuffix("\x1a"))  # with which DOS ends a file


@contextlib.contextmanager
def _opened(path: Path, place: object) -> Iterator[io.BufferedReader]:
    try:
        with path.open("rb") as file:
            yield file
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "no file can have that name"
        raise InputError(f"cannot read {path}: {reason}; check the path", place) from None


@contextlib.contextmanager
def _as_text_or_refused(name: object) -> Iterator[None]:
    try:
        yield
    except UnicodeDecodeError:
        raise InputError(_NO_TEXT, name) from None


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    found = error.object[error.start : error.end]
    return "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in found), error.end


codecs.register_error(_AS_WINDOWS, _as_windows)
