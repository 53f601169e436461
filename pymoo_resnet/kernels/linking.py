"""Compiling the functions that only kernels call, without making machine code for them.

numba optimises and assembles every function on its own, together with all that it calls, and then again inside each
caller. Python never calls these functions, so once, inside the kernel, is enough. That halves a first run.
"""

import gc
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_HOOKS = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module", "codegen")


class _NoEngine:
    """Stands in for the code generator when numba tells the machine code where its Python environment is."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: object) -> None:
        pass


class _LinkedLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> _NoEngine:
        return _NoEngine(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Nothing outside calls the linked functions. Told so, LLVM drops the many arguments that they never read."""
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and function.name.startswith("_ZN12pymoo_resnet"):
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class _InnerCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # compiling makes millions of objects that live until it ends
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


# The hooks are not part of numba's public interface. Without them kernels are the same, and slower to compile.
_HAS_HOOKS = all(hasattr(JITCodeLibrary, hook) for hook in _HOOKS)
INNER_COMPILER, KERNEL_COMPILER = (_InnerCompiler, _KernelCompiler) if _HAS_HOOKS else (Compiler, Compiler)
