"""A study's own modules, which are imported without staying on the path or among the modules."""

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
# By a folder's content: where it lies on this machine, and the modules imported from it.
_imported: dict[str, tuple[Path, dict[str, ModuleType]]] = {}


@dataclass(frozen=True)
class CodeFolder:
    """It holds the files' content, so a worker on another machine needs no shared disk."""

    path: Path
    files: dict[str, bytes] = field(repr=False)
    digest: str

    @classmethod
    def read(cls, path: Path) -> Self:
        files = {
            name.as_posix(): each.read_bytes()
            for each in sorted(path.rglob("*"))
            if each.is_file() and _is_content(name := each.relative_to(path))
        }
        hashes = [(name, hashlib.sha256(content).digest()) for name, content in files.items()]
        return cls(path.resolve(), files, hashlib.sha256(repr(hashes).encode()).hexdigest())

    def module(self, name: str) -> ModuleType:
        with self._importable():
            return importlib.import_module(name)

    @contextmanager
    def _importable(self) -> Iterator[None]:
        with _importing:
            if self.digest not in _imported:
                _imported[self.digest] = self._on_this_machine(), {}
            path, own = _imported[self.digest]
            sources = [Path(each) for each in self.files if each.endswith(".py")]
            tops = {each.parts[0].removesuffix(".py") for each in sources}
            others = _take_modules(tops)
            # Python would take an edit within the same second for the file that it has cached.
            keeps_no_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
            sys.path.insert(0, str(path))
            sys.path_importer_cache.pop(str(path), None)
            sys.modules.update(own)
            try:
                yield
            finally:
                own.update(_take_modules(tops))
                sys.modules.update(others)
                sys.path.remove(str(path))
                sys.dont_write_bytecode = keeps_no_bytecode

    def _on_this_machine(self) -> Path:
        if self.read(self.path).digest == self.digest:
            return self.path
        copy = Path(tempfile.mkdtemp(prefix="lensml-"))
        atexit.register(shutil.rmtree, copy, ignore_errors=True)
        for name, content in self.files.items():
            write_bytes(copy / CODE_FOLDER / name, content)
        return copy / CODE_FOLDER


def _is_content(name: Path) -> bool:
    is_hidden = any(part.startswith(".") or part == "__pycache__" for part in name.parts)
    return not (is_hidden or name.suffix == ".md" or name.name.endswith("~"))


def _take_modules(tops: set[str]) -> dict[str, ModuleType]:
    names = [name for name in list(sys.modules) if name.partition(".")[0] in tops]
    return {name: sys.modules.pop(name) for name in names}
