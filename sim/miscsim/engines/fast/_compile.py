"""Compiles the kernel for the host CPU, keeps the object code in the cache, and loads it."""

import ctypes
import threading
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from miscsim.base.cache import cached, code_digest, digest
from miscsim.engines._design import Design
from miscsim.engines.fast._kernel import POINTER_ARGUMENTS, Arguments, write_kernel
from miscsim.engines.netlist import Netlist

_SIGNATURE = ctypes.CFUNCTYPE(
    ctypes.c_int64,
    *[ctypes.c_void_p] * POINTER_ARGUMENTS,
    *[ctypes.c_int64] * (len(Arguments._fields) - POINTER_ARGUMENTS),
)
_LLVM_LOCK = threading.Lock()


class Kernel:
    """Native code for one design. `run` takes `Arguments`, and releases the interpreter lock."""

    def __init__(self, design: Design, netlist: Netlist, with_masks: bool, avx512: bool) -> None:
        with _LLVM_LOCK:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            features = llvm.get_host_cpu_features()
            for name in features:
                features[name] &= avx512 or not name.startswith(("avx512", "avx10", "evex512"))
            avx512 = bool(features.get("avx512f"))
            cpu = (llvm.get_host_cpu_name(), features.flatten())
            machine = llvm.Target.from_default_triple().create_target_machine(*cpu, opt=2, jit=True)
            watched = (design.done, design.alarm, design.recovered, design.detected)
            driven = design.surroundings and design.surroundings.drives
            settings = repr((watched, driven, with_masks, cpu, llvmlite.__version__))
            code = cached(
                "kernel",
                digest(code_digest("engines/fast"), netlist.key, settings),
                lambda: _object_code(write_kernel(design, netlist, with_masks, avx512), machine),
            )
            self._loader = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
            self._loader.add_object_file(llvm.ObjectFileRef.from_data(code))
            self._loader.finalize_object()
            self.run = _SIGNATURE(self._loader.get_function_address("run"))


def _object_code(source: str, machine: Any) -> bytes:
    module = llvm.parse_assembly(source)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    # The logic is optimised already; LLVM's full pipeline would only take longer.
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(2)))
    return bytes(machine.emit_object(module))
