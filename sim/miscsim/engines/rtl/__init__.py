"""The `rtl` engine: the Verilog as written, on Icarus, driven by cocotb. It is the reference."""

from miscsim.engines.rtl._engine import RtlEngine
from miscsim.engines.rtl._icarus import NO_PROMPT, has_icarus, quiet_runner

__all__ = ["NO_PROMPT", "RtlEngine", "has_icarus", "quiet_runner"]
