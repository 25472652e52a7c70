"""Chooses and opens the source of roads for a travel mode."""

from pathlib import Path

from lensml.base.errors import InputError
from lensml.vrptw.roads import extracts
from lensml.vrptw.roads.local_osrm import local_osrm
from lensml.vrptw.roads.osrm import osrm_at
from lensml.vrptw.roads.source import Source
from lensml.vrptw.roads.valhalla import COSTINGS, Valhalla, is_valhalla
from lensml.vrptw.roads.web import Server


def opened(
    travel_mode: str, servers: dict[str, Server], file: Path | None, max_snap: float
) -> Source:
    """Return the source for a travel mode: its server, the default server "", or else the file."""
    advice = f"for the profile {travel_mode[:40]!r}, give --router {travel_mode[:40]}=URL"
    if not (server := servers.get(travel_mode) or servers.get("")):
        if not file:
            raise InputError(f"there is no router {advice}")
        if travel_mode not in extracts.TRAVEL_MODES:
            raise InputError(f"an extract serves {', '.join(extracts.TRAVEL_MODES)}; {advice}")
        return local_osrm(extracts.built(file, travel_mode), file.name)
    if is_valhalla(server):
        if travel_mode not in COSTINGS:
            raise InputError(
                f"Valhalla has no profile {travel_mode[:40]!r}, but {', '.join(COSTINGS)}"
            )
        return Valhalla(server, COSTINGS[travel_mode], max_snap)
    if travel_mode != "car" and travel_mode not in servers:
        raise InputError(f"an OSRM server has one profile, which is taken for car; {advice}")
    return osrm_at(server, travel_mode)
