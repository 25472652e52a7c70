"""Numba decorators, and the cache that compiled code is kept in."""

import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding as llvm
from numba.core import event
from numba.core.codegen import get_host_cpu_features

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
    return _compile(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inline(function: Function) -> Function:
    """Like `routine`, for the innermost functions: always inlined into the caller."""
    return _compile(
        function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True
    )


# Indexing with an unsigned number saves the test for a negative one.
unsigned = cast(Callable[[int], int], numba.uint64)
# Each type of a routine's argument is compiled apart, so narrow numbers are widened first.
signed = cast(Callable[[int], int], numba.int64)


@inline
def larger(first: float, second: float) -> float:
    """The larger value, in one instruction: `max` also handles NaN."""
    return first if first > second else second


@inline
def smaller(first: float, second: float) -> float:
    return first if first < second else second
