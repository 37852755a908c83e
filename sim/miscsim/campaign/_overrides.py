"""Which keys of a campaign file `--set` reaches."""

import re

from miscsim.base.errors import InputError
from miscsim.base.settings import Key, Overrides, Settings
from miscsim.campaign._file import SCENARIO_KEYS, FaultTable, Rates
from miscsim.target.firmware import Keys, sensor_keys, target_keys

_NAMES_A_FILE = re.compile(r"(settings\.)?(firmware|recording|faults\[\d+\]\.file)")


def with_own_paths(settings: Settings, key: Key, values: Overrides) -> Overrides:
    """Return the values for `--set` in a table of a file, with their paths counted from there."""
    paths = {
        name: settings.file((*key, name), value)
        for name, value in values.items()
        if isinstance(value, str) and _NAMES_A_FILE.fullmatch(name)
    }
    return {**values, **{name: str(path) for name, path in paths.items() if path.is_file()}}


def campaign_keys(settings: Settings) -> Keys:
    """Return what `--set` reaches in a campaign file, apart from the firmware's parameters."""
    keys = target_keys("firmware", "protection", "detector", "buses", "max_cycles", "timeout")
    rates = _shared_keys(settings)
    sensor = settings.data.get("sensor")
    if isinstance(sensor, dict) and "clock_hz" in sensor:  # then both must change
        rates = {**rates, "clock_hz": [("rates", "clock_hz"), ("sensor", "clock_hz")]}
    return {**keys, **sensor_keys(), **rates}


def _shared_keys(settings: Settings) -> Keys:
    tables = settings.data.get("faults")
    indices = range(len(tables) if isinstance(tables, list) else 0)
    keys: dict[str, list[Key]]
    keys = {n: [("faults", index, n) for index in indices] for n in ("sample", "seed")}
    for index in indices:
        each: dict[str, list[Key]]
        each = {name: [("faults", index, name)] for name in FaultTable.model_fields}
        keys |= {f"faults[{index}].{name}": key for name, key in each.items()}
        if isinstance(table := settings.data["faults"][index], dict) and "scenario" in table:
            keys |= {n: keys.get(n, []) + each[n] for n in ("scenario", *SCENARIO_KEYS, "onset")}
    return {**keys, **{name: [("rates", name)] for name in Rates.model_fields}}


def override_design(settings: Settings, overrides: Overrides) -> None:
    """Apply `--set` to a file with `[design]`. A name that is no key is a Verilog parameter."""
    keys = dict(_shared_keys(settings))
    keys |= {name: [("design", name)] for name in ("cycles", "max_cycles", "timeout", "gates")}
    for name, value in overrides.items():
        table, dot, inner = name.partition(".")
        if not (dot and table in ("defines", "parameters")):
            table, inner = "parameters", name
        design = settings.data["design"]
        if table == "defines" and isinstance(design, dict) and type(design.get(table)) is list:
            raise InputError("write the file's `defines` as a table first", f"--set {name}")
        for key in keys.get(name, [("design", table, inner)]):
            settings.override(key, value, f"--set {name}")
