"""Compiles the functions that only other kernels call, at a fraction of Numba's usual effort.

Numba optimises each function, and makes machine code of it, together with all that it calls. Ten levels of calls thus
compile the innermost ten times over. A subroutine is left unoptimised until a kernel has linked it in.
"""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unoptimised(JITCodeLibrary):
    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Numba still looks for the function's environment, so that alone becomes machine code."""
        self._finalize_dynamic_globals()
        whole = self._final_module
        environments = (str(variable) for variable in whole.global_variables if "NumbaEnv" in variable.name)
        self._final_module = llvm.parse_assembly("\n".join(environments))
        super()._finalize_final_module()
        self._stub, self._final_module = self._final_module, whole


class _SubroutineCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def as_subroutine(function: Callable[..., Any], *, is_inlined: bool) -> Any:
    options = {"_nrt": False, "forceinline": is_inlined, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(error_model="numpy", pipeline_class=_SubroutineCompiler, **options)(function)
    # Numba would also compile it anew for each constant that it is called with.
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template_for(tuple(map(numba.types.unliteral, kinds)), named)
    return dispatcher
