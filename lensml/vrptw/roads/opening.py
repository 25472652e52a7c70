"""Which source serves a kind of vehicle."""

from pathlib import Path

from lensml.base.errors import InputError
from lensml.vrptw.roads import extracts
from lensml.vrptw.roads.local_osrm import local_osrm
from lensml.vrptw.roads.osrm import osrm_at
from lensml.vrptw.roads.source import Source
from lensml.vrptw.roads.valhalla import COSTINGS, Valhalla, is_valhalla
from lensml.vrptw.roads.web import Server


def opened(kind: str, servers: dict[str, Server], file: Path | None, max_snap: float) -> Source:
    advice = f"for the profile {kind[:40]!r}, give --router {kind[:40]}=URL"
    if not (server := servers.get(kind) or servers.get("")):
        if not file:
            raise InputError(f"there is no router {advice}")
        if kind not in extracts.KINDS:
            raise InputError(f"an extract serves {', '.join(extracts.KINDS)}; {advice}")
        return local_osrm(extracts.built(file, kind), file.name)
    if is_valhalla(server):
        if kind not in COSTINGS:
            raise InputError(f"Valhalla has no profile {kind[:40]!r}, but {', '.join(COSTINGS)}")
        return Valhalla(server, COSTINGS[kind], max_snap)
    if kind != "car" and kind not in servers:
        raise InputError(f"an OSRM server has one profile, which is taken for car; {advice}")
    return osrm_at(server, kind)
