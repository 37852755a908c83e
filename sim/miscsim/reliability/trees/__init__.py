"""Fault trees, solved exactly on decision diagrams.

`_reader` (Open-PSA) and `_file` (TOML) give a `_tree`, and `_writer` exports one. `_circuit`
simplifies it and splits it into modules, `_diagram` builds and evaluates their diagrams in an
`_order`, `_cut_sets` counts and lists those, and `_analysis` turns it all into figures, for the
gates and values of the `_setup`.
"""

from miscsim.reliability.trees._analysis import TreeModel
from miscsim.reliability.trees._cut_sets import CutSets
from miscsim.reliability.trees._diagram import MAX_NODES, Diagram
from miscsim.reliability.trees._file import Law, TreeFile, law_of
from miscsim.reliability.trees._reader import read_open_psa
from miscsim.reliability.trees._setup import tree_model
from miscsim.reliability.trees._tree import FaultTree, Formula
from miscsim.reliability.trees._writer import open_psa_text

__all__ = [
    "MAX_NODES",
    "CutSets",
    "Diagram",
    "FaultTree",
    "Formula",
    "Law",
    "TreeFile",
    "TreeModel",
    "law_of",
    "open_psa_text",
    "read_open_psa",
    "tree_model",
]
