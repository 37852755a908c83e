"""The run that all others are judged against, and how runs of the sensor are judged."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from miscsim.analog.consumer import Findings, Status, failures
from miscsim.analog.settings import Limits
from miscsim.base.errors import InputError
from miscsim.engines import Engine, Trace
from miscsim.faults import Flags, Outcomes
from miscsim.target.firmware import Firmware
from miscsim.target.golden import Golden, run_golden
from miscsim.target.probe import Probe, flag_names


def run_reference(
    firmware: Firmware,
    engine: Engine,
    place: object,
    watchers: Sequence[Callable[[Trace], None]] = (),
) -> tuple[Golden, Findings | None]:
    """Run without faults, and refuse that run unless it is mode 1. `place` is that of the settings.

    Returns:
        The run, and with a sensor what its consumer found.
    """
    probe = Probe(firmware.surroundings) if firmware.surroundings else None
    golden = run_golden(firmware, engine, [*watchers, probe] if probe else watchers)
    if golden.objection:
        raise InputError(f"without any fault, {golden.objection.message}", golden.objection.place)
    if not probe:
        return golden, None
    probe.warn(firmware.program.parameters)
    found, limits = probe.findings, probe.around.limits
    problems = [
        f"{name} is {found[name][0]:.3g}, above its limit of {limit:g}"
        for name, limit in limits.bounds.items()
        if found[name][0] > limit
    ]
    if golden.alarm:
        flags = flag_names(found["status"][0] & ~Status.REPAIRED)
        problems = [f"the firmware raises the alarm ({', '.join(flags) or 'with no status'})"]
    elif not found["readings"][0] or found["frozen"][0]:
        problems.append("the firmware publishes no reading that follows the field")
    if problems:
        remedy = "`miscsim run` with these settings shows the readings; change [sensor] or [limits]"
        if probe.sensor.step_mT and not golden.alarm:
            remedy += ", and let the job go on after the step"
        if (probe.sensor.sine_mT or probe.sensor.recording) and not golden.alarm:
            remedy += ". Readings lag a moving field: delay_ms allows for that"
        raise InputError(f"without any fault, {' and '.join(problems)}; {remedy}", place)
    return golden, found


def judge(
    outcomes: Outcomes, limits: Limits, expected: Findings
) -> tuple[Outcomes, dict[str, Flags]]:
    """Return the outcomes as the sensor's consumer sees them, and the ways in which each failed.

    Wrong readings are a wrong result even if the run never ends, and missing ones are no result.
    A repair beyond those of the run without faults counts as a recovery.
    """
    found = outcomes.findings
    assert found is not None
    failed = failures(found, limits, expected["readings"][0])
    failed["value"] |= outcomes.delivered & ~outcomes.correct  # the firmware's own `.result`
    failed["loss"] |= ~outcomes.delivered
    wrong = failed["value"] | failed["timing"] | found["frozen"]
    repairs = np.maximum(found["repairs"] - expected["repairs"][0], 0)
    seen = replace(
        outcomes,
        delivered=wrong | ~failed["loss"],
        correct=~wrong & ~failed["loss"],
        recoveries=outcomes.recoveries + repairs,
    )
    return seen, failed
