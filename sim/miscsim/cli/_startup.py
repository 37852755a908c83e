"""Leaves out what would only delay the start and the end of a command."""

import atexit
import gc
import importlib
import os
import sys
import types
from typing import Any


def shorten(command: str | None) -> None:
    """Call this before anything heavy is imported."""
    # Imports make many objects and little garbage, and looking for it takes a tenth of the start.
    # The assembler keeps all that it makes, so a search in a long program would only delay it.
    gc.set_threshold(0 if command == "asm" else 200_000)
    atexit.register(_spare_last_collection)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # No command does linear algebra, and starting its threads would only delay them all.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if command in ("asm", "disasm", None):  # a shell's completion has no arguments
        # pydantic imports these, which takes a tenth of the whole, and never uses them here.
        _defer("importlib.metadata", "entry_points")
        _defer("secrets")


def _spare_last_collection() -> None:
    """It takes as long again. But without it, pyslang would report its objects as leaked."""
    if "pyslang" not in sys.modules:
        gc.freeze()


def _defer(name: str, *functions: str) -> None:
    """Load a module only when one of these functions is called, or another of its names is used."""

    def load(attribute: str) -> Any:
        if sys.modules.get(name) is stand_in:
            del sys.modules[name]
        return getattr(importlib.import_module(name), attribute)

    if name in sys.modules:
        return
    stand_in = sys.modules[name] = types.ModuleType(name)
    vars(stand_in).update(__getattr__=load, __path__=None)  # every `from` asks for `__path__`
    package, _, last = name.rpartition(".")
    if package:
        setattr(sys.modules[package], last, stand_in)
    for function in functions:
        setattr(stand_in, function, lambda *a, _name=function, **k: load(_name)(*a, **k))
