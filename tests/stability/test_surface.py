"""The public API and the command line are those of `api.txt` and `commands.txt`.

Run this file as a script to write the two again.
"""

import difflib
import enum
import functools
import inspect
import re
import typing
from pathlib import Path

import pytest
import typer

import miscsim
import miscsim.testing
from miscsim.cli._app import build_app
from miscsim.testing import plugin

HERE = Path(__file__).parent
# Results hold these, but the manual promises nothing of their insides.
INTERNAL = ("BlockDiagram", "Code", "Origin", "Tally", "Timeline", "Variant")
ADVICE = """\
{name} pins what users rely on, and the code differs from it:

{difference}

A line with - is a promise broken: keep the old form working. If the change only adds, run
`.venv/bin/python tests/stability/test_surface.py` and commit the result."""


def api():
    """Yield the public names, and the attributes of all that can be reached from their results."""
    modules = (miscsim, miscsim.testing)
    public = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    reached = set()
    for name, thing in public.items():
        reach(thing, reached)
        if not inspect.isclass(thing):
            yield from function_lines(name, thing)
        elif issubclass(thing, enum.Enum):
            yield from (f"{name}.{each.name} = {each.value}" for each in thing)
        else:
            yield f"class {name}({', '.join(base.__name__ for base in thing.__bases__)})"
            for member, value in sorted(vars(thing).items()):
                if inspect.isfunction(value) and (member == "__init__" or member[0] != "_"):
                    yield from function_lines(f"{name}.{member}", value)
    yield from (f"fixture {name}" for name in dir(plugin) if name.startswith("miscsim_"))
    blocks = [[f"attributes of {each.__name__}", *sorted(attributes(each))] for each in reached]
    for head, *names in sorted(blocks):
        yield from [head, *(f"    {name}" for name in names)] if names else ()


def function_lines(name, function):
    signature = inspect.signature(function)
    yield f"{name} -> {type_text(signature.return_annotation)}"
    for each in signature.parameters.values():
        if each.name != "self":
            kind = {each.KEYWORD_ONLY: "keyword ", each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}
            default = "" if each.default is each.empty else f" = {each.default!r}"
            yield f"    {kind.get(each.kind, '')}{each.name}: {type_text(each.annotation)}{default}"


def type_text(annotation):
    """Leave out the modules, which are free to change."""
    if inspect.isclass(annotation):
        return annotation.__name__
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    return re.sub(r"\b(?:[A-Za-z_]\w*\.)+(?=\w)", "", text)


def attributes(kind):
    """Return the annotation of each public field and property."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("miscsim.")]
    found = {n: hint for base in ours for n, hint in inspect.get_annotations(base).items()}
    for base in ours:
        for name, member in vars(base).items():
            if isinstance(member, property | functools.cached_property):
                getter = member.fget if isinstance(member, property) else member.func
                found[name] = inspect.get_annotations(getter).get("return")
    return {name: hint for name, hint in found.items() if name[0] != "_"}


def reach(thing, reached, module=None):
    """Add the classes of ours that a function returns, or that a class or an annotation holds."""
    if isinstance(thing, typing.ForwardRef):
        thing = thing.__forward_arg__
    if isinstance(thing, str):
        inner = [getattr(module, word, None) for word in re.findall(r"\w+", thing)]
    elif inspect.isfunction(thing):
        inner, module = [inspect.get_annotations(thing).get("return")], inspect.getmodule(thing)
    elif inspect.isclass(thing) and thing.__module__.startswith("miscsim."):
        if thing in reached or thing.__name__ in INTERNAL:
            return
        reached.add(thing)
        inner, module = attributes(thing).values(), inspect.getmodule(thing)
    else:
        inner = () if typing.get_origin(thing) is typing.Literal else typing.get_args(thing)
    for each in inner:
        reach(each, reached, module)


def commands():
    """Yield each command with its arguments, in their order, and its options."""
    program = typer.main.get_command(build_app())
    for name, command in {"": program, **program.commands}.items():
        yield f"miscsim {name}".strip()
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        options = sorted(set(command.params) - {*arguments}, key=lambda each: min(each.opts))
        for each in [*arguments, *options]:
            words = [each.metavar or each.name.upper()]
            if each in options:
                words = [*each.opts, *each.secondary_opts, *([] if each.is_flag else ["VALUE"])]
            words += ["(repeated)"] * (each.multiple or each.nargs == -1)
            words += ["(required)"] * each.required
            words += [f"= {each.default}"] * (each.default is not None)
            yield f"    {' '.join(words)}"


SURFACES = {"api.txt": api, "commands.txt": commands}


@pytest.mark.parametrize("name", SURFACES)
def test_it_is_as_pinned(name):
    pinned, present = (HERE / name).read_text(encoding="utf-8").splitlines(), [*SURFACES[name]()]
    difference = difflib.unified_diff(headed(pinned), headed(present), n=0, lineterm="")
    if lines := [line for line in difference if not line.startswith(("@@", "---", "+++"))]:
        pytest.fail(ADVICE.format(name=name, difference="\n".join(lines)), pytrace=False)


def headed(lines):
    """Return them with its heading before each indented one, so that it can be read alone."""
    found = []
    for line in lines:
        if not line.startswith(" "):
            heading = line.partition(" -> ")[0]
        found.append(f"{heading}: {line.strip()}" if line.startswith(" ") else line)
    return found


if __name__ == "__main__":
    for name, lines in SURFACES.items():
        (HERE / name).write_text("".join(f"{line}\n" for line in lines()), encoding="utf-8")
