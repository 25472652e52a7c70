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
    Option(help="An OpenStreetMap extract, for real roads. Or a file from --save-matrices."),
]
Router = Annotated[
    list[str] | None,
    Option(
        metavar="[PROFILE=]URL",
        help="An OSRM or Valhalla server; repeat it for each profile. To state the router's kind, "
        "write osrm+URL or valhalla+URL.",
    ),
]
MaxSnap = Annotated[float, Option(help="Metres. A stop that is farther from any road is refused.")]
RouterTimeout = Annotated[float, Option(help="Seconds for each answer of a router.")]


def roads_from(
    file: Path | None,
    routers: list[str] | None,
    max_snap: float,
    timeout: float,
    report: Callable[[float], None] | None = None,
) -> "Roads | None":
    from lensml.vrptw.roads.roads import Roads

    if re.match(r"(\w+\+)?https?:/", str(file)):
        raise InputError("--roads takes a file; give a server's address as --router")
    urls: dict[str, str] = {}
    for value in routers or ():
        named = re.fullmatch(r"([^=:/?@]*)=(.*)", value)
        profile, url = named.groups() if named else ("", value)
        if urls.setdefault(profile, url) != url:
            raise InputError("--router is given twice for one profile; write PROFILE=URL")
    if not (file or urls):
        return None
    return Roads(file, router=urls, max_snap=max_snap, timeout=timeout, report=report)
