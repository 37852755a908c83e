from ._bench import Bench
from ._faults import Fault, Outcome
from ._injection import campaign, inject
from ._lockstep import LockstepError, lockstep
from ._runner import run_bench

__all__ = [
    "Bench",
    "Fault",
    "LockstepError",
    "Outcome",
    "campaign",
    "inject",
    "lockstep",
    "run_bench",
]
