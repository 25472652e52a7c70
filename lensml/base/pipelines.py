"""Quicker ways through LLVM than Numba's own.

They rest on private hooks, so a later Numba takes its own way until the tests have run on it.
"""

from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_LAST_TESTED = (0, 68)


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that only ever runs inside a kernel, which optimises and assembles it anyway."""

    @property
    def codegen(self) -> Any:
        """Numba would write to the assembled code, of which there is none."""
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _ShortLoopLibrary(JITCodeLibrary):  # type: ignore[misc]
    """One pass, since there are no reference counts to prune. A route's loops are too short to gain
    from unrolling or vectorising, which would make the code several times as long."""

    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


def _options_for(library: type[JITCodeLibrary]) -> dict[str, Any]:
    class Pipeline(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return {"pipeline_class": Pipeline} if numba.version_info.short <= _LAST_TESTED else {}


INNER_PIPELINE, LEAN_PIPELINE = _options_for(_LinkOnlyLibrary), _options_for(_ShortLoopLibrary)
