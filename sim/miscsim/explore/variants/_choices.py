"""From the choices, and from `--set`, to the list of variants."""

import contextlib
import difflib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from miscsim.base.errors import InputError, suggest
from miscsim.base.settings import Key, Overrides, Settings
from miscsim.explore.variants._file import Choice, SearchFile, Value
from miscsim.reliability.model.file import RESERVED, ModelFile, one_of, only_with

MOST_VARIANTS = 10_000


@dataclass(frozen=True)
class Variant:
    """One value for each choice that applies.

    Attributes:
        parameters: those of the search.
        overrides: what `--set` would have to give to the system model.
        origins: the key of the choice, or of the search's parameter, behind each of those.
    """

    chosen: dict[str, Value]
    parameters: dict[str, float]
    overrides: dict[str, Value]
    origins: dict[str, Key]

    @property
    def label(self) -> str:
        """Its choices, for a reader."""
        return ", ".join(f"{name}={value_text(value)}" for name, value in self.chosen.items())


@dataclass(frozen=True)
class Space:
    """A search file, and its variants in the order of its choices."""

    settings: Settings
    file: SearchFile
    variants: tuple[Variant, ...]
    given: Mapping[str, str]  # for each name that `--set` reaches, the one that it had

    @contextlib.contextmanager
    def blaming(self, variant: Variant) -> Iterator[None]:
        """Name the variant in an error, and the choice or the `--set` behind a wrong value."""
        try:
            yield
        except InputError as error:
            name = str(error.place).removeprefix("--set ")
            if name in self.given:
                raise InputError(error.message, f"--set {self.given[name]}") from None
            if name in variant.origins:
                message = f"{error.message} (it sets {name}, in the variant {variant.label})"
                raise self.settings.error(variant.origins[name], message) from None
            raise InputError(f"{error.message} (variant {variant.label})", error.place) from None


def value_text(value: Value) -> str:
    """Return a value as `--set` takes it."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def read_space(
    settings: Settings, overrides: Overrides, model: ModelFile, houses: Collection[str]
) -> Space:
    """List the variants. `--set` narrows a choice, or else sets a value for all variants."""
    file = settings.check(SearchFile)
    for name, choice in file.choices.items():
        _check_choice(settings, file, name, choice)
    names = {*file.parameters, *model.parameters, *model.campaigns, *houses, *RESERVED}
    given: dict[str, str] = {}
    offered = {name: choice.offered for name, choice in file.choices.items()}
    for name, value in overrides.items():
        if name in file.choices:
            offered[name] = _narrowed(settings, name, file.choices[name], value)
        elif name == "late_share":
            settings.override((name,), value, f"--set {name}")
        else:
            near = difflib.get_close_matches(name, [*names, *file.choices], 1, 0.85)
            if near and near != [name] and "." not in name:
                raise InputError(f"there is no '{name}'; did you mean {near[0]}?", f"--set {name}")
            if name in file.parameters:
                settings.override(("parameters", name), value, f"--set {name}")
            for target in _targets(name, names, model):
                if given.setdefault(target, name) != name:
                    raise InputError(f"--set {given[target]} sets this too", f"--set {name}")
    file = settings.check(SearchFile)
    combinations = _combinations(settings, file, offered)
    for name in overrides.keys() & file.choices.keys():
        if not any(name in chosen for chosen in combinations):
            raise InputError("no variant has this choice, by its `when`", f"--set {name}")
    own = file.parameters.keys() - model.parameters.keys()
    fixed = {target: overrides[name] for target, name in given.items() if target not in own}
    builder = _Builder(settings, file, model, names, fixed, given)
    return Space(settings, file, tuple(map(builder.variant, combinations)), given)


def _targets(name: str, known: Collection[str], model: ModelFile) -> list[str]:
    """A name that the search and its model do not know is a setting of each campaign."""
    runs = [each for each, source in model.campaigns.items() if source.file]
    if name in known or name.partition(".")[0] in model.campaigns or not runs:
        return [name]
    return [f"{campaign}.{name}" for campaign in runs]


def _check_choice(settings: Settings, file: SearchFile, name: str, choice: Choice) -> None:
    key = ("choices", name)
    kind = one_of(settings, key, choice, "values", "options")
    only_with(settings, key, choice, kind == "values", "`values`", "sets")
    if len(set(choice.offered)) < len(choice.offered):
        raise settings.error(key, "give each value once")
    earlier = [*file.choices][: [*file.choices].index(name)]
    for other, values in choice.when.items():
        if other not in earlier:
            remedy = suggest(other, earlier, "name one that stands above this one")
            raise settings.error((*key, "when"), f"no earlier choice is '{other}'; {remedy}")
        known = file.choices[other].offered
        for value in (each for each in values if each not in known):
            remedy = suggest(value_text(value), map(value_text, known))
            problem = f"{other} is never {value_text(value)}"
            raise settings.error((*key, "when"), f"{problem}; {remedy}")


def _narrowed(settings: Settings, name: str, choice: Choice, given: Value) -> list[Value]:
    """Return the values of `--set NAME=A,B`. Only options must be among the file's."""
    origin = f"--set {name}"
    parts = [part.strip() for part in given.split(",")] if isinstance(given, str) else [given]
    values: list[Value] = [Settings.of_overrides({name: part}).data[name] for part in parts]
    if choice.options:
        values = [*map(value_text, parts)]
        for value in (str(each) for each in values if each not in choice.options):
            remedy = suggest(value, choice.options)
            raise InputError(f"there is no option '{value}'; {remedy}", origin)
    else:
        settings.override(("choices", name), settings.data["choices"][name], origin)
    if "" in values or len(set(values)) < len(values):
        raise InputError("give each value once, with a comma between two", origin)
    return values


def _combinations(
    settings: Settings, file: SearchFile, offered: Mapping[str, list[Value]]
) -> list[dict[str, Value]]:
    found: list[dict[str, Value]] = [{}]
    for name, choice in file.choices.items():
        longer: list[dict[str, Value]] = []
        for chosen in found:
            applies = all(chosen.get(other) in values for other, values in choice.when.items())
            longer += [chosen | {name: value} for value in offered[name]] if applies else [chosen]
            if len(longer) > MOST_VARIANTS:
                problem = f"there are more than {MOST_VARIANTS:,} variants, and each is evaluated"
                raise settings.error(("choices",), f"{problem}; offer fewer values")
        found = longer
    return found


@dataclass(frozen=True)
class _Builder:
    settings: Settings
    file: SearchFile
    model: ModelFile
    names: Collection[str]
    fixed: dict[str, Value]
    given: Mapping[str, str]

    def variant(self, chosen: dict[str, Value]) -> Variant:
        parameters, overrides = dict(self.file.parameters), dict(self.fixed)
        origins: dict[str, Key] = {}
        for name, value in chosen.items():
            key = ("choices", name)
            for target, setting in self._assignments(name, value).items():
                if target in origins:
                    problem = f"the choice {origins[target][1]} sets {target} too"
                    raise self.settings.error(key, f"{problem}; keep one, or part them by `when`")
                if target in self.given:
                    problem = f"the choice {name} sets this; narrow that instead"
                    raise InputError(problem, f"--set {self.given[target]}")
                origins[target] = key
                if target in parameters:
                    if isinstance(setting, str):
                        problem = f"the parameter {target} cannot be '{setting}'"
                        raise self.settings.error(key, f"{problem}; give numbers, or `options`")
                    parameters[target] = float(setting)
                if target in self.model.parameters:
                    overrides[target] = int(setting) if isinstance(setting, bool) else setting
                elif target not in parameters:
                    overrides[target] = setting
        for name in sorted(parameters.keys() & self.model.parameters.keys() - overrides.keys()):
            overrides[name], origins[name] = parameters[name], ("parameters", name)
        return Variant(chosen, parameters, overrides, origins)

    def _assignments(self, name: str, value: Value) -> dict[str, Value]:
        choice = self.file.choices[name]
        given = dict.fromkeys(choice.sets or [name], value)
        return {
            target: setting
            for each, setting in (choice.options[str(value)] if choice.options else given).items()
            for target in _targets(each, self.names, self.model)
        }
