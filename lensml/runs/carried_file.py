"""An instance's file that is sent along with its jobs, for workers without a shared disk."""

import atexit
import hashlib
import shutil
import tempfile
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Self

from lensml.base.files import file_hash, naming


@dataclass(frozen=True)
class CarriedFile:
    path: Path
    digest: str
    content: bytes = field(repr=False, compare=False)

    @classmethod
    def read(cls, path: Path) -> Self:
        with naming(path):
            content = path.read_bytes()
        return cls(path.absolute(), hashlib.sha256(content).hexdigest(), content)

    def on_this_machine(self) -> Path:
        """Return the file's path if it is here and unchanged, or else that of a same-named copy."""
        is_here = self.path.is_file() and file_hash(self.path) == self.digest
        return self.path if is_here else _copy_of(self)


@cache
def _copy_of(file: CarriedFile) -> Path:
    folder = tempfile.mkdtemp(prefix="lensml-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    (copy := Path(folder, file.path.name)).write_bytes(file.content)
    return copy
