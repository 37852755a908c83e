"""What each kind of block makes of its inputs, in words of data and in a binary trip signal.

A word is 0 (correct), A (correct, with a false alarm), S (wrong, and flagged), D (wrong, unseen),
I (lost) or T (lost, and timed out). A trip signal is S (trips), D (does not) or I.
"""

from collections.abc import Sequence

from miscsim.reliability.blocks._automata import YES, Ask, Rule, Variable

ENDS = ("0", "A", "S", "D", "I", "T")
DEMAND = Variable("demand")


def source(resource: Variable, binary: bool) -> Rule:
    """Gives the truth, unless it has failed."""

    def rule(ask: Ask) -> str:
        state = ask(resource)
        return state if state != "0" or not binary else "S" if ask(DEMAND) == YES else "D"

    return rule


def standard(given: Rule, resource: Variable | None, flip: Variable | None, binary: bool) -> Rule:
    """Stores or transforms what it is given. Its own failure replaces that."""

    def rule(ask: Ask) -> str:
        own = ask(resource) if resource else "0"
        if own not in ("0", "A"):
            return own
        state = given(ask)
        if flip and state in (("S", "D") if binary else ("0", "A")) and ask(flip) == YES:
            state = ("S" if state == "D" else "D") if binary else "D" if state == "0" else "S"
        return {"0": "A", "D": "S"}.get(state, state) if own == "A" else state

    return rule


def monitor(
    given: Rule,
    sees: str,
    verdict: str,
    resource: Variable | None,
    miss: Variable | None,
    binary: bool,
) -> Rule:
    """Turns the state that it `sees` into its verdict: a test, or a watchdog.

    Failed safe, it raises the alarm whatever it is given. Failed otherwise, it sees nothing.
    """

    def rule(ask: Ask) -> str:
        own, state = ask(resource) if resource else "0", given(ask)
        if own in ("S", "A"):
            return "S" if binary else {"0": "A", "D": "S", "I": "T"}.get(state, state)
        if own == "0" and state == sees and not (miss and ask(miss) == YES):
            return verdict
        return state

    return rule


def decision(name: str, inputs: Sequence[Variable], binary: bool) -> Rule:
    """Joins several inputs, or passes one on."""
    if len(inputs) == 1:
        return lambda ask: ask(inputs[0])

    def trip(ask: Ask) -> str:
        needed = {"any": 1, "all": len(inputs), "vote": len(inputs) // 2 + 1}[name]
        states = []
        for each in inputs:
            states.append(ask(each))
            if states.count("S") == needed:
                return "S"
        return "I" if set(states) == {"I"} else "D"

    def first(ask: Ask) -> str:
        return next((state for each in inputs if (state := ask(each)) != "0"), "0")

    def word(ask: Ask) -> str:
        states = [ask(each) for each in inputs]
        right, wrong = states.count("0") + states.count("A"), states.count("D")
        failure = next((state for state in "TSI" if state in states), None)
        if name == "any":
            return next(
                (state for state in states if state in "0D"), "A" if right else str(failure)
            )
        if name == "vote":
            majority = len(states) // 2 + 1
            if right >= majority:
                return "0" if states.count("0") >= majority else "A"
            return "D" if wrong >= majority else "I" if set(states) == {"I"} else "S"
        if name == "compare" and states.count("I") < len(states) and len({*states} - {"A"}) > 1:
            return "T" if "T" in states else "S"
        if failure:
            return "T" if failure == "I" and "A" in states else failure
        return ("S" if wrong else "A") if "A" in states else "D" if wrong else "0"

    return trip if binary else first if name == "first" else word
