"""Hashing a Python value and the code that it can reach, with the same result in any process."""

import hashlib
import os
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from lensml.base.files import file_hash

_SCALARS = (type(None), bool, int, float, complex, bytes)
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
_PACKAGE = Path(__file__).parents[1]
_LONGEST_PATH = 4096


def fingerprint_of(value: Any) -> str | None:
    """Return a hash of the value, or None if it holds something that cannot be pickled.

    Where a path or a string names a file, the hash also covers that file's content.
    """
    try:
        return _Hasher().digest(value).hex()
    except Exception:
        return None


class _Hasher:
    def __init__(self) -> None:
        # The value is stored beside its digest, so that Python cannot reuse its id.
        self._seen: dict[int, tuple[Any, bytes]] = {}

    def digest(self, value: Any) -> bytes:
        if type(value) in _SCALARS or (type(value) is str and not _names_a_file(value)):
            return repr(value).encode(errors="backslashreplace")
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"a cycle"
            parts = [type(value).__name__.encode(), *self._parts(value)]
            self._seen[id(value)] = value, hashlib.sha256(repr(parts).encode()).digest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> list[bytes]:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return [
                repr((value.dtype, value.shape)).encode(),
                hashlib.sha256(value.tobytes()).digest(),
            ]
        if type(value) in (set, frozenset):
            return sorted(map(self.digest, value))
        return list(map(self.digest, _contents(value)))


def _contents(value: Any) -> Any:
    """Return the values whose digests make up this value's digest."""
    if type(value) in (list, tuple):
        return value
    if type(value) is dict or type(value).__name__ == "mappingproxy":
        return [each for pair in value.items() for each in pair]
    if type(value) is str or isinstance(value, Path):
        return [os.fsencode(value), Path(value).is_file() and file_hash(value)]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, ModuleType):
        return _module_contents(value)
    if isinstance(value, type | FunctionType | BuiltinFunctionType):
        return _definition_contents(value)
    if isinstance(value, staticmethod | classmethod):
        return [value.__func__]
    if isinstance(value, property):
        return [value.fget]
    for wrapped in ("py_func", "__wrapped__"):  # a compiled or cached function
        if callable(value) and isinstance(inner := getattr(value, wrapped, None), FunctionType):
            return [inner]
    if hasattr(value, "attrname") and hasattr(value, "func"):  # a cached property
        return [value.func]
    reduced = value.__reduce_ex__(4)  # what pickle would store
    if isinstance(reduced, str):
        return [reduced]
    return [list(each) if isinstance(each, Iterator) else each for each in reduced]


def _module_contents(module: ModuleType) -> list[Any]:
    if _is_library(file := getattr(module, "__file__", None)):
        return [module.__name__, getattr(module, "__version__", ""), _library_hash(file)]
    return [{name: each for name, each in vars(module).items() if not name.startswith("__")}]


def _definition_contents(value: Any) -> list[Any]:
    """Return the values that identify a class or function.

    A library's definition is identified by its name and its file's hash. The user's own is
    identified by its code and everything that the code uses.
    """
    module = sys.modules.get(name := value.__module__ or "builtins")
    if module and name != "__main__" and _is_library(file := getattr(module, "__file__", None)):
        return [name, value.__qualname__, _library_hash(file)]
    if isinstance(value, type):
        members = {
            key: each for key, each in vars(value).items() if _is_defined_in_source(key, each)
        }
        return [value.__name__, value.__bases__, members]
    used_globals = {
        key: value.__globals__[key]
        for key in _names_used_by(value.__code__)
        if key in value.__globals__
    }
    cells = [cell.cell_contents for cell in value.__closure__ or ()]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used_globals]


def _is_defined_in_source(name: str, member: Any) -> bool:
    """Whether a class member comes from the class's source, and was not added by Python."""
    is_special = name.startswith(("__", "_abc_")) and not isinstance(member, FunctionType)
    return not (is_special or type(member).__name__ in ("member_descriptor", "_tuplegetter"))


def _names_used_by(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_used_by(inner)


def _is_library(file: str | None) -> bool:
    """Whether a module's file is part of Python, lensml or an installed package."""
    if not file:
        return True
    path, standard = Path(file), Path(os.__file__).parent
    return bool(_LIBRARY_FOLDERS & set(path.parts) or {_PACKAGE, standard} & set(path.parents))


@cache
def _library_hash(file: str | None) -> str:
    return file_hash(file) if file and file.endswith(".py") and os.path.isfile(file) else ""


def _names_a_file(text: str) -> bool:
    return len(text) < _LONGEST_PATH and ("." in text or "/" in text) and os.path.isfile(text)
