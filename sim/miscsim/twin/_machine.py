"""The clock cycle: what runs in it, what the checkers make of that, and how it ends."""

from typing import ClassVar, NamedTuple

from miscsim.twin._datapath import WORD, Datapath
from miscsim.twin._sensor import COUNT_BITS
from miscsim.twin._steps import HALTED, ILLEGAL, INTERRUPT, LOOKUP, REFILL, STEPS, Cycle, Step
from miscsim.twin._variant import (
    ERROR_VECTOR,
    IDEAL_SITE,
    RETRY_LIMIT,
    SAVE_TIMER,
    TRAP_WORDS,
    WATCHDOG,
    Variant,
)


class Register(NamedTuple):
    """Where the model keeps a register."""

    owner: object
    attribute: str
    bits: int


class Machine(Datapath):
    """The whole system. Call `sense` to look at a cycle, then `clock` to end it."""

    kinds: ClassVar[dict[str, type["Machine"]]] = {}  # the protections that have a subclass

    def __new__(cls, variant: Variant | None = None, image: bytes = b"") -> "Machine":
        """Choose the class for a variant. Copying and unpickling give none, and keep theirs."""
        return super().__new__(cls.kinds.get(variant.protection, cls) if variant else cls)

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
        return self._read(self.ram, address // 2) & WORD

    def value(self, name: str) -> int:
        """Return pc, tos, nos, tors, dsp or rsp as the program sees it."""
        seen = self._seen()
        pointers = {"dsp": seen.depth, "rsp": seen.return_depth}
        return pointers[name] if name in pointers else int(getattr(seen, name)) & WORD

    def stacks(self) -> tuple[list[int], list[int]]:
        """Return the 16-bit items of the data stack and of the return stack, bottom first."""
        seen = self._seen()
        depth, return_depth = seen.depth, seen.return_depth
        data = [self._read(self.dstack, index) for index in range(3, depth + 1)]
        data = [*data, seen.nos, seen.tos][-depth:] if depth else []
        returns = [self._read(self.rstack, index) for index in range(2, return_depth + 1)]
        returns = [*returns, seen.tors] if return_depth else []
        return [word & WORD for word in data], [word & WORD for word in returns]

    def sense(self) -> Cycle:
        """Work out the present cycle without changing anything."""
        step = self._step()
        error = self._error(step) if self.variant.checked else None
        trap = error is not None and self.variant.rollback
        stalled = self.variant.buses == 2 and self._waits_for_bus(step)
        alarm = self.votes.bit_count() >= 2 or (
            error is not None and (not trap or self._exhausted())
        )
        done = self.halted != 0 and not trap
        retired = step.retires and not (stalled or trap)
        either = self._alarm(alarm) if self.sensor else alarm
        return tuple.__new__(Cycle, (step, error, stalled, done, alarm, either, trap, retired))

    def clock(self, cycle: Cycle, pulses: int = 0) -> None:
        """Take the clock edge that ends `cycle`, with these levels on the sensor's inputs."""
        peripherals = self._peripherals() if cycle.step.name == "FETCH" else {}
        if self.sensor:
            self.sensor.clock(pulses)
        self._end(cycle, peripherals)
        self.votes, self.struck = 0b111 if cycle.core_alarm else 0, 0

    def _end(self, cycle: Cycle, peripherals: dict[int, int]) -> None:
        if cycle.recovered:
            self._trap()
        else:
            self._advance(cycle.step, cycle.stalled, peripherals)
        if self.variant.checked:
            self.control_parity = self._control_state() & 1

    def _seen(self) -> "Machine":
        """Return a machine whose registers are as this one's logic sees its own."""
        return self

    def _waits_for_bus(self, step: Step) -> bool:
        return self.variant.buses == 2 and step.uses_both_memories and not self.written

    def _alarm(self, core_alarm: bool) -> bool:
        return core_alarm or (self.sensor is not None and self.sensor.outputs["alarm"].value == 1)

    def _exhausted(self) -> bool:
        return ~self.retries % (1 << RETRY_LIMIT) == 0

    def _count_attempt(self) -> None:
        self.retries = self.variant.seal(self.retries << 1 | 1, RETRY_LIMIT)

    def _code_in_use(self, step: Step) -> tuple[int, int]:
        """Return the address of the program bytes that a step depends on, and their number."""
        return (self.tos, 2) if self.lookup else (self.pc, step.size or 1)

    def _step(self) -> Step:
        if self.halted:
            return HALTED
        if self.lookup:
            return LOOKUP
        if self.refill:
            return REFILL
        if self.timer & WORD == 1 and not (self.in_handler or self.written):
            return INTERRUPT
        return STEPS.get(self.code(self.pc) & 0xFF, ILLEGAL)

    def _peripherals(self) -> dict[int, int]:
        words = {WATCHDOG: self.watchdog, SAVE_TIMER: self.timer}
        if self.sensor:
            for address, value in self.sensor.readable().items():
                words[address] = self.variant.seal(value)
        return words

    def _advance(self, step: Step, stalled: bool, peripherals: dict[int, int]) -> None:
        if not (self.in_handler or self.halted):
            if self.watchdog & WORD > 1:
                self.watchdog = self.variant.seal(self.watchdog - 1)
            if self.timer & WORD > 1:
                self.timer = self.variant.seal(self.timer - 1)
        if step is INTERRUPT:
            self.timer = 0
        # On a shared bus, a step that needs both memories writes first and does the rest next.
        if not (self.written and step.uses_both_memories):
            self.write(step)
        if not stalled:
            self.execute(step, peripherals)
        self.written = 1 if stalled else 0

    def _trap(self) -> None:
        seal = self.variant.seal
        self.pc = seal(ERROR_VECTOR)
        self.set_depths(-TRAP_WORDS, -TRAP_WORDS)
        self.tos = self.nos = self.tors = self.watchdog = self.timer = 0
        self.refill = self.lookup = self.halted = self.written = 0
        self.in_handler = 1
        self._count_attempt()

    def _control_state(self) -> int:
        return self.refill + self.lookup + self.in_handler + self.halted + self.written

    def _error(self, step: Step) -> str | None:
        odd = self.pc.bit_count() | self.tos.bit_count() | self.nos.bit_count()
        odd |= self.tors.bit_count() | self.dsp.bit_count() | self.rsp.bit_count()
        odd |= self.watchdog.bit_count() | self.timer.bit_count() | self.retries.bit_count()
        if odd & 1:
            return "wrong parity in a register"
        if self._control_state() & 1 != self.control_parity:
            return "wrong parity in the control state"
        address, used = self._code_in_use(step)
        while used:
            used -= 1
            if self.code(address + used).bit_count() & 1:
                return "wrong parity in program memory"
        if step is ILLEGAL:
            return "an illegal opcode"
        depth, return_depth = self.dsp % len(self.dstack), self.rsp % len(self.rstack)
        if depth < step.needs or return_depth < step.return_needs:
            return "a stack underflow"
        depth, return_depth = depth + step.moves, return_depth + step.return_moves
        if depth == len(self.dstack) or return_depth == len(self.rstack):
            return "a stack overflow"
        if self.watchdog & WORD == 1:
            return "an expired watchdog"
        return "a fault that the ideal detector saw" if self.struck else None
