"""Block diagrams of the flow of information.

`_rules` says what each kind of block does, `_automata` turns that into automata and lists of words,
`_diagram` joins blocks and makes a fault tree of them, and `_file` reads a user's own diagram.
"""

from miscsim.reliability.blocks._analysis import BlockModel
from miscsim.reliability.blocks._automata import MOST_WORDS
from miscsim.reliability.blocks._diagram import Block, BlockDiagram, Resource
from miscsim.reliability.blocks._file import DiagramFile, load_diagram
from miscsim.reliability.blocks._rules import ENDS

__all__ = [
    "ENDS",
    "MOST_WORDS",
    "Block",
    "BlockDiagram",
    "BlockModel",
    "DiagramFile",
    "Resource",
    "load_diagram",
]
