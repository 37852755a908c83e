"""The labels of PNML's elements, and the timing that PIPE, ProM and we give a transition."""

import json
import re
from collections.abc import Collection, Mapping
from typing import Any

from miscsim.base.markup import Element

TOOL, VERSION = "miscsim", "1"
PROM = "StochasticPetriNet"
RETIME = "give its timing in a TOML model whose [net] `file` names this one"
_PROM_HOURS = {"milliseconds": 1 / 3.6e6, "seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1}
_PROM_HOURS |= {"days": 24, "unspecified": 1}


def children(element: Element, *tags: str) -> list[Element]:
    """Return those with one of some tags."""
    return [child for child in element.children if child.tag in tags]


def label(element: Element, *tags: str) -> str | None:
    """Return the text of a label, in the standard's form or in that of an older tool."""
    found = children(element, *tags)
    if len(found) > 1:
        raise found[1].blame(f"<{element.tag}> has a second <{found[1].tag}>; keep one")
    if not found:
        return None
    inner = children(found[0], "text", "value")
    return (inner[0].text if inner else found[0].attributes.get("value", found[0].text)).strip()


def count(element: Element, tag: str, default: int) -> int:
    """Return a number of tokens. PIPE puts the name of each colour before its number."""
    if not (text := label(element, tag)):
        return default
    place, parts = children(element, tag)[0], [part.strip() for part in text.split(",")]
    is_coloured = len(parts) % 2 == 0 and not any(name[:1].isdigit() for name in parts[::2])
    first, *others = parts[1::2] if is_coloured else [text]
    if any(other != "0" for other in others):
        raise place.blame("these tokens have colours; unfold the net to plain places first")
    if not re.fullmatch(r"\+?[0-9]{1,15}(\.0*)?", first) or re.search(r"\.000$", first):
        raise place.blame(f"<{tag}> is '{text:.40}'; give a whole number of 0 or more")
    return int(float(first))


def tool_data(element: Element, tool: str) -> Element | None:
    """Return what a tool has added."""
    found = (e for e in children(element, "toolspecific") if e.attributes.get("tool") == tool)
    return next(found, None)


def own_data(element: Element) -> dict[str, Any]:
    """Return the keys that an export has left in an element, as JSON."""
    if not (own := tool_data(element, TOOL)):
        return {}
    if own.attributes.get("version") != VERSION:
        raise own.blame(f"only version {VERSION} of this is known; upgrade miscsim")
    try:
        data = json.loads(own.text)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict):
        raise own.blame("this is no JSON object; mend it, or export the net again")
    return data


def prom_hours(holders: Collection[Element]) -> float:
    """Return the hours in the unit of time that ProM has noted for a net or a page."""
    for holder in holders:
        if (own := tool_data(holder, PROM)) and (unit := _properties(own).get("timeUnit")):
            if unit.lower() not in _PROM_HOURS:
                raise own.blame(f"'{unit}' is no unit here; use one of {', '.join(_PROM_HOURS)}")
            return _PROM_HOURS[unit.lower()]
    return 1


def prom_timing(own: Element, hours: float) -> dict[str, Any]:
    """Return the keys that stand for ProM's or PM4Py's. They differ on the other laws."""
    given = _properties(own)
    law = given.get("distributionType", "IMMEDIATE").upper()
    if law not in ("IMMEDIATE", "EXPONENTIAL", "DETERMINISTIC"):
        raise own.blame(f"the law {law} is not read; {RETIME}")
    if law == "EXPONENTIAL":
        return {"rate_per_hour": _number(own, given.get("distributionParameters", "")) / hours}
    timing = {"weight": _number(own, given.get("weight", "1"))}
    timing["priority"] = _number(own, given.get("priority", "1"))
    if law == "DETERMINISTIC":
        timing["delay_hours"] = _number(own, given.get("distributionParameters", "")) * hours
    return timing


def pipe_timing(
    transition: Element, rates: Mapping[str, str], places: Mapping[str, str]
) -> dict[str, Any]:
    """Return the keys that stand for PIPE's labels, where an immediate one's rate is its weight.

    Args:
        rates: the net's named rates.
        places: our name for each id.
    """
    rate, priority = label(transition, "rate"), label(transition, "priority")
    value: float | str = 1
    if rate:
        text = re.sub(r"#\((.*?)\)", lambda m: places.get(m[1], m[1]), rates.get(rate, rate))
        is_formula = re.search(r"[^-+\d.,eE]", text)
        value = text if is_formula else _number(children(transition, "rate")[0], text)
    if _flag(transition, "timed", bool(rate)):
        if not rate:
            raise transition.blame("this is timed, but has no <rate>; add one")
        is_infinite = _flag(transition, "infiniteServer", False)
        return {"rate_per_hour": value} | ({"servers": "infinite"} if is_infinite else {})
    timing: dict[str, Any] = {"weight": value} if rate else {}
    return timing | ({"priority": _number(transition, priority)} if priority else {})


def _flag(element: Element, tag: str, default: bool) -> bool:
    text = (label(element, tag) or str(default)).lower()
    if text not in ("true", "false"):
        raise children(element, tag)[0].blame(f"<{tag}> is '{text:.40}'; give true or false")
    return text == "true"


def _properties(own: Element) -> dict[str, str]:
    return own.attributes | {e.get("key"): e.text.strip() for e in children(own, "property")}


def _number(element: Element, text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        raise element.blame(f"'{text:.40}' is no number; write it like 2.5e-3") from None
    return int(number) if number.is_integer() else number
