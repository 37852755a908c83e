"""The system model of a search, as each variant sets it."""

import copy
from collections.abc import Mapping
from typing import NamedTuple

from miscsim.base.cache import code_digest, digest
from miscsim.base.errors import InputError
from miscsim.base.files import locate
from miscsim.base.measure import Measure
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import Rates
from miscsim.explore.variants import Figures
from miscsim.reliability.loading import load_model
from miscsim.reliability.metrics import safety_measures
from miscsim.reliability.model.file import ModelFile, apply_overrides
from miscsim.reliability.model.kinds import LIFETIMES, SIMULATED, Source, read_model
from miscsim.reliability.model.tables import PRESETS
from miscsim.reliability.model.uncertainty import with_intervals

_SOLVING = ("", "/model", "/trees", "/markov", "/blocks")


class Solved(NamedTuple):
    """A model's figures, and the levels that they would give without their intervals."""

    figures: Figures
    estimates: Figures


def system_model(settings: Settings, name: str) -> Source:
    """Read the `model` of a search file."""
    try:
        path = locate(name, "campaigns/models", ".toml", settings.folder(("model",)))
    except InputError as error:
        raise settings.error(("model",), error.message) from None
    source = read_model([path])
    if source.kind in (*SIMULATED, *LIFETIMES):
        remedy = "name a fault tree, a Markov model or a block diagram"
        raise settings.error(("model",), f"a search cannot use [{source.kind}]; {remedy}")
    return source


def common_part(source: Source, overrides: Overrides) -> tuple[Settings, ModelFile]:
    """Return the tables that every kind of model has, with these values."""
    settings = copy.deepcopy(source.settings)
    settings.data = {name: t for name, t in settings.data.items() if name in ModelFile.model_fields}
    apply_overrides(settings, settings.check(ModelFile), overrides)
    return settings, settings.check(ModelFile)


def with_folders(overrides: Overrides, folders: Mapping[str, str]) -> Overrides:
    """Return the values with a result folder in place of the settings of each of some campaigns."""
    kept = {
        name: value
        for name, value in overrides.items()
        if (parts := name.partition("."))[0] not in folders or parts[2] in Rates.model_fields
    }
    return kept | dict(folders)


def solution_key(source: Source, file: ModelFile, overrides: Overrides, risk: float) -> str | None:
    """Return a hash of all that `solve` depends on, unless the model reads further files."""
    own = source.settings.data[source.kind]
    named = not isinstance(own, dict) or own.keys() & {"files", "transitions_file"}
    if named or file.tables or any(each.folder for each in file.campaigns.values()):
        return None
    code = code_digest("campaign", "workflows/exploration", *(f"reliability{p}" for p in _SOLVING))
    presets = (path.read_bytes() for path in PRESETS.values())
    given = repr((source.paths, source.settings.data, sorted(overrides.items()), risk))
    return digest(code, given, *presets)


def solve(source: Source, overrides: Overrides, risk: float) -> Solved | InputError:
    """Return the figures, whose intervals miss with this probability, or what is wrong."""
    try:
        loaded = load_model(copy.deepcopy(source), overrides, None, None)
        figures = with_intervals(loaded.solver.figures, loaded.solver.roots, risk)
        scope = loaded.scope

        def levels(given: Figures) -> Figures:
            key = ("safety",)
            return safety_measures(given, scope.file.safety, loaded.hours, scope.settings, key)

        estimates = levels({name: Measure(each.value) for name, each in figures.items()})
        figures = {loaded.public_name(n): each for n, each in (figures | levels(figures)).items()}
    except InputError as error:
        return error
    except RecursionError:
        return InputError("its definitions nest too deeply; simplify them", source.paths[0])
    mission = {"mission_hours": Measure(loaded.hours)} if loaded.hours else {}
    return Solved(figures | mission, estimates)
