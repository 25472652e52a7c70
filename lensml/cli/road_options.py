"""The options that say where roads come from."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from lensml.base.errors import InputError

if TYPE_CHECKING:
    from lensml.vrptw.roads.roads import Roads

RoadsFile = Annotated[
    Path | None,
    Option(
        help="Take distances and times from real roads: an OpenStreetMap extract, or a file "
        "from --save-matrices."
    ),
]
Router = Annotated[
    list[str] | None,
    Option(
        metavar="[PROFILE=]URL",
        help="Take distances and times from this OSRM or Valhalla server. Repeat it as "
        "PROFILE=URL for each travel profile. lensml asks the server which of the two "
        "it is, unless you write osrm+URL or valhalla+URL.",
    ),
]
MaxSnap = Annotated[
    float,
    Option(
        help="The farthest that a stop may be from a road, in metres. A stop beyond that is "
        "refused."
    ),
]
RouterTimeout = Annotated[
    float, Option(help="The most seconds to wait for each answer of a router.")
]


def roads_from(
    file: Path | None,
    routers: list[str] | None,
    max_snap: float,
    timeout: float,
    report: Callable[[float], None] | None = None,
) -> "Roads | None":
    """Return the roads that `--roads` and `--router` name, or None if neither is given."""
    from lensml.vrptw.roads.roads import Roads

    if re.match(r"(\w+\+)?https?:/", str(file)):
        raise InputError("--roads takes a file; give a server's address as --router")
    urls: dict[str, str] = {}
    for value in routers or ():
        with_profile = re.fullmatch(r"([^=:/?@]*)=(.*)", value)
        profile, url = with_profile.groups() if with_profile else ("", value)
        if urls.setdefault(profile, url) != url:
            raise InputError("--router is given twice for one profile; write PROFILE=URL")
    if not (file or urls):
        return None
    return Roads(file, router=urls, max_snap=max_snap, timeout=timeout, report=report)
