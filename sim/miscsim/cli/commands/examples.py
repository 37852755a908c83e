"""`miscsim examples`."""

import shlex
from pathlib import Path
from typing import Annotated

import miscsim
from miscsim.base.catalogue import KINDS
from miscsim.base.errors import InputError
from miscsim.cli import _options as options
from miscsim.cli._printing import as_json, table


def examples(
    name: Annotated[
        str | None,
        options.argument("NAME", "Copy this one, with what it needs.", *KINDS),
    ] = None,
    out: Annotated[
        Path | None, options.out("DIR", "For the copy; by default the current folder.")
    ] = None,
    json: options.Json = False,
) -> None:
    """List the bundled examples, or copy one to start from."""
    if name is not None:
        return _copy(name, out or Path(), json)
    if out:
        raise InputError("this is for a copy; name the example", "--out")
    found = miscsim.list_examples()
    if json:
        listed = [vars(each) | {"path": str(each.path)} for each in found]
        return as_json({"examples": miscsim.Measure(len(found))}, examples=listed)
    table([[each.kind, each.name, each.summary] for each in found], texts=3)
    print("\nCommands take these names. `miscsim examples NAME` makes a copy to edit.")
    return None


def _copy(name: str, out: Path, in_json: bool) -> None:
    copy = miscsim.copy_example(name, out)
    if in_json:
        return as_json({}, file=str(copy.path), files=[*map(str, copy.files)])
    print(*copy.files, sep="\n")
    print("\nNext:", KINDS[copy.kind].command.format(shlex.quote(str(copy.path))))
    return None
