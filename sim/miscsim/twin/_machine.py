"""The clock cycle: what runs in it, what the checkers make of that, and how it ends."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from miscsim.isa import INSTRUCTIONS, Instruction
from miscsim.twin._datapath import WORD, Datapath
from miscsim.twin._sensor import COUNT_BITS
from miscsim.twin._variant import (
    ERROR_VECTOR,
    IDEAL_SITE,
    RETRY_LIMIT,
    SAVE_TIMER,
    TRAP_WORDS,
    WATCHDOG,
    Variant,
)


@dataclass(frozen=True)
class Step:
    """The work of one cycle. Those that are no instruction's first have lower-case names."""

    name: str
    size: int = 0  # bytes by which PC advances
    needs: int = 0  # items on the data stack
    moves: int = 0  # change of DSP
    return_needs: int = 0
    return_moves: int = 0
    retires: bool = True

    @property
    def uses_both_memories(self) -> bool:
        """Whether a shared bus cannot serve it in one cycle."""
        return self.moves != 0 and (self.return_moves != 0 or self.name == "STORE")


def _first_step(instruction: Instruction) -> Step:
    before, after = (len(side.split()) for side in instruction.effect.split("--"))
    r_before, r_after = (len(side.split()) for side in instruction.return_effect.split("--"))
    step = Step(
        instruction.name, instruction.size, before, after - before, r_before, r_after - r_before
    )
    match instruction.name:
        case "STORE":
            return replace(step, size=0, moves=-1, retires=False)
        case "PFETCH":
            return replace(step, size=0, retires=False)
        case "HALT":
            return replace(step, size=0)
    return step


_STEPS = {instruction.opcode: _first_step(instruction) for instruction in INSTRUCTIONS}
_ILLEGAL = Step("illegal", size=1)
_REFILL = Step("refill", size=1, moves=-1)
_LOOKUP = Step("lookup", size=1)
_INTERRUPT = Step("interrupt", return_moves=1, retires=False)
_HALTED = Step("halted", retires=False)


class Cycle(NamedTuple):
    """What happens in a cycle, as far as it is known before the clock edge."""

    step: Step
    error: str | None  # what a checker objects to
    stalled: bool
    done: bool
    core_alarm: bool
    alarm: bool  # the core's, or the firmware's
    recovered: bool
    retired: bool


class Register(NamedTuple):
    """Where the model keeps a register."""

    owner: object
    attribute: str
    bits: int


class Machine(Datapath):
    """The whole system. Call `sense` to look at a cycle, then `clock` to end it."""

    def __init__(self, variant: Variant, image: bytes) -> None:
        super().__init__(variant, image)
        self.written = self.control_parity = self.votes = self.struck = 0

    def registers(self) -> dict[str, Register]:
        """Return each register, by its name in the Verilog."""
        parity = int(self.variant.checked)
        widths = dict.fromkeys(("pc", "tos", "nos", "tors"), 16 + parity)
        for name, stack in (("dsp", self.dstack), ("rsp", self.rstack)):
            widths[name] = len(stack).bit_length() - 1 + parity
        widths |= dict.fromkeys(("refill", "lookup", "in_handler", "halted"), 1)
        table = {f"core.{name}": Register(self, name, bits) for name, bits in widths.items()}
        if self.variant.buses == 2:
            table["core.shared_bus.written"] = Register(self, "written", 1)
        if self.variant.checked:
            table["core.guard.check.control_parity"] = Register(self, "control_parity", 1)
            table["core.guard.watchdog.count"] = Register(self, "watchdog", 17)
            table["core.guard.alarm.votes"] = Register(self, "votes", 3)
        if self.variant.rollback:
            table["core.rollback.timer.count"] = Register(self, "timer", 17)
            table["core.rollback.retries.tally"] = Register(self, "retries", RETRY_LIMIT + 1)
        if self.variant.ideal:
            table[IDEAL_SITE] = Register(self, "struck", 1)
        if self.sensor:
            widths = {"sync": 3, "edges": 2, "high": COUNT_BITS, "period": COUNT_BITS}
            for index, capture in enumerate(self.sensor.captures):
                path = f"sensor.port.channel[{index}].fitted.capture"
                table |= {f"{path}.{n}": Register(capture, n, bits) for n, bits in widths.items()}
            for name, output in self.sensor.outputs.items():
                bits = output.copies * output.width
                table[f"sensor.port.{name}.bits"] = Register(output, "bits", bits)
        return table

    def output(self, name: str) -> int:
        """Return one of the sensor's outputs, which are 0 without it."""
        return self.sensor.outputs[name].value if self.sensor else 0

    def memories(self) -> dict[str, list[int]]:
        """Return the four memories, by their names in the Verilog."""
        return {"rom": self.rom, "ram": self.ram, "dstack": self.dstack, "rstack": self.rstack}

    def peek(self, address: int) -> int:
        """Return the 16 bits that the program would read at a byte address in RAM."""
        return self.ram[address // 2] & WORD

    def value(self, name: str) -> int:
        """Return pc, tos, nos, tors, dsp or rsp as the program sees it."""
        pointers = {"dsp": self.depth, "rsp": self.return_depth}
        return pointers[name] if name in pointers else int(getattr(self, name)) & WORD

    def stacks(self) -> tuple[list[int], list[int]]:
        """Return the 16-bit items of the data stack and of the return stack, bottom first."""
        depth, return_depth = self.depth, self.return_depth
        data = [*self.dstack[3 : depth + 1], self.nos, self.tos][-depth:] if depth else []
        returns = [*self.rstack[2 : return_depth + 1], self.tors] if return_depth else []
        return [word & WORD for word in data], [word & WORD for word in returns]

    def sense(self) -> Cycle:
        """Work out the present cycle without changing anything."""
        step = self._step()
        error = self._error(step) if self.variant.checked else None
        trap = error is not None and self.variant.rollback
        stalled = self.variant.buses == 2 and step.uses_both_memories and not self.written
        exhausted = ~self.retries % (1 << RETRY_LIMIT) == 0
        alarm = self.votes.bit_count() >= 2 or (error is not None and (exhausted or not trap))
        done = bool(self.halted) and not trap
        retired = step.retires and not (stalled or trap)
        return Cycle(
            step, error, stalled, done, alarm, alarm or bool(self.output("alarm")), trap, retired
        )

    def clock(self, cycle: Cycle, pulses: int = 0) -> None:
        """Take the clock edge that ends `cycle`, with these levels on the sensor's inputs."""
        peripherals = self._peripherals() if cycle.step.name == "FETCH" else {}
        if self.sensor:
            self.sensor.clock(pulses)
        if cycle.recovered:
            self._trap()
        else:
            self._advance(cycle.step, cycle.stalled, peripherals)
        if self.variant.checked:
            self.votes = 0b111 if cycle.core_alarm else 0
            self.control_parity = self._control_state() & 1
            self.struck = 0

    def _step(self) -> Step:
        if self.halted:
            return _HALTED
        if self.lookup:
            return _LOOKUP
        if self.refill:
            return _REFILL
        if self.timer & WORD == 1 and not (self.in_handler or self.written):
            return _INTERRUPT
        return _STEPS.get(self.code(self.pc) & 0xFF, _ILLEGAL)

    def _peripherals(self) -> dict[int, int]:
        values = self.sensor.readable() if self.sensor else {}
        words = {address: self.variant.seal(value) for address, value in values.items()}
        return words | {WATCHDOG: self.watchdog, SAVE_TIMER: self.timer}

    def _advance(self, step: Step, stalled: bool, peripherals: dict[int, int]) -> None:
        if not (self.in_handler or self.halted):
            self.watchdog = self._counted_down(self.watchdog)
            self.timer = self._counted_down(self.timer)
        if step is _INTERRUPT:
            self.timer = 0
        # On a shared bus, a step that needs both memories writes first and does the rest next.
        if not (self.written and step.uses_both_memories):
            self.write(step.name, step.moves > 0, step.return_moves > 0)
        if not stalled:
            self.execute(step.name, step.size, peripherals)
        self.written = int(stalled)

    def _counted_down(self, count: int) -> int:
        return self.variant.seal(count - 1) if count & WORD > 1 else count

    def _trap(self) -> None:
        seal = self.variant.seal
        self.pc = seal(ERROR_VECTOR)
        self.set_depths(-TRAP_WORDS, -TRAP_WORDS)
        self.tos = self.nos = self.tors = self.watchdog = self.timer = 0
        self.refill = self.lookup = self.halted = self.written = 0
        self.in_handler = 1
        self.retries = seal(self.retries << 1 | 1, RETRY_LIMIT)

    def _control_state(self) -> int:
        return self.refill + self.lookup + self.in_handler + self.halted + self.written

    def _error(self, step: Step) -> str | None:
        for word in (
            *(self.pc, self.tos, self.nos, self.tors, self.dsp, self.rsp),
            *(self.watchdog, self.timer, self.retries),
        ):
            if word.bit_count() & 1:
                return "wrong parity in a register"
        if self._control_state() & 1 != self.control_parity:
            return "wrong parity in the control state"
        address, used = (self.tos, 2) if self.lookup else (self.pc, max(step.size, 1))
        for offset in range(used):
            if self.code(address + offset).bit_count() & 1:
                return "wrong parity in program memory"
        if step is _ILLEGAL:
            return "an illegal opcode"
        depth, return_depth = self.depth, self.return_depth
        if depth < step.needs or return_depth < step.return_needs:
            return "a stack underflow"
        if depth + step.moves == len(self.dstack) or return_depth + step.return_moves == len(
            self.rstack
        ):
            return "a stack overflow"
        if self.watchdog & WORD == 1:
            return "an expired watchdog"
        return "a fault that the ideal detector saw" if self.struck else None
