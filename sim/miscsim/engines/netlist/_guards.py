"""Makes the text tell a four-valued simulator's harness when it has decided something on an x.

An x that is computed with spreads, and the harness sees it. One that is tested or used as an index
leaves no trace, though the gates, which have 0 there, may have done otherwise.
"""

import re
from collections.abc import Container, Iterator

from miscsim.engines.netlist._blocks import ALWAYS, Block, blocks
from miscsim.engines.netlist._rewrite import Edit, apply
from miscsim.engines.netlist._tokens import Token, after_brackets, find, is_name, spell

HARNESS = "miscsim_harness"  # has the variables `unknown`, and `wake`, which reruns all logic
_UNKNOWN_DIGIT = re.compile(r"'.*[xXzZ?].*")


def guarded(tokens: list[Token]) -> list[Token]:
    """Return the tokens for a simulator: with those guards, and without `$readmemh`."""
    found = blocks(tokens)
    edits = [edit for block in found for edit in _guards(tokens, block)]
    edits += _labels(tokens, {position for block in found for position in block.body})
    tokens, edits = apply(tokens, edits), []
    for position, token in enumerate(tokens):
        if token.text in ("$readmemh", "$readmemb"):
            edits.append((position, find(tokens, position, [";"]) + 1, "begin end"))
        elif token.text in ("===", "!=="):
            near = tokens[position - 1 : position + 3]
            if not any(_UNKNOWN_DIGIT.fullmatch(each.text) for each in near):
                edits.append((position, position + 1, token.text[:2]))
    return apply(tokens, edits)


def _labels(tokens: list[Token], procedural: Container[int]) -> Iterator[Edit]:
    """Label the generate blocks, since Icarus assigns nothing through one that has no label."""
    heads = [n for n, token in enumerate(tokens) if token.text in ("if", "for", "else")]
    bodies = {n + 1 if tokens[n].text == "else" else after_brackets(tokens, n + 1) for n in heads}
    for position in range(1, len(tokens) - 1):
        before, text, after = (token.text for token in tokens[position - 1 : position + 2])
        if position in procedural:
            continue
        if text == "begin" and after != ":" and before != "generate":
            yield position + 1, position + 1, f": genblk{position}"
        elif position in bodies and _is_instance(text, after):
            end = find(tokens, position, [";"]) + 1
            yield position, position, f"begin : genblk{position}"
            yield end, end, "end"


def _is_instance(module: str, after: str) -> bool:
    keywords = ("begin", "initial", "assign", "return", *ALWAYS)
    return is_name(module) and module not in keywords and (after == "#" or is_name(after))


def _guards(tokens: list[Token], block: Block) -> Iterator[Edit]:
    if not block.clocked:
        yield block.body.start, block.body.start, f"if ({HARNESS}.wake === 1'bz) ; else"
    tested = [(start, tokens[test.start : test.stop]) for start, test in block.tests]
    for target in block.targets:
        position, count = target.tokens.start + 1, len(tested)
        while position < target.tokens.stop and tokens[position].text == "[":
            end = after_brackets(tokens, position)
            index = tokens[position + 1 : end - 1]
            sign = find(tokens, position + 1, (":", "?"))
            if tokens[sign].text != ":":
                tested.append((target.statement, index))
            elif tokens[sign - 1].text in ("+", "-"):
                tested.append((target.statement, tokens[position + 1 : sign - 1]))
            position = end
        # Outside its array a target reads as x. Icarus skips that write, and the gates may not.
        varies = any(is_name(token.text) for _, index in tested[count:] for token in index)
        if varies and target.blocking != block.clocked:
            tested[count:] = [(target.statement, tokens[target.tokens.start : target.tokens.stop])]
    for start, test in tested:
        if any(is_name(token.text) for token in test):
            yield start, start, f"if (^({spell(test)}) === 1'bx) {HARNESS}.unknown = 1; else"
