"""What happened in a run with faults, event by event."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from miscsim.analog.consumer import NO_NUMBER, millitesla
from miscsim.analog.failures import RULES
from miscsim.engines import Course, Word
from miscsim.faults import TRANSIENT, Integers, NamedFault, Outcomes
from miscsim.target.probe import flag_names
from miscsim.target.sensor import PUBLISHED
from miscsim.workflows.replay._pair import Pair

EventKind = Literal[
    "strike",
    "divergence",
    "propagation",
    "control",
    "detection",
    "recovery",
    "resumption",
    "alarm",
    "masked",
    "result",
    "end",
]
_Told = Iterator[tuple[int, EventKind, str]]
_NAMED = 3
_BOOKKEEPING = ("retired_o", "interrupted_o")  # outputs of the processor that only tools read


class Event(NamedTuple):
    """Something that happened in the run with faults.

    Attributes:
        place: where its program then was; empty for a design without a `pc`.
    """

    cycle: int
    kind: EventKind
    text: str
    place: str


def tell(
    pair: Pair, faults: list[NamedFault], outcomes: Outcomes, reason: Callable[[int], str | None]
) -> list[Event]:
    """Return the events by rising cycle. `reason` tells what a checker objects to in a cycle."""
    told = [
        *((fault.cycle, "strike", _strike(pair, fault)) for fault in faults),
        *_spreading(pair),
        *_reactions(pair, int(outcomes.detected_at[0]), reason),
        *_masking(pair, faults),
        *(_wrong_stream(pair) if pair.campaign.design.streams else ()),
        *(_wrong_readings(pair) if pair.campaign.design.surroundings else ()),
        *(_wrong_result(pair) if outcomes.delivered[0] else ()),
        (pair.faulty.cycles, "end", _ending(pair, outcomes)),
    ]
    in_time = [each for each in told if each[0] <= pair.faulty.cycles]
    return [
        Event(cycle, kind, text, pair.place(cycle))
        for cycle, kind, text in sorted(in_time, key=lambda each: each[0])
    ]


def _strike(pair: Pair, fault: NamedFault) -> str:
    found = pair.campaign.sites.find(fault.site)
    assert found
    site = f"{fault.site} ({found[0].source})"
    if fault.severity is not None:
        meaning = next(rule.meaning for model, rule in RULES.items() if model == fault.model)
        length = f"for {fault.duration:,} cycles" if fault.duration else "from now on"
        return f"{fault.model} strikes {site} {length}; {meaning} is {fault.severity:g}"
    if fault.value != TRANSIENT:
        return f"{site} is stuck at {fault.value} from now on"
    bits = f"{fault.width} bits from " if fault.width > 1 else ""
    return f"{fault.model} inverts {bits}{site}" + (" for this cycle" * (fault.model == "set"))


def _spreading(pair: Pair) -> _Told:
    """Once the program is elsewhere, all differs, and a comparison cycle for cycle says little."""
    design, astray = pair.campaign.design, pair.astray
    flags = {design.done, design.alarm, design.recovered, design.detected}
    flags |= {*_BOOKKEEPING} if pair.campaign.firmware else set()
    differences = [each for each in pair.differences if each.what not in flags]
    for number, (cycle, what, _) in enumerate(differences or pair.differences[:1]):
        if not number or astray is None or cycle < astray:
            yield cycle, "propagation" if number else "divergence", pair.contrast(what, cycle)
    if astray is not None and not any(cycle < astray for cycle in pair.rises(design.recovered)):
        right = pair.place(astray, golden=True)
        yield astray, "control", f"the program leaves its path, and should be at {right}"


def _reactions(pair: Pair, detected_at: int, reason: Callable[[int], str | None]) -> _Told:
    design, firmware, waves = pair.campaign.design, pair.campaign.firmware, pair.faulty.waves
    if detected_at >= 0:
        found = reason(detected_at)
        yield detected_at, "detection", f"the hardware finds {found}" if found else "it is noticed"
    recoveries = pair.rises(design.recovered)
    busy = [waves[name] for name in (design.recovered, "core.in_handler") if name and name in waves]
    for number, cycle in enumerate(recoveries, start=1):
        changes = np.append(waves[str(design.recovered)].cycles, pair.faulty.cycles + 1)
        length = changes[changes > cycle][0] - cycle
        again = f", and its signal stays up for {length:,} cycles" if length > 1 else ""
        if again and firmware and not firmware.variant.corrected:
            again = f", and takes {length:,} attempts in a row"
        yield cycle, "recovery", f"recovery {number} of {len(recoveries)} starts{again}"
        if firmware and pair.astray is not None:
            stop = recoveries[number] if number < len(recoveries) else pair.faulty.cycles
            later = np.arange(cycle, stop)
            free = later[np.logical_and.reduce([wave.at(later) == 0 for wave in busy])]
            for resumed in free[:1].tolist():
                yield resumed, "resumption", "the program goes on from here"
    for cycle in pair.rises(design.alarm)[:1]:
        cause = f", on {found}" if cycle > detected_at and (found := reason(cycle)) else ""
        yield cycle, "alarm", f"{design.alarm} goes up{cause}"


def _masking(pair: Pair, faults: list[NamedFault]) -> _Told:
    if not faults or pair.faulty.cycles != pair.golden.cycles:
        return
    if not pair.differences:
        yield pair.last, "masked", "no register, word or output has differed in any cycle"
    elif (stop := max(each.stop for each in pair.differences)) <= pair.last:
        yield stop, "masked", "from here on, every register, word and output is as without faults"


def _wrong_stream(pair: Pair) -> _Told:
    design = pair.campaign.design

    def counted(run: Course) -> Integers:
        cycles = np.arange(run.cycles + (run.cycles != design.cycles))
        return cycles[run.waves[design.valid].at(cycles) != 0] if design.valid else cycles

    due, put = counted(pair.golden), counted(pair.faulty)
    both = min(len(due), len(put))
    for name in design.signals:
        right, wrong = (
            pair.golden.waves[name].at(due[:both]),
            pair.faulty.waves[name].at(put[:both]),
        )
        differing = np.flatnonzero(right != wrong)
        for n in differing[:1].tolist():
            values = f"{pair.number(name, int(wrong[n]))}, not {pair.number(name, int(right[n]))}"
            count = f"{len(differing):,} of its {both:,} values are wrong"
            yield int(put[n]), "result", f"value {n + 1:,} of {name} is {values}; {count}"
    if len(put) != len(due):
        cycle = int(put[both]) if len(put) > both else pair.faulty.cycles
        yield cycle, "result", f"the stream has {len(put):,} values, not {len(due):,}"


def _wrong_readings(pair: Pair) -> _Told:
    """Tell of each reading that is not the one that the run without faults has in its turn."""

    def published(run: Course) -> Iterator[tuple[int, str]]:
        sequence, status, reading = (run.waves[name] for name in PUBLISHED)
        for cycle in sequence.cycles[1:].tolist():
            flags, field_mT = int(status.at(cycle)), millitesla(np.array(reading.at(cycle)))
            number = [] if flags & NO_NUMBER else [f"{field_mT:.3f} mT"]
            yield cycle, ", ".join([*number, *flag_names(flags)])

    due = [text for _, text in published(pair.golden)]
    for n, (cycle, text) in enumerate(published(pair.faulty)):
        if n >= len(due):
            yield cycle, "result", f"reading {n + 1} ({text}) is one too many"
        elif text != due[n]:
            yield cycle, "result", f"reading {n + 1} is {text}, not {due[n]}"


def _wrong_result(pair: Pair) -> _Told:
    """Tell of each wrong part of the result when it gets that value, unless it was right then."""
    design, changing = pair.campaign.design, set(pair.words)
    parts: list[tuple[str | Word, Callable[[int], int], int | None]] = [
        (word, window.value, window.bits)
        for window in design.observe
        for word in (Word(window.memory, position) for position in window.words)
        if word in changing
    ]
    parts += [] if design.streams else [(name, int, None) for name in design.signals]
    for what, read, bits in parts:
        ends = [run.wave(what).values[-1] for run in (pair.faulty, pair.golden)]
        wrong, right = (pair.number(what, read(int(value)), bits) for value in ends)
        last_change = int(pair.faulty.wave(what).cycles[-1])
        if wrong != right and pair.golden.wave(what).at(last_change) != ends[0]:
            text = f"{pair.name(what)} is {wrong} from here on, and should end as {right}"
            yield last_change, "result", text
        elif wrong != right:
            text = f"{pair.name(what)} is still {wrong}, and should have become {right}"
            yield pair.faulty.cycles, "result", text


def _ending(pair: Pair, outcomes: Outcomes) -> str:
    design, late = pair.campaign.design, pair.faulty.cycles - pair.golden.cycles
    if design.done and not pair.faulty.waves[design.done].values[-1]:
        return f"the deadline passes without {design.done}"
    when = f"{abs(late):,} cycle{'s' * (abs(late) > 1)} {'late' if late > 0 else 'early'}"
    when = when if late else "on time"
    text = f"{design.done} holds, {when}" if design.done else "the run is over"
    if not (outcomes.latent[0] and (names := pair.latent())):
        return text
    more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
    return f"{text}; still different: {', '.join(names[:_NAMED])}{more}"
