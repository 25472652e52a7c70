"""Numba decorators."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from lensml.base.code_cache import keep_on_disk
from lensml.base.numba_pipelines import INNER_PIPELINE, KERNEL_PIPELINE, LEAN_PIPELINE

Function = TypeVar("Function", bound=Callable[..., Any])

_LEAN: dict[str, Any] = {"_nrt": False} | LEAN_PIPELINE
_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True} | INNER_PIPELINE


def _compile(function: Function, **options: Any) -> Function:
    return cast(Function, numba.njit(nogil=True, error_model="numpy", **options)(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk. It may allocate."""
    return _cached(function, **KERNEL_PIPELINE)


def _cached(function: Function, **options: Any) -> Function:
    keep_on_disk(compiled := _compile(function, **options))
    return compiled


def lean_kernel(function: Function) -> Function:
    """Like `kernel`, for a function that does not allocate. It runs as fast as a `routine`."""
    return _cached(function, **_LEAN)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. It may not allocate.

    Without Numba's runtime no references are counted, which is most of the cost of passing a
    named tuple of arrays.
    """
    # Left unset, `forceinline` would be inherited from whichever caller is compiled first.
    return _compile(function, forceinline=False, **_INNER)


def inline(function: Function) -> Function:
    """Like `routine`, for the innermost functions: always inlined into the caller."""
    return _compile(function, forceinline=True, **_INNER)


# An unsigned index saves Numba's test for a negative index.
unsigned = cast(Callable[[int], int], numba.uint64)
# Numba compiles a routine again for each argument type, so callers widen narrow integers first.
signed = cast(Callable[[int], int], numba.int64)
