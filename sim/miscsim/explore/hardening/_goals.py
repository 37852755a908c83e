"""What `--require` may ask of a hardened design."""

import re
from collections.abc import Iterable, Mapping, Sequence

from miscsim.base.errors import InputError, suggest
from miscsim.base.measure import Measure
from miscsim.reliability.metrics import check_requirements

DEFAULT = "removed>=90%"
_TARGETS = {"removed": ">", "dangerous_seu_fit": "<"}
_BUDGETS = {"added_area": "<", "area_share": "<"}
Measures = Mapping[str, Measure]


class Goals:
    """Targets for the rate, and budgets for the area. With neither, the target is `DEFAULT`."""

    def __init__(self, requirements: Iterable[str]) -> None:
        self.given = [requirements] if isinstance(requirements, str) else list(requirements)
        self.targets: list[str] = []
        self.budgets: list[str] = []
        signs = _TARGETS | _BUDGETS
        for text in self.given or [DEFAULT]:
            name = re.split(r"[<>=]", text)[0].strip().lower()
            if name not in signs:
                remedy = suggest(name, signs, f"give a limit for {', '.join(signs)}")
                raise InputError(f"hardening has no goal '{name}'; {remedy}", f"--require {text}")
            if signs[name] not in text:
                limit = "a lower" if signs[name] == ">" else "an upper"
                remedy = f"give {limit} limit, with {signs[name]} or {signs[name]}="
                raise InputError(f"that is no goal for {name}; {remedy}", f"--require {text}")
            check_requirements({name: Measure(0)}, [text])
            if name == "removed" and not meets({name: Measure(1.0)}, [text]):
                remedy = "give a share up to all, as in 'removed>=90%' or 'removed>=0.9'"
                raise InputError(f"no more than all can be removed; {remedy}", f"--require {text}")
            (self.targets if name in _TARGETS else self.budgets).append(text)

    def pick(self, points: Sequence[Measures]) -> int:
        """Return the cheapest that meets all goals, or else the best within the budgets.

        Args:
            points: the figures of some designs, by rising area and falling rate.
        """
        within = [n for n, point in enumerate(points) if meets(point, self.budgets)] or [0]
        enough = (n for n in within if self.targets and meets(points[n], self.targets))
        return next(enough, within[-1])


def meets(measures: Measures, requirements: Iterable[str]) -> bool:
    """Tell whether some figures meet every requirement."""
    return all(verdict.met for verdict in check_requirements(measures, requirements))
