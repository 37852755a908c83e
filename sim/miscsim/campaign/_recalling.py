"""The faults of a run, as its record names them."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from miscsim.analog.failures import FOREVER, AnalogModel
from miscsim.base.errors import InputError
from miscsim.campaign._listed import FURTHER
from miscsim.campaign._lists import analog_conditions
from miscsim.campaign._loading import Campaign
from miscsim.campaign._manifest import Group
from miscsim.faults import TRANSIENT, Faults, NamedFault, Strikes, digital_site


def named_faults(record: dict[str, Any], group: Group) -> list[NamedFault]:
    """Return those of a record of this group, by rising cycle."""
    faults = []
    if record["site"] and not group.analog:
        value = TRANSIENT if record["value"] is None else record["value"]
        faults = [
            NamedFault(record["model"], record["site"], record["cycle"], value, record["width"])
        ]
    for each in FURTHER.finditer(record.get("further") or ""):
        value, width = int(each["value"] or TRANSIENT), int(each["width"] or 1)
        faults.append(NamedFault(each["model"], each["site"], int(each["cycle"]), value, width))
    if record.get("analog_model"):
        named = NamedFault(record["analog_model"], record["analog_site"], record["onset"])
        duration = (group.together or group).duration
        faults.append(named._replace(severity=record["severity"], duration=duration))
    return sorted(faults, key=lambda fault: fault.cycle)


def single_run(campaign: Campaign, named: list[NamedFault]) -> Faults:
    """Return a run with these faults, as an engine takes it."""
    digital = [each for each in named if each.severity is None]
    rows = [
        (0, digital_site(campaign.sites, f.site, f.model, f.width), f.cycle, f.value, f.width)
        for f in digital
    ]
    columns = np.array(rows, np.int64).reshape(-1, len(Strikes._fields)).T.copy()
    run = Faults.of_runs(1, Strikes(*columns))
    if digital and campaign.detector is not None:
        run = run.accompanied(campaign.detector)
    for fault in named:
        if fault.severity is not None:
            sensor = campaign.firmware.sensor if campaign.firmware else None
            if not sensor:
                raise InputError(f"the firmware has no sensor, and so no {fault.site}")
            model = cast(AnalogModel, fault.model)
            conditions = analog_conditions(sensor, model, [fault.site], [fault.severity])[0]
            conditions[["onset", "end"]] = fault.cycle, fault.cycle + (fault.duration or FOREVER)
            run = replace(run, conditions=conditions) if digital else Faults.outside(conditions)
    return run
