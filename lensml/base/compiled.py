"""Numba decorators, and the cache that compiled code is kept in."""

import gc
import hashlib
import logging
import os
import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding as llvm
from numba.core import event
from numba.core.codegen import get_host_cpu_features

from lensml.base.pipelines import INNER_PIPELINE, LEAN_PIPELINE, load_without_the_compiler

Function = TypeVar("Function", bound=Callable[..., Any])
_SECONDS_BETWEEN_NOTES = 4
_log = logging.getLogger("lensml")


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says why nothing is happening, and that it goes on. Loading from the cache is silent.

    It also pauses the garbage collector, which would walk Numba's many objects again and again.
    """

    def __init__(self) -> None:
        self._began, self._functions, self._under_way = 0.0, 0, 0

    def on_start(self, compilation: Any) -> None:
        if not self._under_way:
            self._collects_garbage = gc.isenabled()
            gc.disable()
        self._under_way += 1
        ours = compilation.data["dispatcher"].py_func.__module__.startswith("lensml.")
        if ours and not self._began:
            self._began = time.monotonic()
            _log.warning("Compiling for this machine, once, outside any time limit.")
            threading.Thread(target=self._keep_telling, daemon=True).start()

    def on_end(self, compilation: Any) -> None:
        self._under_way, self._functions = self._under_way - 1, self._functions + 1
        if not self._under_way and self._collects_garbage:
            gc.enable()

    def _keep_telling(self) -> None:
        quiet = 0
        while quiet < 2:
            time.sleep(_SECONDS_BETWEEN_NOTES)
            if quiet := 0 if self._under_way else quiet + 1:
                continue
            _log.warning(
                "Compiling: %d functions in %.0f s.",
                self._functions,
                time.monotonic() - self._began,
            )


event.register("numba:compile", _Announcer())


def cache_name(root: Path, module: str, processor: str) -> str:
    """A hash of the processor, Numba's version, a module below `root` and all that it imports."""
    needed, parts = [module], [processor, numba.__version__]
    for name in needed:  # grows as it is read
        if (path := root.joinpath(*name.split(".")).with_suffix(".py")).is_file():
            parts.append(source := path.read_text("utf-8"))
            needed += [each for each in _imported_modules(root, source) if each not in needed]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _imported_modules(root: Path, source: str) -> list[str]:
    """A name that is imported from a package may be a module too."""
    found = []
    for home, names in re.findall(r"^from (lensml\S*) import (\([^)]*\)|.*)", source, re.M):
        is_package = root.joinpath(*home.split(".")).is_dir()
        found += [home, *(f"{home}.{name}" for name in re.findall(r"\w+", names * is_package))]
    return list(dict.fromkeys(found))


@cache
def _processor() -> str:
    settings: Any = numba.config
    host = (llvm.get_process_triple(), llvm.get_host_cpu_name(), get_host_cpu_features())
    return repr((host, settings.CPU_NAME, settings.CPU_FEATURES))


@cache
def _cache_folder(module: str) -> str | None:
    """A writable folder named after all that a module's compiled code depends on.

    Numba only notices a change to a kernel's own file, not to the functions and constants that it
    imports. Unlike processors that share a home folder must not share this either.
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


_LEAN: dict[str, Any] = {"_nrt": False} | LEAN_PIPELINE
_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True} | INNER_PIPELINE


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
        compiled: Any = _compile(function, cache=folder is not None, **options)
    finally:
        settings.CACHE_DIR = previous
    if folder and hasattr(getattr(compiled, "_cache", None), "save_overload"):
        compiled._cache.save_overload = _alone_in(folder)(compiled._cache.save_overload)
        load_without_the_compiler(compiled._cache)
    return compiled


@contextmanager
def _alone_in(folder: str) -> Iterator[None]:
    """Two processes that save other versions of one kernel at once would pick the same file."""
    with open(os.path.join(folder, "lock"), "a") as lock:
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def lean_kernel(function: Function) -> Function:
    """A kernel that may not allocate, and so runs as fast as a `routine`."""
    return _cached(function, **_LEAN)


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
