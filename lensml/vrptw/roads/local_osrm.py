"""OSRM for a local graph: in this process, or else as a child server on the loopback address."""

import importlib.util
import socket
import subprocess
import time
import weakref
from contextlib import suppress
from pathlib import Path
from typing import Any

from lensml.base.arrays import Floats
from lensml.vrptw.roads.extracts import osrm_programs
from lensml.vrptw.roads.osrm import Osrm, osrm_at
from lensml.vrptw.roads.source import RoadError
from lensml.vrptw.roads.web import Server

# The sizes are the most points to put in one request.
_IN_PROCESS_SIZE, _SERVED_SIZE, _TIMEOUT_SECONDS = 1000, 250, 600
# This shell script kills the server when its input closes, as it does even if lensml is killed.
_WATCHDOG_SCRIPT = '"$@" & server=$!; exec 3<&0; { read -r _ <&3; kill $server; } & wait $server'


def local_osrm(graph: Path, name: str) -> Osrm:
    return (_in_process if importlib.util.find_spec("osrm") else _served)(graph, name)


def _in_process(graph: Path, name: str) -> Osrm:
    import osrm

    try:
        engine = osrm.OSRM(storage_config=str(graph), algorithm="CH", use_shared_memory=False)
    except RuntimeError:
        raise _damaged(graph, name) from None
    services = {
        "table": (engine.Table, osrm.TableParameters),
        "route": (engine.Route, osrm.RouteParameters),
    }

    def ask(service: str, points: Floats, options: dict[str, Any]) -> Any:
        call, parameters = services[service]
        try:
            return call(parameters(coordinates=list(map(tuple, points.tolist())), **options))
        except RuntimeError as error:
            raise RoadError(f"{name}: {error}") from None

    # An engine that is still held at exit makes its bindings print a long list of leaks.
    weakref.finalize(ask, services.clear)
    return Osrm(name, ask, _IN_PROCESS_SIZE, _IN_PROCESS_SIZE)


def _served(graph: Path, name: str) -> Osrm:
    """Start osrm-routed on a free port, and wait until it accepts connections."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [str(osrm_programs() / "osrm-routed"), str(graph), "--ip=127.0.0.1", f"--port={port}"]
    command += ["--mmap=1", "--threads=1", f"--max-table-size={_SERVED_SIZE + 1}"]
    child = subprocess.Popen(
        ["sh", "-c", _WATCHDOG_SCRIPT, "sh", *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    server = Server(f"http://127.0.0.1:{port}", _TIMEOUT_SECONDS)
    server.name = name
    weakref.finalize(server, child.communicate)
    while child.poll() is None:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return Osrm(name, osrm_at(server, "any").ask, _SERVED_SIZE)
        time.sleep(0.02)
    raise _damaged(graph, name)


def _damaged(graph: Path, name: str) -> RoadError:
    return RoadError(
        f"OSRM cannot open its graph of {name}; delete {graph.parent} to build it anew"
    )
