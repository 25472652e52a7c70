"""A router that is dead, slow or wrong gives a clear error, and its address keeps its secrets."""

import base64
import email.utils
import logging
import time
import traceback
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

import pandas as pd
import pytest
from typer.testing import CliRunner

import lensml
from lensml.cli import app
from lensml.vrptw.roads import web
from lensml.vrptw.roads.polyline import decoded
from tests.routers import NORTH_WEST, SOUTH_WEST, fake_server, free_port

STOPS = pd.DataFrame([SOUTH_WEST, NORTH_WEST], columns=["lon", "lat"])
SNAPPED = {"code": "Ok", "destinations": [{"distance": 1}] * 3}


@pytest.fixture(autouse=True)
def _no_pauses(monkeypatch):
    monkeypatch.setattr(web, "_PAUSES", (0, 0))


def with_secrets(address):
    return address.replace("//", "//me:hidden%2F1@") + "/hidden2?api_key=hidden3"


def drip(request):
    for _ in range(100):
        request.wfile.write(b"H")
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda r: r.reply(503), r"keeps failing \(HTTP 503\)"),
        (lambda r: r.reply(401), "refuses the key or password"),
        (lambda r: r.reply(302, Location="/elsewhere"), "redirects"),
        (lambda r: r.reply(200, b"<html>"), "does not answer as an OSRM or Valhalla"),
        (lambda r: r.reply(200, SNAPPED | {"distances": [[0]], "durations": [[0]]}), "does not"),
        (lambda r: r.reply(200, SNAPPED | {"durations": [[0, 1], [1, 0]]}), "does not answer"),
        (lambda r: r.reply(200, "{", **{"Content-Length": "99"}), "breaks off"),
        (lambda r: r.reply(400, {"code": "InvalidUrl", "message": r.path}), "says '/.../table"),
        (lambda r: r.reply(400, {"code": "TooBig"}), "says 'TooBig'"),
        (drip, "no answer within 0.5 s"),
    ],
)
def test_a_failure_is_told_without_the_key(answer, message, caplog):
    caplog.set_level(logging.DEBUG)
    with fake_server(answer) as (address, seen), pytest.raises(lensml.LensmlError) as caught:
        lensml.read_instance(STOPS, roads=lensml.Roads(router=with_secrets(address), timeout=0.5))
    assert caught.match(f"^the router at {address} .*{message}")
    assert "hidden" not in "".join(traceback.format_exception(caught.value)) + caplog.text
    assert len(seen) <= 8


def test_a_dead_router_leaves_no_plan():
    STOPS.to_csv("stops.csv", index=False)
    address = f"http://127.0.0.1:{free_port()}"
    done = CliRunner().invoke(app, ["solve", "stops.csv", "--router", with_secrets(address)])
    assert str(done.exception) == f"the router at {address} cannot be reached: Connection refused"
    assert [path.name for path in Path().iterdir()] == ["stops.csv"]


@pytest.mark.parametrize("address", ["hidden", "file:///hidden", "http://me:1/hidden@127.0.0.1:1"])
def test_a_bad_address_is_not_repeated(address):
    with pytest.raises(lensml.InputError, match="must be like http://HOST:PORT") as caught:
        lensml.Roads(router=address)
    assert "hidden" not in str(caught.value)


def test_the_login_is_sent_and_a_hiccup_is_retried(osrm):
    def proxy(request):
        assert request.path.endswith("api_key=hidden3")
        if len(seen) % 2:
            return request.reply(502)
        try:
            with urlopen(osrm + request.path.removeprefix("/hidden2")[:-16]) as answer:
                return request.reply(200, answer.read())
        except HTTPError as error:
            return request.reply(error.code, error.read())

    with fake_server(proxy) as (address, seen):
        through = lensml.read_instance(STOPS, roads=with_secrets(address))
    assert (through.matrix == lensml.read_instance(STOPS, roads=osrm).matrix).all()
    assert base64.b64decode(seen[0].headers["Authorization"].split()[1]) == b"me:hidden/1"


def relay(request, osrm):
    try:
        with urlopen(osrm + request.path) as answer:
            return request.reply(200, answer.read())
    except HTTPError as error:
        return request.reply(error.code, error.read())


@pytest.mark.parametrize("as_date", [False, True])
def test_a_pause_that_is_asked_for_is_made(osrm, monkeypatch, as_date):
    monkeypatch.setattr(web.time, "sleep", (pauses := []).append)
    wait = email.utils.formatdate(time.time() + 20, usegmt=True) if as_date else "20"

    def busy_at_first(request):
        if len(seen) > 1:
            return relay(request, osrm)
        return request.reply(429, **{"Retry-After": wait})

    with fake_server(busy_at_first) as (address, seen):
        lensml.read_instance(STOPS, roads=address)
        assert pauses == [pytest.approx(20, abs=5)]
        seen.clear()
        with pytest.raises(lensml.LensmlError, match="longer than its timeout of 5 s"):
            lensml.read_instance(STOPS, roads=lensml.Roads(router=address, timeout=5))


def test_a_stated_kind_needs_no_status(osrm):
    def gateway(request):
        return request.reply(403) if request.path == "/status" else relay(request, osrm)

    with fake_server(gateway) as (address, _):
        with pytest.raises(lensml.LensmlError, match=r"put osrm\+ or valhalla\+ before"):
            lensml.read_instance(STOPS, roads=address)
        assert lensml.read_instance(STOPS, roads=f"osrm+{address}").matrix[0, 1] > 1


def test_one_refusal_does_not_shrink_later_tables():
    def table(request):
        points = request.path.split("?")[0].count(";") + 1
        sources = request.path.split("sources=")[1].split("&")[0].count(";") + 1
        if is_grumpy and points > 4:
            return request.reply(400, {"code": "TooBig"})
        targets = points if "destinations" not in request.path else points - sources
        legs = [[1] * targets] * sources
        snapped = {"code": "Ok", "destinations": [{"distance": 0}] * targets}
        return request.reply(200, snapped | {"durations": legs, "distances": legs})

    stops = pd.DataFrame({"lon": range(8), "lat": 47})
    with fake_server(table) as (address, seen):
        roads, calls = lensml.Roads(router=f"osrm+{address}"), []
        for is_grumpy in (True, False):  # noqa: B007
            seen.clear()
            lensml.read_instance(stops, roads=roads)
            calls.append(len(seen))
    assert calls[0] > 16 and calls[1] == 2


@pytest.mark.parametrize("text", ["", "_p~iF", "_p~iF~ps", "not a line!", "~" * 99 + "??", "é?"])
def test_a_garbled_line_is_refused(text):
    with pytest.raises(ValueError, match="no polyline"):
        decoded(text, 6)
