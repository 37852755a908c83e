"""`evaluate` on field data or on a limit state."""

from miscsim.base.settings import Overrides
from miscsim.reliability.lifetimes._analysis import evaluate_limit_state
from miscsim.reliability.lifetimes._field import evaluate_life_data
from miscsim.reliability.lifetimes._limit_state import LimitState, LimitStateFile
from miscsim.reliability.model.file import apply_overrides, unknown_override
from miscsim.reliability.model.kinds import Source
from miscsim.reliability.model.result import ModelResult
from miscsim.reliability.model.scope import Scope


def evaluate_lifetime(source: Source, overrides: Overrides, sensitivity: bool) -> ModelResult:
    """Return the figures of a `[life_data]` or a `[limit_state]` model."""
    settings = source.settings
    if source.kind == "life_data":
        return evaluate_life_data(settings, overrides, sensitivity)
    rest = apply_overrides(settings, settings.check(LimitStateFile), overrides)
    file = settings.check(LimitStateFile)
    if rest:
        raise unknown_override(next(iter(rest)), file.parameters)
    unread = [("safety", name) for name in sorted(file.safety.model_fields_set)]
    unread += [("campaigns", name) for name in file.campaigns]
    for key in unread + [("mission", "phases")] * bool(file.mission.phases):
        raise settings.error(key, "a limit state has no use for this; remove it")
    scope = Scope(settings, file)
    state = LimitState(scope, file.limit_state)
    scope.tell_of_unused(state.roots, overrides, "warn")
    if state.varies and not scope.hours:
        raise state.margin.blame("this changes with time; add [mission] with its `hours`")
    if scope.hours and not state.varies:
        remedy = "use t or `correlation_hours`, or leave this out"
        raise settings.error(("mission", "hours"), f"nothing depends on time; {remedy}")
    result = evaluate_limit_state(
        state, file.title or source.paths[0].stem, scope.hours, sensitivity
    )
    result.tables["rates"] = scope.rates(scope.hours)
    return result
