"""PicoRV32 and SERV, unmodified from their packages, in the systems of `examples/riscv`."""

import json
import shutil
from pathlib import Path

import pythondata_cpu_picorv32
import pythondata_cpu_serv

from miscsim.engines import Design, Reset

EXAMPLE = Path(__file__).parents[2] / "examples" / "riscv"
PICORV32 = Path(pythondata_cpu_picorv32.data_location) / "picorv32.v"
SERV = sorted((Path(pythondata_cpu_serv.data_location) / "rtl").glob("*.v"))
SOME_UPSETS = 'model = "seu"\nsites = ["core.*"]\nsample = 200'


def picorv32_design(**parameters):
    return Design(
        sources=(EXAMPLE / "picorv32_system.v", EXAMPLE / "system_bus.v", PICORV32),
        top="picorv32_system",
        clock="clk",
        reset=Reset("resetn", active=0, cycles=2),
        done="done",
        signals=("result",),
        alarm="trap",
        pc="core.reg_pc",
        parameters=parameters,
        folder=EXAMPLE,
    )


def serv_design(**parameters):
    return Design(
        sources=(EXAMPLE / "serv_system.v", EXAMPLE / "system_bus.v", *SERV),
        top="serv_system",
        clock="clk",
        reset=Reset("rst", cycles=2),
        done="done",
        signals=("result",),
        parameters=parameters,
        folder=EXAMPLE,
    )


def picorv32_campaign(folder, *tables, **parameters):
    """Write a campaign file with these `[[faults]]` tables, and return its path."""
    return _write_campaign(picorv32_design(**parameters), folder, tables or [SOME_UPSETS])


def serv_campaign(folder, *tables, **parameters):
    """Write a campaign file with these `[[faults]]` tables, and return its path."""
    return _write_campaign(serv_design(**parameters), folder, tables or [SOME_UPSETS])


def _write_campaign(design, folder, tables):
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(EXAMPLE / "sort.hex", folder)
    keys = {"sources": list(map(str, design.sources)), "observe": design.signals}
    keys |= {key: getattr(design, key) for key in ("top", "clock", "done", "alarm", "pc")}
    keys |= {f"reset.{key}": value for key, value in vars(design.reset).items()}
    keys |= {f"parameters.{name}": value for name, value in design.parameters.items()}
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items() if value is not None]
    path = folder / f"{design.top}.toml"
    path.write_text("\n".join(["[design]", *lines, *(f"\n[[faults]]\n{t}" for t in tables), ""]))
    return path
