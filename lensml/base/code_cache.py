"""The disk cache of compiled code. Its folders are named by the source's content, not its path."""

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
    """Hash the processor, Numba's version, and a module below `root` with all that it imports."""
    modules, parts = [module], [processor, numba.__version__]
    for name in modules:  # the loop appends each module's imports to this list
        digest, imported = _digest_and_imports(root, name)
        parts.append(digest)
        modules += [each for each in imported if each not in modules]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def _digest_and_imports(root: Path, module: str) -> tuple[str, list[str]]:
    """Return the hash of a module's source, and the lensml modules that it imports.

    The result is cached, since most kernels import the same modules, and reading those again for
    each kernel would slow every start.
    """
    if not (path := root.joinpath(*module.split(".")).with_suffix(".py")).is_file():
        return "", []
    source = path.read_text("utf-8")
    return hashlib.sha256(source.encode()).hexdigest(), _imported_modules(root, source)


def _imported_modules(root: Path, source: str) -> list[str]:
    """Return the names in the source's `from lensml... import` lines that may be modules.

    A name that is imported from a package is included, since it may be a submodule.
    """
    modules = []
    for parent, names in re.findall(r"^from (lensml\S*) import (\([^)]*\)|.*)", source, re.M):
        is_package = root.joinpath(*parent.split(".")).is_dir()
        modules.append(parent)
        if is_package:
            modules += [f"{parent}.{name}" for name in re.findall(r"\w+", names)]
    return list(dict.fromkeys(modules))


@cache
def _processor() -> str:
    """Describe the processor that Numba compiles for: the host's, unless its settings name one."""
    settings: Any = numba.config
    name = llvm.get_host_cpu_name() if settings.CPU_NAME is None else settings.CPU_NAME
    features = get_host_cpu_features() if settings.CPU_FEATURES is None else settings.CPU_FEATURES
    return repr((llvm.get_process_triple(), name, features))


def is_tied_to_host_by_features() -> bool:
    """Whether Numba's settings name a processor but no features, so that it uses the host's."""
    settings: Any = numba.config
    return settings.CPU_NAME is not None and settings.CPU_FEATURES is None


@cache
def _cache_folder(module: str) -> str | None:
    """Return a writable cache folder for a module's kernels, or None if there is none.

    The folder is named after everything that the compiled code depends on. Numba itself only
    notices a change to a kernel's file, not to the functions and constants that the file imports.
    The name also covers the processor, since different machines may share a home folder.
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


class _ContentLocator(caching.InTreeCacheLocator):  # type: ignore[misc]
    """Points Numba to `_cache_folder`.

    Numba's locators name a folder after the source's path, so a copy of lensml would compile anew.
    """

    def __init__(self, function: Any, file: str) -> None:
        super().__init__(function, file)
        self._folder = _cache_folder(function.__module__)

    def get_cache_path(self) -> str | None:
        return self._folder

    def get_source_stamp(self) -> str:
        return ""  # the folder's name already changes with the source


class _CacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_ContentLocator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _CacheImpl

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Save a compiled kernel under a file lock, where the system has those.

        Otherwise two processes that save different signatures of one kernel at once would pick the
        same file name.
        """
        os.makedirs(self.cache_path, exist_ok=True)
        with open(os.path.join(self.cache_path, "lock"), "a") as lock:
            with suppress(ImportError, OSError):
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX)
            super().save_overload(signature, compiled)


def keep_on_disk(compiled: Any) -> None:
    """Give a Numba dispatcher a disk cache.

    Under NUMBA_DISABLE_JIT, `compiled` is a plain function and is left alone.
    """
    if hasattr(compiled, "_cache") and _cache_folder(compiled.py_func.__module__):
        compiled._cache = _Cache(compiled.py_func)
        load_without_the_compiler(compiled._cache)
