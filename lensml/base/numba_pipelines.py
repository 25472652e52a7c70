"""Numba pipelines that compile, and load from the cache, faster than the default ones.

They rest on private hooks, so pyproject.toml caps Numba at the last version that was tested.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding as llvm
from numba.core import typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, DefaultPassBuilder
from numba.core.runtime import rtsys

from lensml.base.announcing import compiling


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    """The code of a routine, which is neither optimised nor assembled by itself.

    A routine only ever runs inside a kernel, and is optimised and assembled as part of that kernel.
    """

    @property
    def codegen(self) -> Any:
        """A stub, since Numba would call `set_env` to write to assembled code that is not there."""
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        """Skip linking. Callees are linked once for a whole kernel, and not for each caller."""
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Return this routine's LLVM module, linked with everything that it calls."""
        libraries = [self]
        for library in libraries:  # the loop appends each library's callees to this list
            if isinstance(library, _LinkOnlyLibrary):
                callees = dict.fromkeys(library._linking_libraries)
                libraries += [each for each in callees if each not in libraries]
        module = self._final_module.clone()
        # Numba's libraries go last: linking drops those of their functions that have no caller yet.
        for library in sorted(
            libraries[1:], key=lambda each: not isinstance(each, _LinkOnlyLibrary)
        ):
            is_ours = isinstance(library, _LinkOnlyLibrary)
            callee_module = library._final_module if is_ours else library._get_module_for_linking()
            module.link_in(callee_module, preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.linkage == llvm.Linkage.external:
                function.linkage = llvm.Linkage.linkonce_odr
        return module

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _ShortLoopLibrary(JITCodeLibrary):  # type: ignore[misc]
    """The code of a lean kernel, optimised in a single pass and without loop transformations.

    One pass is enough, since there are no reference counts to prune. Loops over a route are too
    short to gain from unrolling or vectorising, which would make the code several times as long.
    """

    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


# Routines and lean kernels skip these passes, which search for constructs that such code never
# has, such as closures and array expressions.
_IDLE_PASSES = (
    *(
        untyped_passes.WithLifting,
        untyped_passes.InlineClosureLikes,
        untyped_passes.InlineInlinables,
    ),
    *(typed_passes.InlineOverloads, typed_passes.NopythonRewrites),
)


def _options_for(library: type[JITCodeLibrary] | None) -> dict[str, Any]:
    """Return the `numba.njit` options that compile into `library`, or as usual with None."""

    class Pipeline(Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> list[Any]:
            manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
            if library:
                manager.passes = [each for each in manager.passes if each[0] not in _IDLE_PASSES]
                manager.finalize()
            return [manager]

        def compile_extra(self, function: Any) -> Any:
            if library:
                self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
                self.state.library.enable_object_caching()
            with compiling():
                return super().compile_extra(function)

    return {"pipeline_class": Pipeline}


KERNEL_PIPELINE = _options_for(None)
INNER_PIPELINE, LEAN_PIPELINE = _options_for(_LinkOnlyLibrary), _options_for(_ShortLoopLibrary)


def load_without_the_compiler(cache: Any) -> None:
    """Make a function's cache load code without initialising Numba's compiler.

    By default Numba first imports the implementations of all that it can compile, which is slow.
    """

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load_overload
