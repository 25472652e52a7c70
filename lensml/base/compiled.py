"""Numba decorators, and the cache that compiled code is kept in."""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding as llvm
from numba.core import event
from numba.core.codegen import JITCodeLibrary, get_host_cpu_features
from numba.core.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once why nothing is happening. Loading from the cache raises no such event."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        ours = compilation.data["dispatcher"].py_func.__module__.startswith("lensml.")
        if ours and not self.announced:
            self.announced = True
            logging.getLogger("lensml").warning(
                "Compiling for this machine: up to a minute, once, outside any time limit."
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def cache_name(root: Path, module: str, processor: str) -> str:
    """A hash of the processor, Numba's version, a module below `root` and all that it imports."""
    needed, parts = [module], [processor, numba.__version__]
    for name in needed:  # grows as it is read
        if (path := root.joinpath(*name.split(".")).with_suffix(".py")).is_file():
            parts.append(source := path.read_text("utf-8"))
            imported = dict.fromkeys(re.findall(r"^from (lensml\S*) import", source, re.M))
            needed += [each for each in imported if each not in needed]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _processor() -> str:
    settings: Any = numba.config
    host = (llvm.get_process_triple(), llvm.get_host_cpu_name(), get_host_cpu_features())
    return repr((host, settings.CPU_NAME, settings.CPU_FEATURES))


@cache
def _cache_folder(module: str) -> str | None:
    """A writable folder named after all that a module's compiled code depends on.

    Numba only notices a change to a kernel's own file, not to the functions and constants that it
    imports. It takes no lock either, so processors that share a home folder must not share this.
    """
    version = cache_name(Path(__file__).parents[2], module, _processor())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (os.environ.get("NUMBA_CACHE_DIR"), user_cache):
        if root and _writable(folder := Path(root, "lensml", version)):
            return str(folder)
    return None


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that only ever runs inside a kernel, which optimises and assembles it anyway.

    Numba would do both for every function on the way up, and that is half of its time.
    """

    @property
    def codegen(self) -> Any:
        """Numba would write to the assembled code, of which there is none."""
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _LinkOnlyCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


_INNER: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# Those hooks are private, so a later Numba takes its own slower way until the tests have run on it.
if numba.version_info.short <= (0, 68):
    _INNER["pipeline_class"] = _LinkOnlyCompiler


def _compile(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(nogil=True, error_model="numpy", **options)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk. It may allocate."""
    return _cached(function)


def _cached(function: Function, **options: Any) -> Function:
    settings: Any = numba.config
    previous, folder = settings.CACHE_DIR, _cache_folder(function.__module__)
    settings.CACHE_DIR = folder or previous
    try:
        return _compile(function, cache=folder is not None, **options)
    finally:
        settings.CACHE_DIR = previous


def lean_kernel(function: Function) -> Function:
    """A kernel that may not allocate, and so runs as fast as a `routine`."""
    return _cached(function, _nrt=False)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. It may not allocate.

    Without Numba's runtime no references are counted, which is most of the cost of passing a
    named tuple of arrays.
    """
    return _compile(function, **_INNER)


def inline(function: Function) -> Function:
    """Like `routine`, for the innermost functions: always inlined into the caller."""
    return _compile(function, forceinline=True, **_INNER)


# Indexing with an unsigned number saves the test for a negative one.
unsigned = cast(Callable[[int], int], numba.uint64)
# Each type of a routine's argument is compiled apart, so narrow numbers are widened first.
signed = cast(Callable[[int], int], numba.int64)
