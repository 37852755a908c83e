"""What the commands print. Results go to standard output, and progress to standard error."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import miscsim
from miscsim.base.measure import Measure

if TYPE_CHECKING:
    from miscsim.campaign import Results
    from miscsim.reliability.ageing import Lifetimes
    from miscsim.reliability.evaluation import Evaluation
    from miscsim.workflows.demo import Demo
    from miscsim.workflows.injection import Site
    from miscsim.workflows.simulation import Run, SensorRun

_SHOWN_READINGS = 12
ASSUMED = "Failure rates rest on assumed fault rates, and cover only the injected sites and models."


def as_json(measures: Mapping[str, Measure], **others: object) -> None:
    """Print the one object of `--json`."""
    print(json.dumps(_plain({"measures": measures, **others}), allow_nan=False))


def _plain(value: object) -> object:
    """JSON has no infinity, so that becomes null."""
    if isinstance(value, Measure):
        return value.as_json()
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if value == math.inf else value


def run(result: Run, in_json: bool) -> None:
    """Print how firmware ended."""
    sensor = result.sensor
    if in_json:
        readings = [each._asdict() for each in sensor.readings] if sensor else []
        return as_json(result.measures, dump=result.dump, result=result.result, readings=readings)
    alarm = ", with the alarm raised" if result.alarm else ""
    print(f"Halted after {result.instructions} instructions in {result.cycles} cycles{alarm}")
    for name, words in (("result", result.result), ("dump", result.dump)):
        if words:
            print(f"{name}:", *words)
        if any(word >> 15 for word in words):
            print("as signed:", *(word - (word >> 15 << 16) for word in words))
    if sensor:
        _readings(sensor)
    return None


def _readings(sensor: SensorRun) -> None:
    shown = sensor.readings[-_SHOWN_READINGS:]
    if len(shown) < len(sensor.readings):
        print(f"The last {len(shown)} of {len(sensor.readings):,} readings; --json lists all")
    for time_ms, field_mT, flags in shown:
        number = "" if field_mT is None else f"{field_mT:7.3f} mT"
        print(f"{time_ms:9.3f} ms  {number:10}  {', '.join(flags).replace('_', ' ')}".rstrip())
    last = ", ".join(shown[-1].flags).replace("_", " ") if shown else "none was published"
    print("field_mT:", f"no valid reading ({last})" if sensor.field_mT is None else sensor.field_mT)
    print(f"duty cycle: {sensor.duty_cycle:.5f}")
    verdict = (
        f"The numbers are beyond the limits in {' and '.join(sensor.failures)}"
        if sensor.failures
        else "The numbers are within the limits"
    )
    print(f"{verdict}:", ", ".join(f"{name} {x:.3g}" for name, x in sensor.findings.items()))


def sites(found: Sequence[Site], in_json: bool) -> None:
    """Print one site a line."""
    if in_json:
        as_json({"sites": Measure(len(found))}, sites=[site._asdict() for site in found])
    else:
        table([[*site[:3], ",".join(site.models)] for site in found], texts=4)


def campaign(results: Results, in_json: bool) -> None:
    """Print the modes of each group."""
    from miscsim.campaign import IDEAL_DETECTOR

    manifest, modes = results.manifest, miscsim.Mode
    ideal = any(group.ideal for group in manifest.groups)
    pairs = list(zip(manifest.groups, results.totals, strict=True))
    if in_json:
        groups = [
            {"model": group.model, "patterns": group.patterns, "sites": group.sites}
            | {"population": group.population, "faults": group.faults, "counts": tally.counts}
            | {"probabilities": [tally.share([mode]) for mode in modes]}
            for group, tally in pairs
        ]
        return as_json(results.measures, groups=groups, ideal_detector=ideal)
    target = manifest.target
    variant = f", protection {target.protection}, {target.buses} buses" if target else ""
    variant += f", as {target.verilog}" if target and target.verilog else ""
    print(f"{manifest.subject}{variant}: {manifest.cycles:,} cycles without faults")
    if ideal:
        print(IDEAL_DETECTOR)
    for group, tally in pairs:
        extent = f"a sample of {group.population:,}" if group.population else "a sample"
        if group.exhaustive:
            extent = "all that it has" if group.model == "list" else "all that exist"
        extent += f", in {group.pruned_to:,} runs" if group.pruned_to else ""
        count = f"{group.faults:,} {'runs' if group.several else 'faults'}"
        print(f"\n{group.label}: {count} on {group.sites:,} sites, {extent}")
        rows = [
            [f"  {m.label}", f"{tally.count([m]):,}", tally.share([m]).text(".2%")] for m in modes
        ]
        table(rows)
    if note := results.deadline_note:
        print(f"\n{note}")
    print(f"\nResults: {results.folder}")
    return None


def ageing(results: Mapping[str, Lifetimes], in_json: bool) -> None:
    """Print a row for each defence."""
    if in_json:
        return as_json(
            {f"{d}_{name}": m for d, each in results.items() for name, m in each.measures.items()}
        )
    rows = [
        ["defence", "10 % out, years", "50 % out", "50 % alarmed", "undetected", "silent years"]
    ]
    for defence, each in results.items():
        times = (each.b10_years, each.median_years, each.alarm_years)
        rows.append(
            [defence.replace("_", " ")]
            + [time.text(".1f").replace("never", "the end") for time in times]
            + [each.undetected.text(".0%") if each.undetected else "none is out"]
            + [each.silent_years.text(".1f")]
        )
    table(rows)
    print("\nOut: out of tolerance. Undetected: of the units that go out, those with no alarm by")
    print("then. Intervals are 95 %. The figures rest on an assumed law of wear.")
    return None


def demo(result: Demo, evaluations: Mapping[str, Evaluation], in_json: bool) -> None:
    """Print the campaigns on each firmware side by side."""
    if in_json:
        measures = {
            f"{column}_{name}": measure
            for column, results in result.results.items()
            for name, measure in (results.measures | evaluations[column].measures).items()
        }
        return as_json(measures, report=str(result.report))
    silent = miscsim.Mode.SILENT_CORRUPTION
    for firmware, items in itertools.groupby(
        result.results.items(), key=lambda item: item[1].manifest.subject
    ):
        names, runs = zip(*items, strict=True)
        groups, figures = runs[0].manifest.groups, [evaluations[name] for name in names]
        # Shares are shown for the largest group that is exact.
        shown = groups.index(max(groups, key=lambda group: group.faults * group.exhaustive))
        rows = [
            [firmware, *names],
            ["cycles", *(f"{each.manifest.cycles:,}" for each in runs)],
            ["faults injected", *(f"{each.manifest.faults:,}" for each in runs)],
            [groups[shown].label, *(f"{each.totals[shown].faults:,}" for each in runs)],
            *(
                [
                    f"  {mode.label}",
                    *(each.totals[shown].share([mode]).text(".2%") for each in runs),
                ]
                for mode in miscsim.Mode
            ),
            ["FIT over all models", *[""] * len(runs)],
            [
                "  silent corruption",
                *(each.modes[silent].fit.text(".2g", False) for each in figures),
            ],
            ["  any failure", *(each.failure.fit.text(".2g", False) for each in figures)],
        ]
        table(rows)
        print()
    print(f"{ASSUMED}\nSome groups are samples; the report has the intervals.")
    print(f"Report: {result.report.resolve()}")
    return None


def table(rows: Sequence[Sequence[str]], texts: int = 1) -> None:
    """Print aligned columns, never cut or wrapped: `texts` of them to the left, the rest right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    form = "  ".join(f"{{:{'<' if n < texts else '>'}{w or 1}}}" for n, w in enumerate(widths))
    print("\n".join(form.format(*row).rstrip() for row in rows))
