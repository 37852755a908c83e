"""The bundled processor with its firmware, in the terms that the engines take."""

from collections.abc import Collection
from dataclasses import replace

from miscsim.base.errors import InputError, suggest
from miscsim.base.files import bundled
from miscsim.base.text import read_text
from miscsim.engines import SHORTCUTS, Design, Engine, Reset, Window
from miscsim.engines.netlist import Netlist
from miscsim.target.firmware import Firmware, build_line
from miscsim.twin import PROTECTIONS

ENGINES = ("twin", "rtl", "fast")


def design_of(firmware: Firmware) -> Design:
    """Return the Verilog, its parameters, and where the result lies."""
    variant, program = firmware.variant, firmware.program
    rom = variant.rom(program.image)
    design = Design(
        sources=tuple(sorted(bundled("hdl").glob("*.v"))),
        top="misc_system",
        clock="clk_i",
        reset=Reset("rst_i"),
        done="done_o",
        alarm="alarm_o",
        recovered="recovered_o",
        detected="detected_o",
        observe=tuple(
            Window("ram", range(r.address // 2, r.end // 2), 16, variant.corrected)
            for r in program.results
        ),
        parameters={
            "PROTECTION": PROTECTIONS.index(variant.protection),
            "BUSES": variant.buses,
            "DSP_BITS": variant.data_stack_depth.bit_length() - 1,
            "RSP_BITS": variant.return_stack_depth.bit_length() - 1,
            "ROM_BITS": len(rom).bit_length() - 1,
            "PULSES": variant.pulses,
            "IDEAL": int(variant.ideal),
        },
        images={"rom": rom},
        surroundings=firmware.surroundings,
    )
    if not firmware.verilog:
        return design
    if (line := build_line(design.parameters)) not in read_text(firmware.verilog).splitlines():
        needed = line.partition(": ")[2].rstrip(".")
        problem = f"this target needs a processor that was hardened with {needed}"
        raise InputError(f"{problem}; run `miscsim explore` on a campaign of it", firmware.verilog)
    return replace(design, sources=(firmware.verilog,), parameters={})


def open_engine(name: str, firmware: Firmware, without: Collection[str] = ()) -> Engine:
    """Return a simulator that runs this firmware, importing only what that one needs."""
    if name == "twin":
        from miscsim.engines.twin import TwinEngine

        firmware.require_bundled("the twin")
        _check_shortcuts(name, without)
        return TwinEngine(design_of(firmware), firmware.variant, firmware.program.image)
    return open_verilog_engine(name, design_of(firmware), without)


def open_verilog_engine(
    name: str, design: Design, without: Collection[str] = (), netlist: Netlist | None = None
) -> Engine:
    """Return a simulator of any design."""
    if name not in ENGINES:
        raise InputError(f"there is no engine '{name}'; {suggest(name, ENGINES)}")
    if name == "twin":
        raise InputError("the twin is a model of the bundled processor; use --engine fast or rtl")
    _check_shortcuts(name, without)
    if name == "fast":
        from miscsim.engines.fast import FastEngine

        return FastEngine(design, without=without, netlist=netlist)
    from miscsim.engines.rtl import RtlEngine

    return RtlEngine(design, netlist=netlist)


def _check_shortcuts(engine: str, without: Collection[str]) -> None:
    for name in without:
        if name not in SHORTCUTS:
            problem = f"there is no shortcut '{name}'"
            raise InputError(f"{problem}; {suggest(name, SHORTCUTS)}", "--without")
        if engine != "fast" and name != "pruning":
            raise InputError(f"only the fast engine has {name}; leave this out", "--without")
