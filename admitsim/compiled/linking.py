"""A compiler for functions that only kernels call, which makes no machine code of them.

Numba optimises each function and turns it into machine code, and then does both again within every
kernel that calls it. For these functions the first time is wasted, and is a quarter of a first run.

Leaving it out takes two methods that Numba does not publish. So this is done only with the versions
that it is tested on, and a later one compiles in the usual way.
"""

from typing import Any

import numba
from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_NEWEST_TESTED = (0, 68)


class _Unfinished(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """Set the functions aside for their callers, and mark them as not to be emitted here."""
        self._for_callers = self._final_module.clone()
        for function in self._for_callers.functions:
            if not function.is_declaration and function.linkage == Linkage.external:
                function.linkage = Linkage.linkonce_odr
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = Linkage.available_externally

    def _get_module_for_linking(self) -> Any:
        self._ensure_finalized()
        return self._for_callers


class ForLinking(Compiler):  # type: ignore[misc]
    """The ``pipeline_class`` of such a function."""

    def compile_extra(self, function: Any) -> Any:
        if numba.version_info.short <= _NEWEST_TESTED:
            self.state.library = _Unfinished(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
