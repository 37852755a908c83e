"""A fault as users write it, and as records name it."""

from typing import NamedTuple

from miscsim.base.errors import InputError, suggest
from miscsim.faults._sites import Kind, SiteTable
from miscsim.faults._space import TRANSIENT


class NamedFault(NamedTuple):
    """One fault by name. `value` and `width` are as in `Faults`; an analog one has the rest."""

    model: str
    site: str
    cycle: int
    value: int = TRANSIENT
    width: int = 1
    severity: float | None = None
    duration: int | None = None

    def __str__(self) -> str:
        return fault_text(self.model, self.site, self.cycle, self.value, self.width)


def fault_text(model: str, site: str, cycle: int, value: int, width: int) -> str:
    """Return a fault as in `mbu x3 core.tos[0] @5` or `stuck_at 1 core.pc[2] @0`."""
    detail = f" x{width}" if width > 1 else "" if value == TRANSIENT else f" {value}"
    return f"{model}{detail} {site} @{cycle}"


def digital_site(sites: SiteTable, name: str, model: str, width: int) -> int:
    """Return the number of a site, and refuse one that the model cannot strike."""
    found = sites.find(name)
    if found is None or found[0].kind is Kind.ANALOG:
        remedy = "`miscsim sites --all` lists the names"
        index = "".join(name.partition("[")[1:])
        known = [
            e.name + index if sites.find(e.name + index) else e.site_name(0) for e in sites.elements
        ]
        guess = suggest(name, known, remedy)
        raise InputError(f"'{name}' is no digital site; {guess}")
    element, site, bit = found
    if model != "stuck_at" and (element.kind is Kind.SIGNAL) != (model == "set"):
        remedy = f"use the model {'seu' if model == 'set' else 'set'}"
        raise InputError(f"'{name}' is a {element.kind}, which {model} cannot strike; {remedy}")
    if not set(range(bit, bit + width)) <= set(element.bits):
        raise InputError(f"'{name}' is not the lowest of {width} adjacent bits; name a lower one")
    return site
