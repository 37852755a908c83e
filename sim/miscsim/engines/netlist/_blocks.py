"""Follows the statements of an `always` block, as far as needed to tell what it assigns."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from miscsim.base.limits import within_stack
from miscsim.engines.netlist._tokens import FULL_CASE, Token, after_brackets, find, is_name

ALWAYS = ("always", "always_comb", "always_ff", "always_latch")
_HEADED = ("if", "for", "while", "repeat", "foreach", "assert", "assume", "cover")
_HINTS = (FULL_CASE, "unique", "unique0", "priority")


class Target(NamedTuple):
    """What is assigned: the positions of its name and selects, and that of the statement."""

    tokens: range
    statement: int
    blocking: bool


class Block:
    """An `always` block, as positions in a list of tokens.

    Attributes:
        events: `@` and what follows it; this may be empty.
        body: the statement.
        gaps: the `endcase` of each `case` that has no default and is declared to need none, with
            what it assigns that nothing on the way to it does.
        tests: where each `if` and `case` starts, and what it tests.
    """

    def __init__(self, tokens: Sequence[Token], start: int) -> None:
        self._tokens, end = tokens, start + 1
        if self._text(end) == "@":
            end = after_brackets(tokens, end + 1) if self._text(end + 1) == "(" else end + 2
        self.events = range(start + 1, end)
        self.clocked = any(self._text(n) in ("posedge", "negedge", "edge") for n in self.events)
        self.targets: list[Target] = []
        self.tests: list[tuple[int, range]] = []
        self.gaps: dict[int, list[Target]] = {}
        self._assigned = set[str]()  # on some way to the present statement
        with within_stack("the statements of this block", tokens[start].place):
            self.body = range(end, self._statement(end))

    def _text(self, position: int) -> str:
        return self._tokens[position].text if position < len(self._tokens) else "endmodule"

    def _statement(self, position: int) -> int:
        """Return the position after the statement that starts here."""
        promised = False
        while self._text(position) in _HINTS:
            promised, position = True, position + 1
        text = self._text(position)
        if text == "begin":
            position = self._after_label(position + 1)
            while self._text(position) not in ("end", "endmodule"):
                position = self._statement(position)
            return self._after_label(position + 1)
        if text in ("case", "casez", "casex"):
            return self._case(self._after_test(position), promised)
        if text in _HEADED and self._text(position + 1) == "(":
            before = set(self._assigned)
            while True:  # a loop, since chains of `else if` can be long
                position = self._after_test(position)
                if self._text(position) != "else":
                    position = self._branch(position, before)
                if text not in ("if", "assert", "assume") or self._text(position) != "else":
                    return position
                if self._text(position + 1) != "if":
                    return self._branch(position + 1, before)
                position += 1
        if is_name(text) and self._text(position + 1) == ":":
            return self._statement(position + 2)
        sign = find(self._tokens, position, ("=", "<=", ";"))
        if self._text(sign) in ("=", "<="):
            blocking = self._text(sign) == "="
            for each in self._parts(position, sign):
                self.targets.append(Target(each, position, blocking))
                self._assigned.add(self._text(each.start))
        return find(self._tokens, sign, [";"]) + 1

    def _branch(self, position: int, before: set[str]) -> int:
        """Follow one of some statements that exclude each other."""
        others, self._assigned = self._assigned, set(before)
        position = self._statement(position)
        self._assigned |= others
        return position

    def _after_test(self, position: int) -> int:
        end = after_brackets(self._tokens, position + 1)
        if self._text(position) in ("if", "case", "casez", "casex"):
            self.tests.append((position, range(position + 2, end - 1)))
        return end

    def _after_label(self, position: int) -> int:
        return position + 2 * (self._text(position) == ":")

    def _case(self, position: int, promised: bool) -> int:
        first, before, has_default = len(self.targets), set(self._assigned), False
        while self._text(position) not in ("endcase", "endmodule"):
            if self._text(position) == FULL_CASE:
                promised, position = True, position + 1
            elif self._text(position) == "default":
                has_default = True
                position = self._branch(position + 1 + (self._text(position + 1) == ":"), before)
            else:
                position = self._branch(find(self._tokens, position, [":"]) + 1, before)
        if promised and not has_default:
            inside = self.targets[first:]
            self.gaps[position] = [t for t in inside if self._text(t.tokens.start) not in before]
        return position + 1

    def _parts(self, position: int, stop: int) -> Iterator[range]:
        while position < stop:
            start, position = position, position + 1
            if self._text(start) == "[":
                position = after_brackets(self._tokens, start)
            elif is_name(self._text(start)):
                while (text := self._text(position)) in ("[", "."):
                    is_member = text == "."
                    position = position + 2 if is_member else after_brackets(self._tokens, position)
                yield range(start, position)


def blocks(tokens: Sequence[Token]) -> list[Block]:
    """Return the `always` blocks."""
    return [Block(tokens, n) for n, token in enumerate(tokens) if token.text in ALWAYS]
