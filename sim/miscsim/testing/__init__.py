"""Lockstep and fault injection for your own pytest tests and cocotb benches.

The public names are those in `__init__.pyi`; each loads on first use, since pytest imports this
package whenever it starts. docs/regression.md is the manual.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
