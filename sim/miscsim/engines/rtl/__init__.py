"""The `rtl` engine: the Verilog as written, on Icarus, driven by cocotb. It is the reference."""

from miscsim.engines.rtl._engine import RtlEngine

__all__ = ["RtlEngine"]
