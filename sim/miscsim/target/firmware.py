"""The `[target]` settings, and the firmware that they build."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from miscsim.base.errors import InputError, suggest
from miscsim.base.files import bundled, locate
from miscsim.base.settings import Key, Overrides, Settings, Table
from miscsim.isa import BY_NAME, Program, assemble, read_hex
from miscsim.twin import ERROR_VECTOR, Protection, Variant

Keys = Mapping[str, list[Key]]  # what each name reaches, if `--set` has it


def _stack_depth(depth: int) -> int:
    if depth not in [1 << bits for bits in range(4, 11)]:
        raise ValueError("give a power of two from 16 to 1024")
    return depth


class Target(Table):
    """`[target]`: the firmware, and the build of the processor that runs it."""

    firmware: str
    protection: Protection = "none"
    buses: Literal[2, 3] = 3
    data_stack_depth: Annotated[int, AfterValidator(_stack_depth)] = 32
    return_stack_depth: Annotated[int, AfterValidator(_stack_depth)] = 32
    max_cycles: int = Field(default=1_000_000, ge=1, le=100_000_000)
    timeout: float = Field(default=2.0, ge=1, le=1000)
    parameters: dict[str, int] = Field(default_factory=dict)


class TargetFile(Table):
    """Settings that have a target."""

    target: Target


@dataclass(frozen=True)
class Firmware:
    """A program, and the variant of the processor that it was built for."""

    target: Target
    variant: Variant
    program: Program

    def refuse_as_outputs(self, paths: list[Path]) -> None:
        """Refuse to write over a file that it was made from, or twice to one file."""
        program = self.program
        taken = {path.resolve() for path in {program.path, *(s.file for s in program.statements)}}
        for path in paths:
            if path.resolve() in taken:
                raise InputError("this command already uses that file; choose another name", path)
            taken.add(path.resolve())


def target_keys(*names: str) -> dict[str, list[Key]]:
    """Return what `--set` reaches with the stack depths and these other keys of `[target]`."""
    return {n: [("target", n)] for n in ("data_stack_depth", "return_stack_depth", *names)}


def apply_overrides(settings: Settings, overrides: Overrides, keys: Keys) -> None:
    """Set each of `keys` that is named; any other name is a parameter of the firmware."""
    for name, value in overrides.items():
        parameter = ("target", "parameters", name.removeprefix("parameters.").lower())
        for key in keys.get(name.removeprefix("settings."), [parameter]):
            settings.override(key, value, f"--set {name}")


def load_firmware(
    name: str | Path, options: Overrides, overrides: Overrides, keys: Keys
) -> Firmware:
    """Build firmware without a campaign file. `options` are keys of `[target]` that have flags."""
    settings = Settings({"target": {"firmware": str(name)}})
    for option, value in options.items():
        settings.override(("target", option), value, f"--{option}")
    apply_overrides(settings, overrides, keys)
    return build_firmware(settings, settings.check(TargetFile).target, overrides, keys)


def build_firmware(
    settings: Settings, target: Target, overridden: Collection[str], keys: Collection[str]
) -> Firmware:
    """Build a target, given the names that `--set` had and the keys that it could have had."""
    try:
        path = locate(target.firmware, "firmware", ".s", settings.folder(("target", "firmware")))
    except InputError as error:
        raise settings.error(("target", "firmware"), error.message) from None
    variant = Variant(
        target.protection, target.buses, target.data_stack_depth, target.return_stack_depth
    )
    if path.suffix.lower() == ".hex":
        program = _read_image(path, variant)
    else:
        program = _assemble(path, variant, {n.lower(): v for n, v in target.parameters.items()})
    for name in target.parameters:
        if name.lower() not in program.parameters:
            known = [*program.parameters, *keys]
            problem = f"{path.name} with protection {variant.protection} has no parameter '{name}'"
            raise settings.error(
                ("target", "parameters", name), f"{problem}; {suggest(name, known)}"
            )
    for name in overridden:
        if name in keys and name in program.parameters:
            remedy = f"write settings.{name} or parameters.{name}"
            raise InputError(f"{path.name} has a parameter of this name; {remedy}", f"--set {name}")
    return Firmware(target, variant, program)


def _read_image(path: Path, variant: Variant) -> Program:
    image = read_hex(path)
    if variant.rollback and image[: ERROR_VECTOR + 1 : 3] != bytes([BY_NAME["LBRA"].opcode] * 3):
        raise InputError(
            "this image does not start with the three vectors that rollback needs; "
            "give its source, or assemble it with --protection rollback",
            path,
        )
    return Program(path, image, (), {}, {}, (), ())


def _assemble(path: Path, variant: Variant, parameters: Mapping[str, int]) -> Program:
    """Under `rollback`, a program without an `on_error` gets the recovery library in front."""
    constants = {
        "checker": int(variant.checked),
        "rollback": int(variant.rollback),
        "data_stack_depth": variant.data_stack_depth,
        "return_stack_depth": variant.return_stack_depth,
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
