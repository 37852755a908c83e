"""From a model file to the result of its search."""

import functools
import warnings
from collections.abc import Callable, Sequence

from miscsim.base.errors import InputError, InputWarning, suggest
from miscsim.base.settings import Overrides, Settings
from miscsim.explore.architecture._choosing import searched
from miscsim.explore.architecture._conflicts import ConflictError
from miscsim.explore.architecture._diagrams import Diagrams
from miscsim.explore.architecture._feasibility import Rules
from miscsim.explore.architecture._goals import Limit, measure_forms
from miscsim.explore.architecture._model import load_architecture
from miscsim.explore.architecture._presenting import Presenter
from miscsim.explore.architecture._questions import ask
from miscsim.explore.architecture._space import Space
from miscsim.explore.result import Exploration
from miscsim.reliability.metrics import check_requirements, read_limit


def explore_architecture(
    settings: Settings,
    overrides: Overrides,
    *,
    require: Sequence[str],
    best: int,
    search: str | None,
    seed: int | None,
    progress: Callable[[int, int], None] | None,
) -> Exploration:
    """Search a model with components and functions."""
    model = load_architecture(settings, overrides)
    forms, limits = measure_forms(model), []
    for text in require:
        name, sign, number = read_limit(text)
        if name not in forms:
            problem = f"this model has no measure {name}; {suggest(name, forms)}"
            raise InputError(problem, f"--require {text}")
        limits.append(Limit.of(forms[name], sign, number))
    space = Space(model)
    diagrams, questions = Diagrams(space), functools.partial(ask, model, limits, best)
    try:
        answers, method = searched(Rules(space), diagrams, questions, search, seed, progress)
    except ConflictError as conflict:
        listed = "".join(f"\n  - {name}" for name in conflict.args)
        problem = "no design is feasible. These constraints conflict; relax one, or add hosts:"
        raise InputError(problem + listed, settings.path) from None
    if seed is not None and method.search == "exact":
        remark = "--seed had no effect, as the search was exact; add --search genetic to use it"
        warnings.warn(remark, InputWarning, stacklevel=1)
    shown, notes = Presenter(diagrams, answers), [method.note]
    measures = shown.measures()
    if answers.missed is not None:
        others = " and ".join(require[n] for n in answers.against)
        notes.append(
            f"No design{' that was tried' * (method.search == 'genetic')} meets "
            f"{require[answers.missed]}{f' together with {others}' * bool(others)}. "
            "D1 comes nearest. The front leaves out what cannot be met, and there are no winners."
        )
    return Exploration(
        title=model.title,
        search=method.search,
        measures=measures,
        design=shown.design(),
        tables=shown.tables(),
        notes=notes,
        requirements=check_requirements(measures, require),
        plots=shown.plots(),
    )
