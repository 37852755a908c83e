"""Finds the files of a system model, and tells which kind it is."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from miscsim.base.errors import InputError
from miscsim.base.files import locate
from miscsim.base.settings import Key, Settings
from miscsim.base.text import read_text

KINDS = {  # by the table that a file of that kind has
    "tree": "a fault tree",
    "markov": "a Markov model",
    "diagram": "a block diagram",
    "life_data": "life data",
    "limit_state": "a limit state",
    "automata": "a model of automata",
    "net": "a Petri net",
}
LIFETIMES = ("life_data", "limit_state")
SOLVED = ("tree", "markov", "diagram")
SIMULATED = ("automata", "net")


class Source(NamedTuple):
    """A model that has been read, but not checked."""

    kind: str
    settings: Settings
    paths: list[Path]


def read_model(names: Sequence[str | Path]) -> Source:
    """Read a TOML model, or name a file of life data or PNML, or the Open-PSA files of one tree."""
    if not names:
        raise InputError("there is no model to evaluate; give a file")
    paths = [_locate(name) for name in names]
    if any(path.suffix.lower() in (".csv", ".tsv") for path in paths):
        if len(paths) > 1:
            raise InputError("life data stands alone; join its rows in one file", paths[1])
        settings = Settings({"life_data": {"file": str(paths[0])}})
    elif any(map(_is_pnml, paths)):
        if len(paths) > 1:
            raise InputError("a net stands alone; name it as `file` in a model's [net]", paths[0])
        settings = Settings({"net": {"file": paths[0].name}}, paths[0])
    elif all(path.suffix.lower() != ".toml" for path in paths):
        settings = Settings({"tree": {"files": [str(path) for path in paths]}})
    elif len(paths) > 1:
        raise InputError(
            "a TOML model stands alone; name Open-PSA files in its [tree] `files`", paths[0]
        )
    else:
        settings = Settings.read(paths[0])
    kinds = [kind for kind in KINDS if kind in settings.data]
    if len(kinds) != 1:
        hint = "; run a campaign file first, and evaluate its folder" * ("target" in settings.data)
        *others, last = (f"[{kind}]" for kind in KINDS)
        raise InputError(f"a model needs one of {', '.join(others)} and {last}{hint}", paths[0])
    return Source(kinds[0], settings, paths)


def read_named_model(settings: Settings, key: Key, name: str) -> Source:
    """Read the model that a key of another file names."""
    try:
        path = locate(name, "campaigns/models", ".toml", settings.folder(key))
    except InputError as error:
        raise settings.error(key, error.message) from None
    return read_model([path])


def _is_pnml(path: Path) -> bool:
    """Some editors save it as .xml."""
    if path.suffix.lower() != ".xml":
        return path.suffix.lower() == ".pnml"
    tags = re.finditer(r"<!--.*?(?:-->|\Z)|<(?:\w+:)?(\w+)", read_text(path), re.DOTALL)
    return next((tag[1] for tag in tags if tag[1]), None) == "pnml"


def _locate(name: str | Path) -> Path:
    if Path(name).is_dir():
        raise InputError(
            "this is a folder; evaluate a result folder alone, or name the files", name
        )
    return locate(
        name,
        "campaigns/models",
        ".toml",
        what="neither a result folder, a file nor a bundled model",
    )
