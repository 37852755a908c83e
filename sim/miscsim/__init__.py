"""Exhaustive fault injection on a MISC dual-stack processor, from Verilog to failure rates.

The public names are those in `__init__.pyi`; each loads on first use. All else is internal.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
