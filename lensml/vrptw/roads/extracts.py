"""OSRM's graph of an OpenStreetMap file: built once, and kept under the hash of its content."""

import hashlib
import importlib.util
import json
import logging
import re
import shutil
import subprocess
import sys
import tempfile
import time
import zlib
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from lensml.base.errors import InputError
from lensml.base.files import naming, user_cache, writing
from lensml.vrptw.roads.source import RoadError

KINDS = ("car", "bicycle", "foot")
# OSRM tells a file's format by its name.
_SUFFIXES = {b"BZh": ".osm.bz2", b"\0\0\0": ".osm.pbf"}
_CHECKSUMS, _UNFINISHED = "checksums.json", ".unfinished-"
_DAY_SECONDS, _CHUNK_BYTES = 86400, 2**20


def osrm_programs() -> Path:
    """The folder with osrm-extract and its like."""
    if (found := importlib.util.find_spec("osrm")) and found.origin:
        return Path(found.origin).parent / "bin"
    if program := shutil.which("osrm-extract"):
        return Path(program).resolve().parent
    if sys.version_info >= (3, 12):
        raise InputError("roads from a file need OSRM: install lensml with its [roads] extra")
    raise InputError(
        "roads from a file need OSRM, which has no wheel for Python 3.11. Install lensml with its "
        "[roads] extra on Python 3.12 or later, or give --router. Or unpack OSRM's programs:\n"
        "  pip install osrm-bindings --python-version 3.12 --only-binary :all: --target FOLDER\n"
        "and put FOLDER/osrm/bin on the PATH"
    )


def built(extract: Path, kind: str) -> Path:
    """The name by which OSRM opens the graph."""
    with naming(extract), open(extract, "rb") as file:
        suffix, _ = _SUFFIXES.get(file.read(3), ".osm"), file.seek(0)
        digest = hashlib.file_digest(file, "sha256")
    programs = osrm_programs()
    profile = _profile(programs, kind)
    digest.update(_run(extract, programs / "osrm-extract", "--version") + profile.read_bytes())
    home = user_cache() / "lensml" / "roads"
    _remove_unfinished(home)
    if not _is_intact(folder := home / f"{kind}-{digest.hexdigest()[:24]}"):
        with writing(folder):
            home.mkdir(parents=True, exist_ok=True)
            with FileLock(f"{folder}.lock"):
                if not _is_intact(folder):
                    _build(extract, suffix, programs, profile, folder)
    return folder / "roads.osrm"


def _is_intact(folder: Path) -> bool:
    """OSRM trusts its files, and may crash or give wrong legs on a damaged one."""
    try:
        return bool(json.loads((folder / _CHECKSUMS).read_bytes()) == _checksums(folder))
    except (OSError, ValueError):
        return False


def _checksums(folder: Path) -> dict[str, int]:
    found = {}
    for path in folder.glob("roads.osrm*"):
        with open(path, "rb") as file:
            found[path.name] = 0
            while chunk := file.read(_CHUNK_BYTES):
                found[path.name] = zlib.crc32(chunk, found[path.name])
    return found


def _remove_unfinished(home: Path) -> None:
    """What killed builds have left. One that still runs holds its lock."""
    for path in home.glob(f"*{_UNFINISHED}*"):
        lock = FileLock(home / f"{path.name.partition(_UNFINISHED)[0]}.lock", timeout=0)
        with suppress(Timeout, OSError), lock:
            shutil.rmtree(path, ignore_errors=True)
    for path in home.glob("tmp*"):  # as earlier releases named them
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _DAY_SECONDS:
                shutil.rmtree(path, ignore_errors=True)


def _profile(programs: Path, kind: str) -> Path:
    for home in ("share/profiles", "share/osrm/profiles"):
        if (path := programs.parent / home / f"{kind}.lua").is_file():
            return path
    raise RoadError(f"the OSRM in {programs} has no {kind}.lua; install the package osrm-bindings")


def _build(extract: Path, suffix: str, programs: Path, profile: Path, folder: Path) -> None:
    """Beside the folder, so that a build that is cut short leaves nothing that looks whole."""
    with tempfile.TemporaryDirectory(
        prefix=folder.name + _UNFINISHED, dir=folder.parent
    ) as scratch:
        (graph := Path(scratch, "graph")).mkdir()
        (link := graph / f"roads{suffix}").symlink_to(extract.resolve())
        steps = {
            "reading": (programs / "osrm-extract", "--profile", profile, link),
            "indexing": (programs / "osrm-contract", graph / "roads.osrm"),
        }
        for number, (what, command) in enumerate(steps.items(), 1):
            logging.getLogger("lensml").warning(
                "Preparing %s for %s, once: %s (%d of 2).", extract.name, profile.stem, what, number
            )
            _run(extract, *command)
        link.unlink()
        (graph / _CHECKSUMS).write_text(json.dumps(_checksums(graph)))
        with suppress(FileNotFoundError):
            folder.rename(Path(scratch, "damaged"))
        graph.rename(folder)


def _run(extract: Path, *command: str | Path) -> bytes:
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        said = (done.stderr or done.stdout).decode(errors="replace").strip().splitlines()
        cause = (
            re.sub(r".*(\] |what\(\): +)", "", said[-1])[:200]
            if said
            else "it may have run out of memory"
        )
        raise RoadError(f"{extract}: OSRM cannot build roads from this file: {cause}")
    return done.stdout
