"""Where compiled code is kept: in folders named after its content, wherever its source lies."""

import hashlib
import os
import re
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core import caching
from numba.core.codegen import get_host_cpu_features

from lensml.base.files import user_cache
from lensml.base.numba_pipelines import load_without_the_compiler


def cache_name(root: Path, module: str, processor: str) -> str:
    """A hash of the processor, Numba's version, a module below `root` and all that it imports."""
    needed, parts = [module], [processor, numba.__version__]
    for name in needed:  # grows as it is read
        digest, imported = _digest_and_imports(root, name)
        parts.append(digest)
        needed += [each for each in imported if each not in needed]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _digest_and_imports(root: Path, module: str) -> tuple[str, list[str]]:
    """Most kernels import the same modules, and reading them for each would slow every start."""
    if not (path := root.joinpath(*module.split(".")).with_suffix(".py")).is_file():
        return "", []
    source = path.read_text("utf-8")
    return hashlib.sha256(source.encode()).hexdigest(), _imported_modules(root, source)


def _imported_modules(root: Path, source: str) -> list[str]:
    """A name that is imported from a package may be a module too."""
    found = []
    for home, names in re.findall(r"^from (lensml\S*) import (\([^)]*\)|.*)", source, re.M):
        is_package = root.joinpath(*home.split(".")).is_dir()
        found += [home, *(f"{home}.{name}" for name in re.findall(r"\w+", names * is_package))]
    return list(dict.fromkeys(found))


@cache
def _processor() -> str:
    """The one that Numba compiles for: the host's, as far as Numba's settings name no other."""
    settings: Any = numba.config
    name = llvm.get_host_cpu_name() if settings.CPU_NAME is None else settings.CPU_NAME
    features = get_host_cpu_features() if settings.CPU_FEATURES is None else settings.CPU_FEATURES
    return repr((llvm.get_process_triple(), name, features))


def is_tied_to_host_by_features() -> bool:
    """Whether a processor is named, but Numba adds the host's own features to it."""
    settings: Any = numba.config
    return settings.CPU_NAME is not None and settings.CPU_FEATURES is None


@cache
def _cache_folder(module: str) -> str | None:
    """A writable folder named after all that a module's compiled code depends on.

    Numba only notices a change to a kernel's own file, not to the functions and constants that it
    imports. Unlike processors that share a home folder must not share this either.
    """
    version = cache_name(Path(__file__).parents[2], module, _processor())
    for root in (os.environ.get("NUMBA_CACHE_DIR"), user_cache()):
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


class _ByContent(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Numba's own locators name a folder after the source's path, so a copy would compile anew."""

    def __init__(self, function: Any, file: str) -> None:
        super().__init__(function, file)
        self._folder = _cache_folder(function.__module__)

    def get_cache_path(self) -> str | None:
        return self._folder

    def get_source_stamp(self) -> str:
        return ""  # the folder's name says it all


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_ByContent,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Files

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Two processes that save other versions of one kernel at once would pick the same file."""
        os.makedirs(self.cache_path, exist_ok=True)
        with open(os.path.join(self.cache_path, "lock"), "a") as lock:
            with suppress(ImportError, OSError):
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX)
            super().save_overload(signature, compiled)


def keep_on_disk(compiled: Any) -> None:
    """Give a Numba dispatcher a cache. With NUMBA_DISABLE_JIT it is a plain function."""
    if hasattr(compiled, "_cache") and _cache_folder(compiled.py_func.__module__):
        compiled._cache = _Cache(compiled.py_func)
        load_without_the_compiler(compiled._cache)
