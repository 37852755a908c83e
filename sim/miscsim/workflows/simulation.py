"""`run`: firmware without faults."""

import warnings
from dataclasses import dataclass
from pathlib import Path

from miscsim.base.errors import InputError, InputWarning
from miscsim.base.measure import Measure
from miscsim.base.settings import Overrides
from miscsim.isa import RAM_END, Region
from miscsim.target.firmware import load_firmware, target_keys
from miscsim.target.golden import run_golden
from miscsim.target.system import design_of, open_engine


@dataclass(frozen=True)
class Run:
    """How firmware ended. Words are unsigned.

    Attributes:
        instructions: those executed, the recovery firmware's included.
        cycles: the number of the first cycle in which `done` held.
        alarm: whether it was up by then.
        result: the words that the firmware declares with `.result`.
        dump: the words that were asked for.
    """

    instructions: int
    cycles: int
    alarm: bool
    result: list[int]
    dump: list[int]

    @property
    def measures(self) -> dict[str, Measure]:
        """`instructions`, `cycles` and `alarm`."""
        return {n: Measure(int(getattr(self, n))) for n in ("instructions", "cycles", "alarm")}


def run_firmware(
    firmware: str | Path,
    *,
    engine: str = "twin",
    protection: str = "none",
    buses: int = 3,
    overrides: Overrides | None = None,
    dump: tuple[int, int] | None = None,
    vcd: str | Path | None = None,
) -> Run:
    """Run a source file, a `.hex` image or the bundled firmware of that name, until it halts.

    Args:
        engine: `twin`, `rtl` or `fast`.
        overrides: values for its `.param` names, the two stack depths and `max_cycles`.
        dump: a byte address in RAM, and how many words to return from there.
        vcd: where to write every register and output in every cycle.
    """
    if dump and not Region(*dump).in_ram:
        raise InputError(
            f"{dump[1]} words at {dump[0]:#06x} are not in RAM; "
            f"give an even address and one or more words below 0x{RAM_END:04X}",
            "--dump",
        )
    options: Overrides = {"protection": protection, "buses": buses}
    built = load_firmware(firmware, options, overrides or {}, target_keys("max_cycles"))
    built.refuse_as_outputs([Path(vcd)] if vcd else [])
    golden = run_golden(built, open_engine(engine, built))
    if golden.objection:
        message = f"{golden.objection.place}: {golden.objection.message}"
        warnings.warn(message, InputWarning, stacklevel=2)
    if vcd:
        from miscsim.report.waveform import write_vcd

        design = design_of(built)
        write_vcd(golden.trace, design.top, design.clock, Path(vcd))

    def words(*regions: Region) -> list[int]:
        ram = golden.trace.memories["ram"]
        return [int(word) & 0xFFFF for r in regions for word in ram[r.address // 2 : r.end // 2]]

    alarm = bool(golden.trace.values["alarm_o"].any())
    dumped = words(Region(*dump)) if dump else []
    return Run(golden.instructions, golden.cycles, alarm, words(*built.program.results), dumped)
