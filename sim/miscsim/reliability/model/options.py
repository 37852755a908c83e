"""The options of an evaluation, and the kinds of system model that each is for."""

from dataclasses import dataclass, fields
from pathlib import Path

from miscsim.base.errors import InputError
from miscsim.reliability.model.kinds import KINDS, LIFETIMES, SIMULATED, SOLVED

_MOST_SAMPLES = 1_000_000
_SUITS = {  # any other option suits every kind
    **dict.fromkeys(("cut_sets", "list_cut_sets", "max_nodes"), ("tree", "diagram")),
    "export": ("tree", "diagram", "net"),
    "top": ("tree",),
    "importance": ("tree",),
    "states": ("markov", *SIMULATED),
    "lists": ("diagram", "automata"),
    "samples": SOLVED,
    "seed": SOLVED + SIMULATED,
    "sensitivity": SIMULATED + LIFETIMES,
    **dict.fromkeys(("history", "jobs", "scheduler"), SIMULATED),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `evaluate_model`, with its defaults."""

    top: str | None = None
    cut_sets: bool = False
    list_cut_sets: int = 0
    importance: bool = False
    states: bool = False
    lists: bool = False
    samples: int | None = None
    seed: int | None = None
    max_nodes: int | None = None
    export: str | Path | None = None
    report: Path | None = None
    sensitivity: bool = False
    history: int | None = None
    jobs: int | None = None
    scheduler: str | None = None

    def check(self, kind: str) -> None:
        """Refuse an option that this kind of model would ignore, or a value out of its range."""
        for name in (each.name for each in fields(self) if vars(self)[each.name] != each.default):
            if kind not in _SUITS.get(name, KINDS):
                suited = " or ".join(KINDS[each] for each in _SUITS[name])
                problem = f"this is for {suited}, and the model is {KINDS[kind]}"
                raise InputError(f"{problem}; leave it out", f"--{name.replace('_', '-')}")
        if self.samples is not None and not 40 <= self.samples <= _MOST_SAMPLES:
            raise InputError(f"give 40 to {_MOST_SAMPLES:,} samples", "--samples")
        if self.list_cut_sets < 0:
            raise InputError("give the number of cut sets to list", "--list-cut-sets")
        if self.seed is not None and (self.seed < 0 or not (self.samples or kind in SIMULATED)):
            raise InputError("give a seed of 0 or more, and only with --samples", "--seed")
        if self.max_nodes is not None and not 100 <= self.max_nodes < 1 << 30:
            raise InputError(f"give 100 to {(1 << 30) - 1:,} nodes", "--max-nodes")
        if self.history is not None and self.history < 0:
            raise InputError("give the number of a history, from 0 on", "--history")
