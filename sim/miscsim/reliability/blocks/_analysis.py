"""The figures, lists and cut sets of a block diagram."""

from typing import Any

from miscsim.reliability.blocks._automata import Word
from miscsim.reliability.blocks._diagram import BlockDiagram
from miscsim.reliability.model.values import Values
from miscsim.reliability.trees import TreeModel


class BlockModel(TreeModel):
    """A block diagram, solved as its fault tree."""

    def __init__(self, diagram: BlockDiagram, hours: float, max_nodes: int) -> None:
        super().__init__(*diagram.fault_tree(), hours, max_nodes)
        self.diagram = diagram

    def lists(self) -> list[dict[str, Any]]:
        """Return each word of the global lists."""
        lists = self.diagram.lists()
        return [{"end": end, "word": _text(word)} for end, words in lists.items() for word in words]

    def automata(self) -> list[dict[str, Any]]:
        """Return each edge of each block's automaton."""
        return [
            {
                "block": name,
                "from": source,
                "letter": str(letter),
                "to": target if isinstance(target, int) else f"end {target}",
            }
            for name, (automaton, _) in self.diagram.local.items()
            for source, letter, target in automaton.edges
        ]

    def _why_no_frequency(self) -> str:
        return "a diagram has only probabilities"

    def _stated_probabilities(self, end: Values) -> dict[str, float]:
        """The tree has those of a resource's states as conditional ones."""
        return {
            f"d({name},{state})": end(chance).item()
            for name, resource in self.diagram.resources.items()
            for state, chance in resource.items()
        }


def _text(word: Word) -> str:
    return " ".join(map(str, word))
