"""The system model of a search, as each variant sets it."""

import copy
from collections.abc import Mapping
from typing import NamedTuple

from miscsim.base.cache import code_digest, digest
from miscsim.base.errors import InputError
from miscsim.base.limits import within_stack
from miscsim.base.measure import Measure
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import Rates
from miscsim.explore.variants import Figures
from miscsim.reliability.loading import load_model
from miscsim.reliability.model.file import ModelFile, file_and_rest
from miscsim.reliability.model.kinds import SOLVED, Source, read_named_model
from miscsim.reliability.model.tables import PRESETS
from miscsim.reliability.model.uncertainty import with_intervals

_SOLVING = ("", "/model", "/trees", "/markov", "/blocks")


class Solved(NamedTuple):
    """A model's figures, and the levels that they would give without their intervals."""

    figures: Figures
    estimates: Figures


def system_model(settings: Settings, name: str) -> Source:
    """Read the `model` of a search file."""
    source = read_named_model(settings, ("model",), name)
    if source.kind not in SOLVED:
        remedy = "name a fault tree, a Markov model or a block diagram"
        raise settings.error(("model",), f"a search cannot use [{source.kind}]; {remedy}")
    return source


def common_part(source: Source, overrides: Overrides) -> tuple[Settings, ModelFile]:
    """Return the tables that every kind of model has, with these values."""
    settings = copy.deepcopy(source.settings)
    settings.data = {name: t for name, t in settings.data.items() if name in ModelFile.model_fields}
    return settings, file_and_rest(settings, ModelFile, overrides)[0]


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
        with within_stack("its definitions", source.paths[0]):
            loaded = load_model(copy.deepcopy(source), overrides)
            figures = with_intervals(loaded.solver.figures, loaded.solver.roots, risk)
        plain = {name: Measure(each.value) for name, each in figures.items()}
        estimates = loaded.scope.safety_measures(plain, loaded.hours)
        figures = loaded.measures(figures)
    except InputError as error:
        return error
    mission = {"mission_hours": Measure(loaded.hours)} if loaded.hours else {}
    return Solved(figures | mission, estimates)
