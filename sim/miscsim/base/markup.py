"""An XML file as elements that know their lines. No entity is ever expanded."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from miscsim.base import limits
from miscsim.base.errors import InputError
from miscsim.base.text import read_text

_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[^#\s;&<]+;")
_REMEDY = 'entities are not expanded; write their text out, or use <include file="..."/>'


@dataclass(eq=False)
class Element:
    """A tag with its attributes and contents."""

    tag: str
    attributes: dict[str, str]
    path: Path
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def blame(self, message: str) -> InputError:
        """Return an error about it."""
        return InputError(message, f"{self.path}:{self.line}")

    def get(self, name: str) -> str:
        """Return an attribute that it must have."""
        if not (value := self.attributes.get(name, "").strip()):
            raise self.blame(f'<{self.tag}> has no {name}; add {name}="..."')
        return value


def read_xml(path: Path, place: object = None) -> Element:
    """Return the root element. `place` is what named the file."""
    whole = read_text(path, place)
    text = whole.lstrip()
    skipped = whole.count("\n", 0, len(whole) - len(text))
    parser, open_elements = expat.ParserCreate(), [Element("", {}, path, 0)]
    texts: list[list[str]] = [[]]  # of each open element

    def here() -> Element:
        return Element("", {}, path, parser.CurrentLineNumber + skipped)

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, path, parser.CurrentLineNumber + skipped)
        if len(open_elements) > limits.NESTING.most:
            raise element.blame(limits.NESTING.problem("give some parts a name of their own"))
        open_elements[-1].children.append(element)
        open_elements.append(element)
        texts.append([])

    def end(_tag: str) -> None:
        open_elements.pop().text = "".join(texts.pop())

    def attribute(_tag: str, name: str, _type: str, default: str | None, _required: int) -> None:
        if default is not None:  # which, like an entity, could be copied without bound
            raise here().blame(f"this declares a default for '{name}'; write it in each element")

    def entity(name: str, *_: object) -> None:
        raise here().blame(f"this declares or uses the entity '{name}'; {_REMEDY}")

    def doctype(_name: str, external: str | None, *_: object) -> None:
        # Given an outside DTD, which it does not read, expat drops such entities from attributes.
        if external and (found := _ENTITY.search(whole)):
            line = whole.count("\n", 0, found.start()) + 1
            raise InputError(f"this uses the entity {found[0]}; {_REMEDY}", f"{path}:{line}")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda data: texts[-1].append(data)
    parser.AttlistDeclHandler = attribute
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(
            f"this is not XML: {expat.ErrorString(error.code)}; mend it at this line",
            f"{path}:{error.lineno + skipped}",
        ) from None
    return open_elements[0].children[0]
