"""Where a page gets its streets."""

import re
from typing import NamedTuple

from lensml.base.errors import InputError

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_ADDRESS = re.compile(r"(https?)://((?:\{s\}\.)?[a-z0-9.-]+(?::\d{1,5})?)([/?][^\s\\]*)?", re.I)
_PLACEHOLDERS = {"z", "x", "y", "-y", "s", "r"}


class TileServer(NamedTuple):
    """`origin` is what the page's security policy allows. A given server is on at once."""

    address: str
    host: str
    origin: str
    is_given: bool


def tile_server(given: str | None) -> TileServer:
    """An address without placeholders is the folder of the usual ones."""
    address = OPENSTREETMAP if given is None else given.strip()
    if not (found := _ADDRESS.fullmatch(address)):
        cause = "a login would be in the page for all to read" if "@" in address else "not this"
        raise InputError(
            "--tiles takes an address such as https://tiles.example.org/{z}/{x}/{y}.png; " + cause
        )
    if not re.search("[{}?]", address) and not re.search(r"\.(png|jpe?g|webp)$", address):
        address = address.rstrip("/") + "/{z}/{x}/{y}.png"
    names = set(re.findall(r"\{([^}]*)\}", address))
    if not (names <= _PLACEHOLDERS and {"z", "x"} <= names and names & {"y", "-y"}):
        raise InputError("--tiles needs {z}, {x} and {y} in its address. It may have {s} and {r}")
    origin = f"{found[1]}://{found[2]}".lower().replace("{s}", "*")
    return TileServer(address, found[2].lower().removeprefix("{s}."), origin, given is not None)
