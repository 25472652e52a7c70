"""Downloading sets of public instances."""

import hashlib
import http.client
import urllib.error
import urllib.request
from collections.abc import Mapping
from pathlib import Path

from lensml.base.errors import InputError
from lensml.base.files import naming, write_bytes
from lensml.runs.progress import progress_display

_GITHUB = "https://raw.githubusercontent.com"
_PYVRP = f"{_GITHUB}/PyVRP/Instances/1445e12e99fc8c252994e45c902ed61db645fa58"
_VROOM = f"{_GITHUB}/VROOM-Project/vroom-scripts/0f5ee1eb625d287101686d11622d03e43ec0c969"
_AUTHORS = f"{_GITHUB}/w-feijen/ML4LNS/c96237a668d7cba5b44e165b6bbf331b0f573aea"
_MIP = f"{_GITHUB}/ambros-gleixner/MIPcc23/5cca30e62f3e155ef6bbf7f2d9ee220f52f65e87"
PUBLIC_SOURCES = {
    "homberger": f"{_PYVRP}/VRPTW",
    "cvrp": f"{_PYVRP}/CVRP",
    "large": f"{_PYVRP}/CVRP/XXL",
    "tsp": f"{_PYVRP}/TSP",
    "depots": f"{_PYVRP}/MDVRPTW",
    "sites": f"{_PYVRP}/SDVRPTW",
    "mixed": f"{_PYVRP}/HFVRP",
    "prizes": f"{_PYVRP}/PCVRPTW",
    "backhauls": f"{_PYVRP}/VRPB",
    "reloads": f"{_PYVRP}/MTVRPTWR",
    "groups": f"{_PYVRP}/GVRP",
    "shipments": f"{_VROOM}/benchmarks/PDPTW",
    "road": f"{_GITHUB}/ortec/euro-neurips-vrp-2022-quickstart/HEAD/instances/final",
    "paper": f"{_AUTHORS}/data/homberger_1000_customer_instances",
    "mip": f"{_MIP}/datasets",
}
_LARGEST_BYTES = 10 * 2**20


def checksums_of(name: str) -> dict[str, str]:
    """Return the SHA-256 of each file of a set, by the file's path below the public source."""
    if name not in PUBLIC_SOURCES:
        raise InputError(f"unknown set {name!r}; use {', '.join(PUBLIC_SOURCES)}")
    lines = (Path(__file__).with_name("checksums") / f"{name}.sha256").read_text().splitlines()
    return {path: checksum for checksum, path in map(str.split, lines)}


def fetch_set(name: str, source: str | None, out: Path) -> tuple[int, int]:
    """Download a set into `out`. Return how many files the set has, and how many were new.

    A `source` replaces the public one. It holds the files without the public source's subfolders,
    except that each series of integer programs has a folder.
    """
    checksums = checksums_of(name)
    if source:
        checksums = {Path(path).name: checksum for path, checksum in checksums.items()}
    if name != "mip":
        return len(checksums), fetch(source or PUBLIC_SOURCES[name], out, checksums)
    new = 0
    for series in dict.fromkeys(map(_series_of, checksums)):
        in_series = {path: each for path, each in checksums.items() if _series_of(path) == series}
        new += fetch(
            f"{source}/{series}" if source else PUBLIC_SOURCES[name], out / series, in_series
        )
    return len(checksums), new


def _series_of(path: str) -> str:
    """Return the series of an integer program's file: its name up to the last underscore."""
    return Path(path).name.rpartition("_")[0]


def fetch(source: str, out: Path, checksums: Mapping[str, str]) -> int:
    """Copy the files that `out` lacks from a base URL or a folder, and return how many."""
    targets = {name: out / Path(name).name for name in checksums}
    missing = [
        name
        for name, target in targets.items()
        if not (target.is_file() and _checksum(target.read_bytes()) == checksums[name])
    ]
    with progress_display("Fetching") as update:
        for done, name in enumerate(missing, 1):
            with naming(address := f"{source.rstrip('/')}/{name}"):
                content = _read(address)
                if _checksum(content) != checksums[name]:
                    raise InputError("the checksum is wrong, so the file was not saved")
            write_bytes(targets[name], content)
            update(done / len(missing), name)
    return len(missing)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read(address: str) -> bytes:
    if not address.lower().startswith(("http://", "https://", "file://")):
        return Path(address).read_bytes()
    try:
        with urllib.request.urlopen(address, timeout=30) as response:
            content: bytes = response.read(_LARGEST_BYTES)
            if len(content) < _LARGEST_BYTES and getattr(response, "length", None):
                raise InputError("the transfer broke off; run again to go on")
            return content
    except urllib.error.HTTPError as error:
        raise InputError(f"the server answered {error.code} {error.reason}") from None
    except urllib.error.URLError as error:
        raise InputError(f"cannot be reached: {error.reason}") from None
    except (http.client.HTTPException, ValueError) as error:
        raise InputError(f"the transfer failed: {error}") from None
