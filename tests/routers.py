"""Real routing servers for town.osm, and servers that misbehave. All listen on loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from pathlib import Path

import pytest

TOWN = Path(__file__).with_name("town.osm")
# The kilometres of 0.01 degrees there, on the WGS 84 ellipsoid.
EAST, NORTH = 0.7606, 1.1117
# Each is halfway between two crossings.
SOUTH_WEST, SOUTH_EAST = (9.005, 47.0), (9.015, 47.0)
NORTH_WEST, NORTH_EAST, ISLAND = (9.005, 47.01), (9.015, 47.01), (9.005, 47.04)
# Where `make install` puts the routers' wheels, whose programs run beside any Python.
UNPACKED = Path(sys.prefix, "routers")


def programs(package):
    found = find_spec(package)
    folder = Path(found.origin).parent if found else UNPACKED / package
    if not folder.is_dir():
        pytest.skip(f"{package} is not installed")
    return folder / "bin"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def _listening(port, *command):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None:
                with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.02)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


def _run(*command):
    return subprocess.run(command, check=True, capture_output=True).stdout


def osrm_server(folder, profile, extract=TOWN, *options):
    """Its limits are so low that any table or route takes several requests."""
    home, port = programs("osrm"), free_port()
    script = home.parent / f"share/profiles/{profile}.lua"
    _run(home / "osrm-extract", "-p", script, *options, shutil.copy(extract, folder / "town.osm"))
    _run(home / "osrm-contract", graph := folder / "town.osrm")
    limits = ("--max-table-size=3", "--max-viaroute-size=3")
    return _listening(port, home / "osrm-routed", graph, "-i", "127.0.0.1", f"-p{port}", *limits)


def valhalla_server(folder, extract=TOWN):
    osmium, home, port = pytest.importorskip("osmium"), programs("valhalla"), free_port()
    with osmium.SimpleWriter(packed := folder / "town.osm.pbf") as writer:
        for each in osmium.FileProcessor(extract):
            writer.add(each)
    settings = json.loads(_run(sys.executable, "-P", home.parent / "valhalla_build_config.py"))
    settings["mjolnir"] = {"tile_dir": str(folder / "tiles"), "concurrency": 1}
    settings["httpd"]["service"]["listen"] = f"tcp://127.0.0.1:{port}"
    settings["service_limits"]["auto"] |= {"max_matrix_location_pairs": 9, "max_locations": 3}
    settings.pop("statsd", None)
    text = json.dumps(settings).replace("ipc:///tmp/", f"ipc://@lensml-{os.getpid()}-")
    (config := folder / "valhalla.json").write_text(text)
    _run(home / "valhalla_build_tiles", "-c", config, packed)
    return _listening(port, home / "valhalla_service", config, "1")


@contextmanager
def fake_server(answer, port=0):
    """`answer` gets each request's handler. Yields the address, and the requests so far."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            seen.append(self)
            with suppress(OSError):
                answer(self)

        def reply(self, status, body="", **headers):
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", seen
        finally:
            server.shutdown()
