"""What a bench feeds to a run and sees of it, by the rules that `Design` states."""

from miscsim.base.errors import InputError
from miscsim.campaign import Campaign
from miscsim.engines import SingleRun
from miscsim.engines.netlist import Part
from miscsim.faults import Kind, Mode, Outcomes
from miscsim.target.reference import judge
from miscsim.testing._faults import Outcome
from miscsim.testing._handles import USE_AN_ENGINE, Handles, number


class Inputs:
    """Drives the stimulus and the sensor. Making one sets the inputs for the reset."""

    def __init__(self, loaded: Campaign, handles: Handles) -> None:
        self._design, self._handles = loaded.design, handles
        around = self._design.surroundings
        self.outside = SingleRun(around) if around else None
        self.outputs: dict[str, int] = {}
        self._step: list[int] = []
        for name in loaded.netlist.inputs.keys() - {self._design.clock}:
            if number(handles[name]) is None or (around and name == around.drives):
                handles[name].value = 0
        self._stimulate(0)

    def drive(self, cycle: int) -> None:
        """Set the inputs of a cycle."""
        self._stimulate(cycle)
        if (around := self._design.surroundings) and self.outside:
            if not cycle:
                self.note_outputs()
            if not cycle % around.step:
                self._step = self.outside.exchange(self.outputs)
            self._handles[around.drives].value = self._step[cycle % around.step]

    def note_outputs(self) -> None:
        """Keep what the sensor's model reads, since it sees the cycle before."""
        if around := self._design.surroundings:
            self.outputs = {name: _known(name, self._handles.read(name)) for name in around.reads}

    def _stimulate(self, cycle: int) -> None:
        for name, rows in self._design.stimulus.items():
            if cycle < len(rows):
                self._handles[name].value = "".join(map(str, rows[cycle][::-1]))


class Watch:
    """The outside's view of one run."""

    def __init__(self, loaded: Campaign, handles: Handles, inputs: Inputs, deadline: int) -> None:
        self._loaded, self._design, self._handles = loaded, loaded.design, handles
        self._inputs, self._deadline = inputs, loaded.design.cycles or deadline
        self.cycles = self._recoveries = 0
        self._detected_at = -1
        self._done = self._alarm = self._recovering = False
        self._stream: list[list[int]] = []
        self._stored: list[int] = []

    def look(self, cycle: int) -> bool:
        """Take in a cycle, and tell whether it is the last."""
        design, self.cycles = self._design, cycle
        if cycle != design.cycles:
            names = (design.done, design.alarm, design.recovered, design.detected)
            self._done, alarm, recovered, detected = (bool(n and self._read(n)) for n in names)
            self._alarm |= alarm
            self._recoveries += recovered and not self._recovering
            self._recovering = recovered
            if self._detected_at < 0 and (alarm or recovered or detected):
                self._detected_at = cycle
            valid = not design.valid or self._read(design.valid)
            if valid if design.streams else self._done:
                self._stream.append([*map(self._read, design.signals)])
        if not (self._done or cycle == self._deadline):
            return False
        for element in self._loaded.netlist.sites.elements:
            if element.kind is Kind.FLIP_FLOP:
                _known(element.name, self._handles.read_part(Part(element.name, element.bits)))
        self._stored = [
            window.value(_known(window.memory, number(word)))
            for window in design.observe
            for word in self._handles.words(window.memory)[window.words.start : window.words.stop]
        ]
        return True

    def _read(self, name: str) -> int:
        return _known(name, self._handles.read(name))

    def require_sound(self) -> None:
        """Refuse a run without faults that is unfit to judge others by."""
        if self._design.done and not self._done:
            problem = f"'{self._design.done}' is still 0 after {self.cycles:,} cycles"
        elif self._detected_at >= 0:
            problem = f"the design reports an error in cycle {self._detected_at}"
        else:
            return
        raise InputError(f"without any fault, {problem}; mend that first", self._loaded.path)

    def outcome(self, golden: "Watch", first_cycle: int) -> Outcome:
        """Judge the run, whose first fault came in this cycle."""
        outcomes, firmware = self._outcomes(golden), self._loaded.firmware
        seen, expected = outcomes, golden._outcomes(golden).findings
        if firmware and firmware.limits and expected is not None:
            seen = judge(outcomes, firmware.limits, expected)[0]
        latency = self._detected_at - first_cycle if self._detected_at >= 0 else None
        return Outcome(Mode(seen.mode[0]), self.cycles, self._recoveries, latency)

    def _outcomes(self, golden: "Watch") -> Outcomes:
        wrong = self._stream != golden._stream[: len(self._stream)]
        complete = len(self._stream) == len(golden._stream)
        over = complete if self._design.cycles else self._done
        correct = over and complete and not wrong and self._stored == golden._stored
        flags = [over or wrong, correct, self._alarm, False]
        outside = self._inputs.outside
        findings = outside.findings(self._inputs.outputs, self.cycles) if outside else None
        row = [*flags, self._recoveries, self.cycles, self._detected_at]
        return Outcomes.from_rows([row], findings)


def _known(name: str, value: int | None) -> int:
    if value is None:
        problem = f"'{name}' has an x or a z, so a bench cannot judge this run"
        raise InputError(f"{problem}; {USE_AN_ENGINE}")
    return value
