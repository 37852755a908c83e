"""What the analytic route gives."""

from dataclasses import dataclass
from typing import Any

from miscsim.base.measure import Measure
from miscsim.campaign import Manifest
from miscsim.faults import Mode
from miscsim.reliability.blocks import MOST_WORDS, BlockDiagram, BlockModel
from miscsim.reliability.evaluation import FIT_HOURS
from miscsim.reliability.model.values import Scenarios
from miscsim.reliability.trees import MAX_NODES


@dataclass(frozen=True)
class Share:
    """The probability of each mode in one pass through a part, which a job makes so many times.

    Attributes:
        level: `analog block`, `instruction`, `function`, `defects` or `program`.
    """

    level: str
    name: str
    passes: int
    probabilities: dict[Mode, float]

    @property
    def texts(self) -> list[str]:
        """The probabilities for a reader. The first is too near 1 to show otherwise."""
        _, *others = self.probabilities.values()
        return [f"1 - {sum(others):.3g}" if any(others) else "1", *(f"{p:.3g}" for p in others)]


@dataclass(frozen=True)
class Stage:
    """The diagram of one cycle of an instruction, or of the analog front end.

    Attributes:
        roles: what each resource is, such as `register` or `multiplexer`.
        members: the registers, signals and memories of each.
    """

    instruction: str
    cycle: int
    diagram: BlockDiagram
    roles: dict[str, str]
    members: dict[str, list[str]]

    @property
    def title(self) -> str:
        """Its name."""
        return f"{self.instruction}, cycle {self.cycle}" if self.cycle else self.instruction

    def details(self) -> dict[str, Any]:
        """Return the rows of its `blocks`, `automata`, `lists`, `cut_sets` and `modes`."""
        model = BlockModel(self.diagram, 1, MAX_NODES)
        figures, modes = model.figures(Scenarios()), {mode: f"mode_{mode}" for mode in Mode}
        return {
            "blocks": [
                {"block": name, "role": self.roles.get(name, ""), "inputs": " ".join(block.inputs)}
                | {"holds": " ".join(n for n in self.members.get(name, ()) if n != name)}
                for name, block in self.diagram.blocks.items()
            ],
            "automata": model.automata(),
            "lists": model.lists(),
            "cut_sets": [
                {"mode": mode.label, **row}
                for mode in list(Mode)[1:]
                for row in model.cut_sets(modes[mode], MOST_WORDS)[1]
            ],
            "modes": [
                {"mode": m.label, "probability": figures[n].item()} for m, n in modes.items()
            ],
        }


@dataclass(frozen=True)
class Flow:
    """What follows from the Verilog, the run without faults and the rates.

    Attributes:
        given_a_fault: by group, and then by instruction or analog block or `all`: the probability
            of each mode. Groups that the method does not cover are left out of every figure.
    """

    manifest: Manifest
    jobs_per_hour: float
    stages: list[Stage]
    shares: list[Share]
    given_a_fault: dict[int, dict[str, dict[Mode, float]]]

    @property
    def measures(self) -> dict[str, Measure]:
        """The program's `mode_1_probability` and so on, and `mode_2_fit` and so on."""
        job, scale = self.shares[-1].probabilities, self.jobs_per_hour * FIT_HOURS
        measures = {f"mode_{mode}_probability": Measure(p) for mode, p in job.items()}
        return measures | {f"mode_{m}_fit": Measure(p * scale) for m, p in job.items() if m > 1}
