"""`run`: firmware without faults."""

import contextlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from miscsim.analog.consumer import failures
from miscsim.base.errors import InputError, InputWarning
from miscsim.base.files import web_page
from miscsim.base.measure import Measure
from miscsim.base.settings import Overrides
from miscsim.engines import Trace
from miscsim.isa import RAM_END, Region, warn_of_imbalances
from miscsim.target.firmware import Firmware, Options, load_firmware, sensor_keys, target_keys
from miscsim.target.golden import run_golden
from miscsim.target.probe import Probe, Reading
from miscsim.target.system import design_of, open_engine


@dataclass(frozen=True)
class SensorRun:
    """What the sensor delivered.

    Attributes:
        readings: all that the firmware published.
        duty_cycle: of the main channel's last period.
        findings: the figures that `[limits]` bounds, by the names of its keys.
        failures: those of `value`, `timing` and `loss` that the limits find.
    """

    readings: list[Reading]
    duty_cycle: float
    findings: dict[str, float]
    failures: tuple[str, ...]

    @property
    def field_mT(self) -> float | None:
        """The last reading, if it is valid."""
        return self.readings[-1].field_mT if self.readings and self.readings[-1].valid else None

    @property
    def measures(self) -> dict[str, Measure]:
        """Each figure by name. `saturated` tells whether any reading was."""
        figures = {} if self.field_mT is None else {"field_mT": self.field_mT}
        figures["saturated"] = int(any("saturated" in each.flags for each in self.readings))
        figures |= {"readings": len(self.readings), "duty_cycle": self.duty_cycle} | self.findings
        return {name: Measure(value) for name, value in figures.items()}


@dataclass(frozen=True)
class Run:
    """How firmware ended. Words are unsigned.

    Attributes:
        instructions: those executed, the recovery firmware's included.
        cycles: the number of the first cycle in which `done` held.
        alarm: whether it was up by then.
        result: the words that the firmware declares with `.result`.
        dump: the words that were asked for.
        sensor: None unless the firmware uses it.
    """

    instructions: int
    cycles: int
    alarm: bool
    result: list[int]
    dump: list[int]
    sensor: SensorRun | None

    @property
    def measures(self) -> dict[str, Measure]:
        """`instructions`, `cycles`, `alarm`, and those of the sensor."""
        own = {n: Measure(int(getattr(self, n))) for n in ("instructions", "cycles", "alarm")}
        return own | (self.sensor.measures if self.sensor else {})


def run_firmware(
    firmware: str | Path,
    *,
    engine: str = "twin",
    protection: str | None = None,
    buses: int | None = None,
    overrides: Overrides | None = None,
    dump: tuple[int, int] | None = None,
    vcd: str | Path | None = None,
    report: str | Path | None = None,
) -> Run:
    """Run firmware until it halts.

    Args:
        firmware: a source file, a `.hex` image, a bundled name, or a TOML file with `[target]`.
        engine: `twin`, `rtl` or `fast`.
        protection, buses: by default those of the TOML file, or else `none` and 3.
        overrides: values for its `.param` names, the two stack depths, `max_cycles`, `detector`,
            and the keys of `[sensor]` and `[limits]`.
        dump: a byte address in RAM, and how many words to return from there.
        vcd: where to write every register and output in every cycle.
        report: where to write a page with the field, the analog nodes, the pulse and the readings.
    """
    if dump and not Region(*dump).in_ram:
        raise InputError(
            f"{dump[1]} words at {dump[0]:#06x} are not in RAM; "
            f"give an even address and one or more words below 0x{RAM_END:04X}",
            "--dump",
        )
    built = load_target(firmware, {"protection": protection, "buses": buses}, overrides or {})
    built.refuse_as_outputs([Path(path) for path in (vcd, report and web_page(report)) if path])
    warn_of_imbalances(built.program)
    probe = Probe(built.surroundings, plotting=bool(report)) if built.surroundings else None
    if report and not probe:
        remedy = "it shows the sensor, which this firmware does not use; --vcd shows the registers"
        raise InputError(remedy, "--report")
    with contextlib.ExitStack() as stack:
        watchers: list[Callable[[Trace], None]] = [probe] if probe else []
        if vcd:
            from miscsim.report.waveform import vcd_writer

            writer = vcd_writer(Path(vcd), design_of(built), built.clock_hz)
            watchers.append(stack.enter_context(writer))
        golden = run_golden(built, open_engine(engine, built), watchers)
    if golden.objection:
        message = f"{golden.objection.place}: {golden.objection.message}"
        warnings.warn(message, InputWarning, stacklevel=2)
    if report and probe:
        from miscsim.report.signals import write_signals

        write_signals(
            probe, f"{built.program.path.stem}, protection {built.variant.protection}", Path(report)
        )

    result = golden.words(*built.program.results)
    dumped = golden.words(Region(*dump)) if dump else []
    if probe:
        probe.warn(built.program.parameters)
    sensor = _sensor_run(probe) if probe else None
    return Run(golden.instructions, golden.cycles, golden.alarm, result, dumped, sensor)


def load_target(name: str | Path, options: Options, overrides: Overrides, *more: str) -> Firmware:
    """Build firmware, or the target of a TOML file. `more` are further keys that can be set."""
    keys = target_keys("max_cycles", "detector", *more) | sensor_keys()
    if Path(name).suffix.lower() == ".toml":
        from miscsim.campaign import load_setup

        return load_setup(name, options, overrides, keys)
    return load_firmware(name, options, overrides, keys)


def _sensor_run(probe: Probe) -> SensorRun:
    found = probe.findings
    kinds = failures(found, probe.around.limits, max(len(probe.readings), 1))
    figures = {name: float(found[name][0]) for name in probe.around.limits.bounds}
    failed = tuple(kind for kind, happened in kinds.items() if happened[0])
    return SensorRun(probe.readings, probe.duty_cycle, figures, failed)
