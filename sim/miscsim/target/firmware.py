"""The `[target]` and `[sensor]` settings, and the firmware that they build."""

import difflib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field

from miscsim.analog.settings import STEP, Limits, Sensor, sensor_flaw
from miscsim.base.errors import InputError, other_unit, suggest
from miscsim.base.files import bundled, locate
from miscsim.base.settings import Key, Overrides, Settings, Table
from miscsim.isa import BY_NAME, Program, assemble, read_hex
from miscsim.twin import ERROR_VECTOR, PROTECTIONS, Protection, Variant

if TYPE_CHECKING:
    from miscsim.target.sensor import SensorSurroundings

Keys = Mapping[str, list[Key]]  # what each name reaches, if `--set` has it
Options = Mapping[str, int | str | None]
_OF_RECOVERY = ("save_period", "save_data")


def _stack_depth(depth: int) -> int:
    if depth not in [1 << bits for bits in range(4, 11)]:
        raise ValueError("give a power of two from 16 to 1024")
    return depth


def deadline_after(cycles: int, timeout: float) -> int:
    """Return `timeout` times so many cycles, rounded down, but not for a float's own error."""
    return math.floor(round(timeout * cycles, 6))


def build_line(parameters: Mapping[str, int | str]) -> str:
    """Return the comment by which hardened Verilog tells the parameters that it was built with."""
    values = ", ".join(f"{name}={value!a}" for name, value in sorted(parameters.items()))
    return f"// Its parameters are fixed: {values or 'all at their defaults'}."


class Target(Table):
    """`[target]`: the firmware, and the build of the processor that runs it."""

    firmware: str
    protection: Protection = "none"
    detector: Literal["real", "ideal"] = "real"
    buses: Literal[2, 3] = 3
    data_stack_depth: Annotated[int, AfterValidator(_stack_depth)] = 32
    return_stack_depth: Annotated[int, AfterValidator(_stack_depth)] = 32
    max_cycles: int = Field(default=1_000_000, ge=1, le=100_000_000)
    timeout: float = Field(default=2.0, ge=1, le=1000)
    parameters: dict[str, int] = Field(default_factory=dict)
    verilog: str | None = None

    @property
    def variant(self) -> Variant:
        """The processor, without a sensor."""
        depths = self.data_stack_depth, self.return_stack_depth
        return Variant(self.protection, self.buses, *depths, ideal=self.detector == "ideal")

    def deadline(self, cycles: int) -> int:
        """Return the cycle at which a run is given up, if one without faults takes so many."""
        return deadline_after(cycles, self.timeout)


class TargetFile(Table):
    """Settings that have a target."""

    target: Target
    sensor: Sensor = Sensor()
    limits: Limits = Limits()


@dataclass(frozen=True)
class Firmware:
    """A program, the variant of the processor that it was built for, and any sensor.

    Attributes:
        verilog: a hardened build of that variant, in place of the bundled Verilog.
    """

    target: Target
    variant: Variant
    program: Program
    sensor: Sensor | None = None
    limits: Limits | None = None
    recording: Path | None = None
    verilog: Path | None = None
    clock_hz: float = Sensor().clock_hz

    @cached_property
    def surroundings(self) -> "SensorSurroundings | None":
        """The sensor's model. Asking for it reads the recording."""
        if not (self.sensor and self.limits):
            return None
        from miscsim.analog.field import TrueField
        from miscsim.analog.front_end import Stimulus
        from miscsim.target.sensor import SensorSurroundings

        return SensorSurroundings(Stimulus(TrueField(self.sensor, self.recording)), self.limits)

    def require_bundled(self, what: str) -> None:
        """Refuse hardened Verilog, for something that only knows the bundled processor."""
        if self.verilog:
            remedy = "use the fast or the rtl engine, or leave `verilog` out of [target]"
            raise InputError(f"{what} knows only the bundled Verilog; {remedy}", self.verilog)

    def refuse_as_outputs(self, paths: list[Path]) -> None:
        """Refuse to write over a file that it was made from, or twice to one file."""
        program = self.program
        sources = {program.path, self.recording, self.verilog, *program.files}
        taken = {path.resolve() for path in sources if path}
        for path in paths:
            if path.resolve() in taken:
                raise InputError("this command already uses that file; choose another name", path)
            taken.add(path.resolve())


def target_keys(*names: str) -> dict[str, list[Key]]:
    """Return what `--set` reaches with the stack depths and these other keys of `[target]`."""
    return {n: [("target", n)] for n in ("data_stack_depth", "return_stack_depth", *names)}


def sensor_keys(*names: str) -> dict[str, list[Key]]:
    """Return what `--set` reaches with these keys of `[sensor]`, or with all and `[limits]`."""
    tables = dict.fromkeys(names or Sensor.model_fields, "sensor")
    tables |= dict.fromkeys(() if names else Limits.model_fields, "limits")
    return {name: [(table, name)] for name, table in tables.items()}


def apply_overrides(settings: Settings, overrides: Overrides, keys: Keys) -> None:
    """Set each of `keys` that is named; any other name is a parameter of the firmware."""
    for name, value in overrides.items():
        is_named = name in keys or name.startswith(("settings.", "parameters."))
        could_be_parameter = is_named or str(value).lstrip("-").isdecimal()
        if not could_be_parameter and (remedy := other_unit(name, keys)):
            raise InputError(remedy, f"--set {name}")
        is_word = not could_be_parameter and str(value)[:1].isalpha()
        if is_word and (near := difflib.get_close_matches(name, keys, 1, 0.8)):
            raise InputError(f"there is no '{name}'; did you mean {near[0]}?", f"--set {name}")
        parameter = ("target", "parameters", name.removeprefix("parameters.").lower())
        for key in keys.get(name.removeprefix("settings."), [parameter]):
            settings.override(key, value, f"--set {name}")


def load_firmware(name: str | Path, options: Options, overrides: Overrides, keys: Keys) -> Firmware:
    """Build firmware without a campaign file. `options` are keys of `[target]` that have flags."""
    settings = Settings({"target": {"firmware": str(name)}})
    apply_options(settings, options)
    apply_overrides(settings, overrides, keys)
    return build_firmware(settings, settings.check(TargetFile), overrides, keys)


def apply_options(settings: Settings, options: Options) -> None:
    """Set the keys of `[target]` whose flags were given."""
    for option, value in options.items():
        if value is not None:
            settings.override(("target", option), value, f"--{option}")


def build_firmware(
    settings: Settings, file: TargetFile, overridden: Collection[str], keys: Collection[str]
) -> Firmware:
    """Build a target, given the names that `--set` had and the keys that it could have had."""
    target, sensor = file.target, file.sensor
    try:
        path = locate(target.firmware, "firmware", ".s", settings.folder(("target", "firmware")))
    except InputError as error:
        raise settings.error(("target", "firmware"), error.message) from None
    variant = target.variant
    if variant.ideal and not variant.checked:
        others = ", ".join(name for name in PROTECTIONS if Variant(name).checked)
        problem = f"protection {variant.protection} has no checker for an ideal detector to join"
        raise settings.error(("target", "detector"), f"{problem}; choose one of {others}")
    given = [(table, key) for table in ("sensor", "limits") for key in settings.data.get(table, ())]
    flaw = sensor_flaw(settings, sensor)  # `[rates]` may set a clock that suits only other firmware
    if flaw and given:
        raise flaw
    if path.suffix.lower() == ".hex":
        program, has_sensor = _read_image(path, variant), bool(given)
    else:
        parameters = {name.lower(): value for name, value in target.parameters.items()}
        program = _assemble(path, variant, Sensor() if flaw else sensor, parameters)
        has_sensor = "sensor_publish" in program.symbols
    if given and not has_sensor:
        remedy = 'put `.include "sensor.s"` in it, or run magnetometer'
        raise settings.error(given[0], f"{path.name} does not use the sensor; {remedy}")
    for name in target.parameters:
        if name.lower() not in program.parameters:
            known = [*program.parameters, *keys]
            problem = f"{path.name} with protection {variant.protection} has no parameter '{name}'"
            remedy = suggest(name, known, f"its own are {', '.join(program.parameters) or 'none'}")
            if name.lower() in _OF_RECOVERY and not variant.rollback:
                remedy = "that belongs to the recovery library, which only rollback has"
            raise settings.error(("target", "parameters", name), f"{problem}; {remedy}")
    for name in overridden:
        if name in keys and name in program.parameters:
            remedy = f"write settings.{name} or parameters.{name}"
            raise InputError(f"{path.name} has a parameter of this name; {remedy}", f"--set {name}")
    verilog = settings.file(("target", "verilog"), target.verilog) if target.verilog else None
    if verilog and not verilog.is_file():
        raise settings.error(("target", "verilog"), f"there is no file {verilog}; check the path")
    if not has_sensor:
        return Firmware(target, variant, program, verilog=verilog, clock_hz=sensor.clock_hz)
    if flaw:
        raise flaw
    key, variant = ("sensor", "recording"), replace(variant, pulses=len(sensor.channel_names))
    recording = None if sensor.recording is None else settings.file(key, sensor.recording)
    if recording and not recording.is_file():
        raise settings.error(key, f"there is no file {recording}; check the path")
    return Firmware(
        target, variant, program, sensor, file.limits, recording, verilog, sensor.clock_hz
    )


def _read_image(path: Path, variant: Variant) -> Program:
    image = read_hex(path)
    if variant.rollback and image[: ERROR_VECTOR + 1 : 3] != bytes([BY_NAME["LBRA"].opcode] * 3):
        raise InputError(
            "this image does not start with the three vectors that rollback needs; "
            "give its source, or assemble it with --protection rollback",
            path,
        )
    return Program(path, image, (), {}, {}, (), ())


def _assemble(
    path: Path, variant: Variant, sensor: Sensor, parameters: Mapping[str, int]
) -> Program:
    """Under `rollback`, a program without an `on_error` gets the recovery library in front."""
    constants = {
        "checker": int(variant.checked),
        "rollback": int(variant.rollback),
        "data_stack_depth": variant.data_stack_depth,
        "return_stack_depth": variant.return_stack_depth,
        "sensor_channels": sensor.channels,
        "sensor_witness": int(sensor.witness),
        "sensor_sweep_cycles": round(sensor.sweep_cycles),
        "sensor_pt_per_cycle": round(sensor.sweep_mT * 1e9 / sensor.sweep_cycles),
        "sensor_test_ut": round(sensor.self_test_mT * 1e3),
        "sensor_test_delay": STEP,
    }
    program = assemble(path, constants=constants, parameters=parameters)
    if not variant.rollback or program.symbols.get("on_error") == ERROR_VECTOR:
        return program
    if "on_error" in program.symbols:
        raise InputError(
            f"an error jumps to address {ERROR_VECTOR}, but on_error is at "
            f"{program.symbols['on_error']}; move it there, or rename it to use recovery.s",
            path,
        )
    library = bundled("firmware") / "lib" / "recovery.s"
    return assemble(path, constants=constants, parameters=parameters, prelude=library)
