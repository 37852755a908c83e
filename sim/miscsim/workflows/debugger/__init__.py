"""`debug`: firmware on the twin, forward and back.

`_run` takes a machine through its cycles, with `_logic` for faults on signals, and `_timeline`
returns to any of them. `_moves` goes either way until it meets a goal or one of the `_stops`, which
rest on `_expressions`. `_faults` reads faults and judges runs. `_debugger` carries out the
`_commands`, and shows the `_view` with the names of `_places`. `_session` feeds it from a script or
from the `_terminal`.
"""

from miscsim.workflows.debugger._session import DebugSession, debug_firmware

__all__ = ["DebugSession", "debug_firmware"]
