"""`miscsim init`."""

import shlex
from pathlib import Path
from typing import Annotated

import miscsim
from miscsim.cli import _options as options
from miscsim.cli import _printing as show


def init(
    sources: Annotated[list[Path], options.argument("SOURCES", "Verilog or SystemVerilog files.")],
    top: Annotated[
        str | None, options.flag("MODULE", "By default the one that no other uses.")
    ] = None,
    out: Annotated[
        Path | None, options.out("FILE.toml", "A new file; by default TOP.toml.")
    ] = None,
    define: Annotated[
        list[str] | None, options.flag("NAME[=VALUE]", "A macro; may be repeated.")
    ] = None,
    include: Annotated[
        list[Path] | None, options.flag("DIR", "For `include; may be repeated.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Write a first campaign file for your own Verilog."""
    from miscsim.base.toml_writing import as_toml

    starter = miscsim.write_campaign(
        sources, out, top=top, defines=define or (), includes=include or ()
    )
    if json:
        show.as_json({}, file=str(starter.path), guesses=starter.guesses, undriven=starter.undriven)
        return
    print(f"Wrote {starter.path}. Check these guesses in it:")
    for key, value in starter.guesses.items():
        print(f"  {key} = {as_toml(value)}")
    if starter.undriven:
        print(f"These inputs are 0 until it has a `stimulus`: {', '.join(starter.undriven)}")
    if not starter.guesses["observe"]:
        print("No output holds a result; in `observe`, name the signals or memories that do.")
    print(f"Then run: miscsim campaign {shlex.quote(str(starter.path))} --out results")
