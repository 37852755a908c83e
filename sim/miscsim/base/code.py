"""Compiles LLVM text for the host CPU, keeps the object code in the cache, and loads it."""

import threading
from collections.abc import Callable
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from miscsim.base.cache import cached, code_digest, digest

_LLVM_LOCK = threading.RLock()


class Code:
    """The native function `run` of a module. A call releases the interpreter lock.

    The code is unloaded with this object, so keep it while `run` or `address` is in use.

    Args:
        what: all that the source depends on, apart from the CPU.
        source: writes it, given whether it may use AVX-512.
    """

    def __init__(self, what: str, source: Callable[[bool], str], avx512: bool, kind: Any) -> None:
        with _LLVM_LOCK:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            features = llvm.get_host_cpu_features()
            for name in features:
                features[name] &= avx512 or not name.startswith(("avx512", "avx10", "evex512"))
            cpu = (llvm.get_host_cpu_name(), features.flatten())
            machine = llvm.Target.from_default_triple().create_target_machine(*cpu, opt=2, jit=True)
            code = cached(
                "code",
                digest(code_digest("base"), what, repr((cpu, llvmlite.__version__))),
                lambda: _object_code(source(bool(features.get("avx512f"))), machine),
            )
            self._loader = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
            self._loader.add_object_file(llvm.ObjectFileRef.from_data(code))
            self._loader.finalize_object()
            self.address: int = self._loader.get_function_address("run")
            self.run = kind(self.address)


def _object_code(source: str, machine: Any) -> bytes:
    module = llvm.parse_assembly(source)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    # This is optimised already, or small; LLVM's full pipeline would only take longer.
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(2)))
    return bytes(machine.emit_object(module))
