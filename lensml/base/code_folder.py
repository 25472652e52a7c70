"""Importing the user's modules in a study, leaving no trace in `sys.path` or `sys.modules`."""

import atexit
import hashlib
import importlib
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Self

from lensml.base.files import write_bytes

CODE_FOLDER = Path("inputs", "code")
_importing = threading.RLock()
# By a folder's digest: its path on this machine, and the modules that were imported from it.
_imported: dict[str, tuple[Path, dict[str, ModuleType]]] = {}


@dataclass(frozen=True)
class CodeFolder:
    """A snapshot of a study's code folder.

    It holds the files' content, so a worker on another machine needs no shared disk.
    """

    path: Path
    files: dict[str, bytes] = field(repr=False)
    digest: str

    @classmethod
    def read(cls, path: Path) -> Self:
        files = {
            name.as_posix(): file.read_bytes()
            for file in sorted(path.rglob("*"))
            if file.is_file() and _is_content(name := file.relative_to(path))
        }
        hashes = [(name, hashlib.sha256(content).digest()) for name, content in files.items()]
        return cls(path.resolve(), files, hashlib.sha256(repr(hashes).encode()).hexdigest())

    def module(self, name: str) -> ModuleType:
        """Import a module from this folder."""
        with self._importable():
            return importlib.import_module(name)

    @contextmanager
    def _importable(self) -> Iterator[None]:
        """Make this folder's modules importable in the block, hiding others with the same names."""
        with _importing:
            if self.digest not in _imported:
                _imported[self.digest] = self._on_this_machine(), {}
            path, folder_modules = _imported[self.digest]
            sources = [Path(each) for each in self.files if each.endswith(".py")]
            top_level_names = {each.parts[0].removesuffix(".py") for each in sources}
            hidden_modules = _take_modules(top_level_names)
            # With cached bytecode, Python could miss an edit made within the same second.
            keeps_no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
            sys.path.insert(0, str(path))
            sys.path_importer_cache.pop(str(path), None)
            sys.modules.update(folder_modules)
            try:
                yield
            finally:
                folder_modules.update(_take_modules(top_level_names))
                sys.modules.update(hidden_modules)
                sys.path.remove(str(path))
                sys.dont_write_bytecode = keeps_no_bytecode

    def _on_this_machine(self) -> Path:
        """Return the folder's path if it is here and unchanged, or else a temporary copy's."""
        if self.read(self.path).digest == self.digest:
            return self.path
        copy = Path(tempfile.mkdtemp(prefix="lensml-"))
        atexit.register(shutil.rmtree, copy, ignore_errors=True)
        for name, content in self.files.items():
            write_bytes(copy / CODE_FOLDER / name, content)
        return copy / CODE_FOLDER


def _is_content(name: Path) -> bool:
    """Whether a file can affect results. Hidden files, caches, Markdown and backups cannot."""
    is_hidden = any(part.startswith(".") or part == "__pycache__" for part in name.parts)
    return not (is_hidden or name.suffix == ".md" or name.name.endswith("~"))


def _take_modules(top_level_names: set[str]) -> dict[str, ModuleType]:
    """Remove these packages and their submodules from `sys.modules`, and return them."""
    names = [name for name in list(sys.modules) if name.partition(".")[0] in top_level_names]
    return {name: sys.modules.pop(name) for name in names}
