import hashlib
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import lensml
from lensml.domains.fetching import PUBLIC_SOURCES, checksums_of, fetch, fetch_set
from tests.support import REPOSITORY

CONTENT = b"an instance"
CHECKSUM = hashlib.sha256(CONTENT).hexdigest()


class Files(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/missing":
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Length", len(CONTENT))
        self.end_headers()
        self.wfile.write(
            {"/altered": CONTENT.upper(), "/broken": CONTENT[:4]}.get(self.path, CONTENT)
        )


@pytest.fixture(scope="module")
def base_url():
    with HTTPServer(("127.0.0.1", 0), Files) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.mark.parametrize(
    ("name", "cause"), [("missing", "404"), ("altered", "checksum"), ("broken", "broke off")]
)
def test_a_bad_file_is_named_and_the_good_ones_are_kept(base_url, name, cause):
    with pytest.raises(lensml.InputError, match=f"/{name}: .*{cause}"):
        fetch(base_url, Path("out"), {"good": CHECKSUM, name: CHECKSUM})
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == {"good": CONTENT}
    assert fetch(base_url, Path("out"), {"good": CHECKSUM, "next": CHECKSUM}) == 1


def test_files_from_several_folders_land_side_by_side(base_url):
    assert fetch(base_url, Path("out"), {"small/a": CHECKSUM, "large/b": CHECKSUM}) == 2
    assert sorted(path.name for path in Path("out").iterdir()) == ["a", "b"]


@pytest.mark.parametrize("name", PUBLIC_SOURCES)
def test_the_checksums_are_those_of_the_public_files(public, name):
    places = (public / "fleets" / name, public / name / "test", public / name)
    held, new = fetch_set(name, str(next(filter(Path.is_dir, places))), Path("out"))
    assert held == new == len(list(Path("out").rglob("*.*"))) >= 4


def test_every_set_that_the_docs_fetch_is_known():
    pages = [REPOSITORY / "README.md", *REPOSITORY.glob("docs/*.md")]
    named = re.findall(r"lensml fetch((?: [a-z]+)+)", "".join(p.read_text() for p in pages))
    assert {name for names in named for name in names.split()} == set(PUBLIC_SOURCES)
    with pytest.raises(lensml.InputError, match="unknown set 'solomon'; use homberger, cvrp"):
        checksums_of("solomon")
