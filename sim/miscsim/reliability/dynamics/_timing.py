"""When an automaton's arc or a net's transition fires: the keys that both have for that."""

from typing import Any

from miscsim.base.settings import Key, Table
from miscsim.reliability.dynamics._file import Condition
from miscsim.reliability.dynamics._language import Language
from miscsim.reliability.dynamics._system import Clock
from miscsim.reliability.model.file import MaybeQuantity, Quantity, only_with


class TimedTable(Table):
    """With neither a rate nor a delay, it fires as soon as it can."""

    when: Condition = None
    rate_per_hour: MaybeQuantity = None
    delay_hours: MaybeQuantity = None
    clock: Clock = "keep"
    pace: Quantity = 1


def read_timing(key: Key, table: TimedTable, language: Language) -> dict[str, Any]:
    """Return the fields of a `Transition` that the table gives."""
    scope, read, has_delay = language.scope, language.expression, table.delay_hours is not None
    if has_delay and table.rate_per_hour is not None:
        raise scope.blame((*key, "delay_hours"))("`rate_per_hour` is given too; keep one")
    only_with(scope.settings, key, table, has_delay, "`delay_hours`", "clock", "pace")
    timing: dict[str, Any] = {}
    if table.when is not None:
        timing["guard"] = read((*key, "when"), table.when)
    if table.rate_per_hour is not None:
        timing["rate"] = read((*key, "rate_per_hour"), table.rate_per_hour)
    if table.delay_hours is not None:
        timing["delay"] = read((*key, "delay_hours"), table.delay_hours, random=True)
        timing |= {"clock": table.clock, "pace": read((*key, "pace"), table.pace)}
    return timing
