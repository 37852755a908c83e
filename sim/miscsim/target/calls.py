"""Which functions are active in each cycle of a run without faults."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from miscsim.engines import Trace
from miscsim.faults import Integers
from miscsim.isa import BY_NAME
from miscsim.target.firmware import Firmware
from miscsim.twin import WORD

START = "(start)"
_CALL, _INT, _RETURN, _RETI, _LBRA = (
    BY_NAME[name].opcode for name in ("CALL", "INT", "RETURN", "RETI", "LBRA")
)
_TRAP = -1


class Context(NamedTuple):
    """The function that runs, and all that are active, each once however deep it recurses."""

    function: str
    active: frozenset[str]


class Calls(NamedTuple):
    """How often each function is entered, and each cycle's position in `contexts`."""

    entries: dict[str, int]
    contexts: list[Context]
    context_at: Integers


class _Frame(NamedTuple):
    context: Context
    depth: int  # of the return stack, with the return address
    is_handler: bool


@dataclass
class CallWatcher:
    """A watcher for `run_golden`. A call is the caller's cycle, and a return the callee's."""

    firmware: Firmware
    _pieces: list[Integers] = field(default_factory=list)

    def __call__(self, piece: Trace) -> None:
        values, variant = piece.values, self.firmware.variant
        addresses = values["core.pc"] & WORD
        opcodes = np.frombuffer(self.firmware.program.image + b"\0", np.uint8)
        events = opcodes.take(addresses, mode="clip") * values["retired_o"]
        events[values["interrupted_o"] == 1] = _INT
        if variant.rollback:
            events[values["recovered_o"] == 1] = _TRAP
        depths = values["core.rsp"] % variant.return_stack_depth
        self._pieces.append(np.array([events, addresses, depths], np.int32))

    def calls(self) -> Calls:
        """Return what it saw. The return stack's depth tells a return from a computed jump."""
        events, addresses, depths = np.concatenate(self._pieces, axis=1)
        after = np.flatnonzero(np.isin(events[:-1], (_CALL, _INT, _TRAP, _RETURN, _RETI))) + 1
        frames = [_Frame(Context(START, frozenset([START])), 0, False)]
        entries, contexts, positions = Counter([START]), {frames[0].context: 0}, [0]
        columns = (events[after - 1], addresses[after], depths[after])
        for event, address, depth in zip(*(column.tolist() for column in columns), strict=True):
            if event in (_RETURN, _RETI):
                handlers = (
                    [n for n, f in enumerate(frames) if f.is_handler] if event == _RETI else []
                )
                if handlers:
                    del frames[handlers[-1] :]
                while frames[-1].depth > depth:
                    frames.pop()
            else:
                # These have left without a return, since their place on the stack is taken anew.
                while event != _TRAP and len(frames) > 1 and frames[-1].depth >= depth:
                    if frames[-1].is_handler and event == _CALL:
                        break
                    frames.pop()
                name = self._name(address, event)
                entries[name] += 1
                context = Context(name, frames[-1].context.active | {name})
                frames.append(_Frame(context, depth, event != _CALL))
            positions.append(contexts.setdefault(frames[-1].context, len(contexts)))
        lengths = np.diff([0, *after, len(events) - 1])  # the last cycle is that of `done`
        return Calls(dict(entries), list(contexts), np.repeat(positions, lengths))

    def _name(self, address: int, event: int) -> str:
        """A handler is named for where its vector leads."""
        image, labels = self.firmware.program.image, self.firmware.program.labels
        if event == _CALL:
            return labels.get(address, f"0x{address:04X}")
        if image[address : address + 1] == bytes([_LBRA]):
            target = int.from_bytes(image[address + 1 : address + 3])
            address = target if target in labels else address
        return labels.get(address, "(trap)" if event == _TRAP else "(interrupt)")
