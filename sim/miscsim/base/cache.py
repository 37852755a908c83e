"""The user's cache of build products, each stored under a hash of all that went into it."""

import atexit
import contextlib
import functools
import hashlib
import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import platformdirs

from miscsim.base.errors import InputError, InputWarning
from miscsim.base.files import written_whole

_DIGEST_LENGTH = 64
_stand_ins: dict[Path, str] = {}  # temporary caches, and why each was needed


def digest(*parts: str | bytes) -> str:
    """Return a SHA-256 of the parts that also tells where one ends and the next begins."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()


@functools.cache
def code_digest(*packages: str) -> str:
    """Return a hash of some of our packages, so that a change to them outdates their products."""
    root = Path(__file__).parents[1]
    files = [file for package in packages for file in sorted((root / package).glob("*.py"))]
    return digest(*(file.read_bytes() for file in files))


@functools.cache
def installed_version(package: str) -> str:
    """Return it without parsing the package's whole description, which would slow every start."""
    from importlib.metadata import distribution

    found = distribution(package)
    line = re.search(r"^Version: *(\S+)", found.read_text("METADATA") or "", re.MULTILINE)
    return line[1] if line else found.version


def cache_folder() -> Path:
    """Return the folder, which may not exist yet. A user without a home gets a temporary one."""
    with contextlib.suppress(RuntimeError):
        folder = os.environ.get("MISCSIM_CACHE") or platformdirs.user_cache_dir("miscsim")
        if Path(folder).parts[:1] != ("~",) or "MISCSIM_CACHE" in os.environ:
            return Path(folder)
    return _temporary_cache("there is no home folder for a cache")


def cache_flaw() -> str:
    """Return why the cache cannot keep anything from one command to the next, if it cannot."""
    folder = cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(b"miscsim")
    except OSError as error:
        return f"cannot write to the cache folder {folder}: {error.strerror}"
    return _stand_ins.get(folder, "")


def writable_cache() -> Path:
    """Return the cache folder, or else a temporary one, which lasts as long as this process."""
    flaw = "" if cache_folder() in _stand_ins else cache_flaw()
    return _temporary_cache(flaw) if flaw else cache_folder()


def _temporary_cache(reason: str) -> Path:
    """Make it the cache of this process and its children."""
    folder = os.environ["MISCSIM_CACHE"] = tempfile.mkdtemp(prefix="miscsim-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    _stand_ins[Path(folder)] = reason
    remedy = "set MISCSIM_CACHE to a folder that you can write to"
    warnings.warn(f"{reason}, so work is repeated; {remedy}", InputWarning, stacklevel=1)
    return Path(folder)


def cached(kind: str, key: str, build: Callable[[], bytes]) -> bytes:
    """Return the product stored for `key`; build it when it is absent or damaged."""
    name = f"{kind}-{key}"
    with contextlib.suppress(OSError):
        stored = (cache_folder() / name).read_bytes()
        if stored[:_DIGEST_LENGTH] == digest(stored[_DIGEST_LENGTH:]).encode():
            return stored[_DIGEST_LENGTH:]
    product = build()
    failure = contextlib.suppress(OSError, InputError)  # to store it only costs time
    with failure, written_whole(writable_cache() / name) as scratch:
        scratch.write_bytes(digest(product).encode() + product)
    return product
