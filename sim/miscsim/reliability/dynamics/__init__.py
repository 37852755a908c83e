"""Dynamic reliability: hybrid automata and Petri nets, simulated by one engine.

Reading: `_loading` takes a `_file`, whose formulas `_language` reads. `_automata` and
`_composition` make a `_system` of it, and so does `nets`; both have the same `_timing`.

Supervising: `_supervision` builds the `_product` and its `_observer`, `_supervisor` puts them into
the system, and `_listing` makes tables of them.

Compiling: `_lowering` and `_questions` turn that into a `_program` of plain statements, which
`_emitter` writes as LLVM. `_engine` and `_integrator` call that code, as `_layout` says.
`_simulation` joins these.

Running: `_sampling` gives histories to `_simulator`, which keeps their `_moments`. `_analysis`
makes figures of those, `_fits` fits laws to their ends, and `_history` shows a single one.
"""

from miscsim.reliability.dynamics._analysis import Estimates
from miscsim.reliability.dynamics._fits import Fitter, ages
from miscsim.reliability.dynamics._history import History
from miscsim.reliability.dynamics._loading import load_dynamic
from miscsim.reliability.dynamics._sampling import sampling
from miscsim.reliability.dynamics._simulation import Simulation

__all__ = ["Estimates", "Fitter", "History", "Simulation", "ages", "load_dynamic", "sampling"]
