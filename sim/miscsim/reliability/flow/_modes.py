"""From the fates of faults to the states of resources, and from those to the six modes."""

import numpy as np

from miscsim.faults import Mode
from miscsim.reliability.blocks import ENDS
from miscsim.reliability.flow._census import COMBINATIONS
from miscsim.reliability.flow._effects import ALARM, LOST, SEEN, SUSPECT, WRONG
from miscsim.reliability.model.laws import Reals

_MODES = {"0": 1, "A": 5, "S": 3, "D": 4, "I": 6, "T": 3}  # without recovery


def states_of_fates(rollback: bool, watched: bool, lasting: bool) -> Reals:
    """Return a row for each combination of flags, with a 1 for its state among `ENDS`.

    Under rollback every objection starts a recovery, which cannot cure a fault that lasts. A
    suspect error counts as seen only if it is harmless, so that it hides no silent corruption.
    """

    def state(flags: int) -> str:
        harm = flags & (WRONG | LOST)
        flags |= SEEN if flags == SUSPECT else 0
        if rollback and (flags & SEEN or (flags & LOST and watched and lasting)):
            return "T" if lasting else "S"
        if flags & (SEEN | ALARM):
            return "A" if not harm else "T" if rollback else "S"
        return "I" if flags & LOST else "D" if harm else "0"

    return np.array([[float(state(flags) == end) for end in ENDS] for flags in range(COMBINATIONS)])


def modes_of_states(timeout: str = "I", recovery: Reals | None = None) -> Reals:
    """Return a row for each of `ENDS`, with the probability of each mode.

    Args:
        timeout: the state that a watchdog, if there is one, makes of lost information.
        recovery: the modes in which a detected error ends.
    """
    rows = {end: np.eye(len(Mode))[mode - 1] for end, mode in _MODES.items()}
    rows["S"] = rows["S"] if recovery is None else recovery
    return np.array([rows[timeout if end == "I" else end] for end in ENDS])


def probabilities(expected: Reals) -> Reals:
    """Return the six probabilities, given how many faults of each mode are expected.

    Faults arrive independently, and the first that does anything decides.
    """
    total = expected[1:].sum()
    return np.append(np.exp(-total), expected[1:] * (-np.expm1(-total) / total if total else 0))


def recovery_modes(attempt: Reals, timeout: str, tries: int) -> Reals:
    """Return how a recovery ends, given the faults of each state that one attempt expects.

    An attempt that meets a detected error starts another, so the answer depends on itself. It is
    iterated from the alarm, which the hardware raises after so many tries.
    """
    modes: Reals = np.eye(len(Mode))[Mode.DETECTED - 1]
    for _ in range(tries):
        modes = probabilities(attempt @ modes_of_states(timeout, modes))
        modes[Mode.TOLERATED - 1] += modes[Mode.CORRECT - 1]
        modes[Mode.CORRECT - 1] = 0
    return modes
