"""The `journal` protection: hardware rollback, in windows."""

from dataclasses import dataclass

from miscsim.isa import RAM_END
from miscsim.twin._datapath import WORD
from miscsim.twin._machine import Machine, Register
from miscsim.twin._sensor import Output
from miscsim.twin._steps import Cycle
from miscsim.twin._variant import RETRY_LIMIT, WATCHDOG, Variant

ENTRIES = 8
LAST_AGE = 63  # a window has so many cycles at most
SEALED = 17  # bits in a word with its parity
_SEALED_WORD = (1 << SEALED) - 1
# An entry is a tag above a word. The tag is one of these plus a word address, or 0 for no entry.
_DATA_STACK, _RETURN_STACK, _EXPLICIT = 0x2000, 0x4000, 0x8000
_PERIPHERALS = _EXPLICIT + RAM_END // 2


@dataclass
class Row:
    """A register of a grid."""

    bits: int = 0


@dataclass
class Grid:
    """Rows of even parity, and the parity of each column."""

    rows: list[Row]
    columns: int = 0

    def read(self) -> tuple[list[int], bool]:
        """Return the rows, repaired, and whether they are beyond repair."""
        rows, wrong, odd = [row.bits for row in self.rows], self.columns, 0
        for row in rows:
            wrong ^= row
            odd |= row.bit_count()
        if not wrong:
            return rows, bool(odd & 1)
        repaired = [row ^ wrong if row.bit_count() & 1 else row for row in rows]
        return repaired, wrong.bit_count() % 2 == 0

    def load(self, rows: list[int]) -> None:
        """Write every row."""
        columns = 0
        for row, bits in zip(self.rows, rows, strict=True):
            row.bits = bits
            columns ^= bits
        self.columns = columns

    def registers(self, path: str, width: int) -> dict[str, Register]:
        """Return its registers, by their names below this instance in the Verilog."""
        rows = {
            f"{path}.row[{n}].bits": Register(r, "bits", width) for n, r in enumerate(self.rows)
        }
        return rows | {f"{path}.columns": Register(self, "columns", width)}


def _tag(entry: int) -> int:
    return entry >> SEALED & WORD


class JournalMachine(Machine):
    """Writes wait in the journal, the newest first, until their window is validated."""

    def __init__(self, variant: Variant, image: bytes) -> None:
        super().__init__(variant, image)
        self.journal = Grid([Row() for _ in range(ENTRIES)])
        self.shadow = Grid([Row() for _ in range(7)])
        self.draining = Output(width=1, copies=3)
        self.age = 0

    def registers(self) -> dict[str, Register]:
        window = "core.journal.window"
        return {
            **super().registers(),
            **self.journal.registers("core.journal.log.entries", 2 * SEALED),
            **self.shadow.registers(f"{window}.shadow", SEALED),
            f"{window}.age": Register(self, "age", LAST_AGE.bit_length()),
            f"{window}.drain.bits": Register(self.draining, "bits", 3),
            f"{window}.retries.tally": Register(self, "retries", RETRY_LIMIT + 1),
        }

    def sense(self) -> Cycle:
        step, (entries, lost) = self._step(), self.journal.read()
        error = self._error(step) or ("wrong parity in the journal" if lost else None)
        draining, alarm = self.draining.value, self.votes.bit_count() >= 2
        if error and not alarm:
            alarm = self._exhausted() or self.shadow.read()[1] or bool(lost and draining)
        restores = error is not None and not alarm
        stalled = bool(draining) or self._closes(entries) or self._waits_for_bus(step)
        done = bool(self.halted) and not restores and _tag(entries[0]) < _DATA_STACK
        retired = step.retires and not (stalled or restores)
        return Cycle(step, error, stalled, done, alarm, self._alarm(alarm), restores, retired)

    def _closes(self, entries: list[int]) -> bool:
        """A store to a peripheral must take effect before the program goes on."""
        full, outward = _tag(entries[-1]) >= _DATA_STACK, _tag(entries[0]) >= _PERIPHERALS
        return full or outward or self.age == LAST_AGE or bool(self.halted)

    def _end(self, cycle: Cycle, peripherals: dict[int, int]) -> None:
        entries, draining = self.journal.read()[0], self.draining.value
        closes, restores = self._closes(entries), cycle.recovered
        validated = closes and not (draining or restores)
        if validated:
            self._save()
        if validated or draining:
            self._release(entries[0])
            self.journal.load([*entries[1:], 0])
        elif restores:
            self.journal.load([0] * ENTRIES)
        self.draining.load((validated or draining) and _tag(entries[1]) >= _DATA_STACK)
        if restores:
            self._restore()
        if closes or draining or restores:
            self.age = 0
        else:
            self.age += 1
            self._advance(cycle.step, cycle.stalled, peripherals)
        if not restores:
            self.control_parity = self._control_state() & 1

    def _save(self) -> None:
        control = self.refill << 3 | self.lookup << 2 | self.in_handler << 1 | self.written
        beside_dsp = self.variant.seal(control, 4) << self.dsp_bits + 1
        words = [self.pc, self.tos, self.nos, self.tors, self.watchdog]
        self.shadow.load([*words, beside_dsp | self.dsp, self.rsp])
        self.retries = 0

    def _restore(self) -> None:
        self.pc, self.tos, self.nos, self.tors, self.watchdog, dsp, rsp = self.shadow.read()[0]
        control, self.dsp = divmod(dsp, 2 * len(self.dstack))
        self.rsp = rsp % (2 * len(self.rstack))
        self.refill, self.lookup, self.in_handler = (control >> bit & 1 for bit in (3, 2, 1))
        self.written, self.halted = control & (self.variant.buses == 2), 0
        self.control_parity = (control & 0b1111).bit_count() & 1
        self._count_attempt()

    def _release(self, entry: int) -> None:
        tag, word = _tag(entry), entry & _SEALED_WORD
        if tag >= _PERIPHERALS:
            if self.sensor:
                self.sensor.store(2 * (tag - _EXPLICIT), word)
        elif tag >= _EXPLICIT:
            self.ram[tag - _EXPLICIT] = word
        elif tag >= _DATA_STACK:
            stack = self.rstack if tag >= _RETURN_STACK else self.dstack
            stack[tag % len(stack)] = word

    def _first_tag(self, memory: list[int]) -> int:
        if memory is self.dstack:
            return _DATA_STACK
        return _RETURN_STACK if memory is self.rstack else _EXPLICIT

    def _pending(self, tag: int, stored: int) -> int:
        for entry in self.journal.read()[0]:
            if _tag(entry) == tag:
                return entry & _SEALED_WORD
        return stored

    def _note(self, tag: int, word: int) -> None:
        """A second write to a place replaces the first."""
        entries, new = self.journal.read()[0], self.variant.seal(tag) << SEALED | word
        tags = [_tag(entry) for entry in entries]
        if tag in tags:
            self.journal.load([new if t == tag else e for t, e in zip(tags, entries, strict=True)])
        else:
            self.journal.load([new, *entries[:-1]])

    def _read(self, memory: list[int], index: int) -> int:
        return self._pending(self._first_tag(memory) + index, memory[index])

    def _write(self, memory: list[int], index: int, word: int) -> None:
        self._note(self._first_tag(memory) + index, word)

    def _read_peripheral(self, address: int, word: int) -> int:
        tag = _EXPLICIT + address // 2
        return self._pending(tag, 0) | word if address == WATCHDOG else self._pending(tag, word)

    def _write_peripheral(self, address: int, word: int) -> None:
        """The watchdog is in the core, and rolls back with it."""
        if address == WATCHDOG:
            self.watchdog = word
        self._note(_EXPLICIT + address // 2, word)
