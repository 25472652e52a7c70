"""Which code produced a result."""

import hashlib
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_LIBRARIES = ("lensml", "numpy", "scipy", "numba", "scikit-learn", "pyvroom")
_OPTIONAL = ("highspy",)


def library_versions() -> dict[str, str]:
    names = [*_LIBRARIES, *(name for name in _OPTIONAL if find_spec(name))]
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in names}


def distributions_of(packages: Iterable[str]) -> list[metadata.Distribution]:
    """The installed libraries that provide these top-level packages."""
    third_party = set(packages) - sys.stdlib_module_names
    names = {name for each in third_party for name in _providers().get(each, ())}
    return list(map(metadata.distribution, sorted(names)))


_providers = cache(metadata.packages_distributions)


@cache
def code_fingerprint() -> str:
    """A hash of lensml's source and of the versions of the libraries that results depend on."""
    digest = hashlib.sha256(repr([metadata.version(name) for name in _LIBRARIES]).encode())
    for path in sorted(Path(__file__).parent.parent.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


def git_commit() -> str:
    """The working folder's commit, or an empty string outside git."""
    try:
        command = ["git", "rev-parse", "--verify", "--quiet", "HEAD"]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()
    except OSError:
        return ""


def provenance(began: float) -> dict[str, Any]:
    """Return the commit, DVC experiment and times of work that ends now. `began` is a Unix time."""
    return {
        "git_commit": git_commit(),
        "dvc_experiment": os.environ.get("DVC_EXP_NAME", ""),
        "began_at": began,
        "ended_at": time.time(),
    }
