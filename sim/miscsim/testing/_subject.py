"""What a test is about: firmware, or the target or design of a campaign file."""

import csv
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from miscsim.base.errors import InputError
from miscsim.base.files import bundled, locate
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import Campaign, campaign_of
from miscsim.engines.netlist import elaborate
from miscsim.target.firmware import apply_options
from miscsim.testing._faults import Fault

Tables = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Subject:
    """The arguments that name it. `hdl` is a folder with other Verilog for the processor."""

    target: str | Path
    protection: str | None = None
    buses: int | None = None
    overrides: Overrides = field(default_factory=dict)
    hdl: str | Path | None = None

    def load(self, tables: Tables = ({"model": "seu"},)) -> Campaign:
        """Return it for single runs. A campaign must have a table, even if that is never run."""
        loaded = self.campaign(tables)
        unused = {"sample", "seed", *type(loaded.file.rates).model_fields} - {"clock_hz"}
        for name in self.overrides:
            if name in unused or name.startswith("faults["):
                remedy = f"leave it out, or write parameters.{name} for a parameter"
                raise InputError(f"only a campaign has '{name}'; {remedy}", "overrides")
        return loaded

    def campaign(self, tables: Tables | None) -> Campaign:
        """Return it with these `[[faults]]` tables, or for None with those of its file."""
        name = str(self.target)
        campaign = (bundled("campaigns") / f"{name}.toml").is_file() and "/" not in name
        firmware = (bundled("firmware") / f"{name}.s").is_file()
        # A bundled name may be both, and then is the campaign only if its faults are wanted.
        if name.lower().endswith(".toml") or (campaign and (tables is None or not firmware)):
            path = locate(name, "campaigns", ".toml")
            settings = Settings.read(path)
        else:
            path = locate(name, "firmware", ".s")
            settings = Settings({"target": {"firmware": name}})
            if tables is None:
                raise InputError("firmware has no faults of its own; give a table of them", name)
        if tables is not None:
            settings.override(("faults",), [dict(table) for table in tables], "the test's faults")
        options = {"protection": self.protection, "buses": self.buses}
        if "design" in settings.data and (self.hdl or any(options.values())):
            problem = "protection, buses and hdl are for the bundled processor"
            raise InputError(f"{problem}; leave them out", path)
        apply_options(settings, options)
        loaded = campaign_of(path, settings, self.overrides)
        if self.hdl is None:
            return loaded
        if not (sources := tuple(sorted(Path(self.hdl).resolve().glob("*.v")))):
            raise InputError(f"there is no .v file here; copy those of {bundled('hdl')}", self.hdl)
        design = replace(loaded.design, sources=sources)
        netlist = elaborate(design)
        return replace(loaded, design=design, netlist=netlist, sites=netlist.sites)


@contextmanager
def listed(faults: Sequence[Fault]) -> Iterator[Path]:
    """Yield a campaign's list of one run with these faults. An error in it names the fault."""
    for fault in faults:
        if not isinstance(fault, Fault):
            raise InputError(f'{fault!r} is no fault; write Fault("seu", "core.tos[3]", 100)')
    with tempfile.TemporaryDirectory(prefix="miscsim-") as folder:
        path = Path(folder) / "faults.csv"
        with path.open("w", newline="", encoding="utf-8") as file:
            rows = ([*vars(fault).values(), "one"] for fault in faults)
            csv.writer(file).writerows([[*vars(faults[0]), "run"], *rows])
        try:
            yield path
        except InputError as error:
            places = {f"{path}:{line}": fault for line, fault in enumerate(faults, 2)}
            if str(error.place) not in places:
                raise
            message = error.message.replace("leave that cell empty", "leave it out")
            raise InputError(message, places[str(error.place)]) from None
