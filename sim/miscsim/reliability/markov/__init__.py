"""Markov and semi-Markov models on sparse matrices.

A chain is a matrix of the rates from each state to each other, with nothing on its diagonal. No
solver subtracts, so rates that lie many decades apart lose no digits.
"""

from miscsim.reliability.markov._analysis import MarkovModel
from miscsim.reliability.markov._file import MarkovFile, load_chain

__all__ = ["MarkovFile", "MarkovModel", "load_chain"]
