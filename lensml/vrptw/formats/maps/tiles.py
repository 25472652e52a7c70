"""The server from which a map page loads its street tiles."""

import re
from typing import NamedTuple

from lensml.base.errors import InputError

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_ADDRESS = re.compile(r"(https?)://((?:\{s\}\.)?[a-z0-9.-]+(?::\d{1,5})?)([/?][^\s\\]*)?", re.I)
_PLACEHOLDERS = {"z", "x", "y", "-y", "s", "r"}


class TileServer(NamedTuple):
    """A tile server.

    Attributes:
        address: The template of a tile's URL.
        host: The server's name, as the page shows it.
        origin: The origin that the page's content security policy must allow.
        is_given: Whether the user chose the server. Only then does the page load tiles unasked.
    """

    address: str
    host: str
    origin: str
    is_given: bool


def tile_server(given_address: str | None) -> TileServer:
    """Check the address of a tile server, which is OpenStreetMap's by default.

    An address without placeholders is taken as a folder, and /{z}/{x}/{y}.png is appended.
    """
    address = OPENSTREETMAP if given_address is None else given_address.strip()
    if not (match := _ADDRESS.fullmatch(address)):
        cause = "a login would be in the page for all to read" if "@" in address else "not this"
        raise InputError(
            "--tiles takes an address such as https://tiles.example.org/{z}/{x}/{y}.png; " + cause
        )
    if not re.search("[{}?]", address) and not re.search(r"\.(png|jpe?g|webp)$", address):
        address = address.rstrip("/") + "/{z}/{x}/{y}.png"
    placeholders = set(re.findall(r"\{([^}]*)\}", address))
    if not (
        placeholders <= _PLACEHOLDERS and {"z", "x"} <= placeholders and placeholders & {"y", "-y"}
    ):
        raise InputError("--tiles needs {z}, {x} and {y} in its address. It may have {s} and {r}")
    origin = f"{match[1]}://{match[2]}".lower().replace("{s}", "*")
    return TileServer(
        address, match[2].lower().removeprefix("{s}."), origin, given_address is not None
    )
