"""A real server on loopback, with one worker and one place to wait."""

import gzip
import json
import re
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.parse import urlsplit

import jsonschema
import openrouteservice
import psutil
import pytest
import requests
from openrouteservice.optimization import Job, Vehicle
from playwright.sync_api import expect

from lensml.serving import openapi
from lensml.serving.limits import Limits, Refusal, admitted
from lensml.vrptw.formats.vroom import keys
from tests.routers import EAST, NORTH, NORTH_EAST, NORTH_WEST, SOUTH_WEST, fake_server, free_port
from tests.support import wait_until

pytestmark = pytest.mark.xdist_group("server")
# 0, 2, 1, 0 takes 3 seconds, and the other way round 27.
PROBLEM = {
    "vehicles": [{"id": 7, "start_index": 0, "end_index": 0}],
    "jobs": [{"id": 1, "location_index": 1}, {"id": 2, "location_index": 2}],
    "matrices": {"car": {"durations": [[0, 9, 1], [1, 0, 9], [9, 1, 0]]}},
}
MAX_TASKS = 900
FRIEND = f"http://127.0.0.1:{free_port()}"
ON_ROADS = {
    "vehicles": [{"id": 1, "start": SOUTH_WEST}],
    "jobs": [{"id": 1, "location": NORTH_WEST}],
}


def lasting(seconds):
    """A request that would be searched for much longer."""
    jobs = [{"id": n, "location_index": n % 3, "service": n} for n in range(MAX_TASKS)]
    return PROBLEM | {"jobs": jobs, "options": {"l": seconds}}


@contextmanager
def served(*more):
    limits = "--workers 1 --max-waiting 1 --max-megabytes 0.1 --max-vehicles 2 --max-tasks"
    command = ["lensml", "serve", "--port", "0", *limits.split(), str(MAX_TASKS), *more]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            process.address = re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0]
            process.first_health = requests.get(f"{process.address}/health").status_code
            wait_until(lambda: requests.get(f"{process.address}/health").ok, seconds=600)
            yield process
        finally:
            if process.poll() is None:
                for each in [process, *process.children()]:
                    each.kill()


@pytest.fixture(scope="module")
def server(osrm):
    dead = f"foot=http://127.0.0.1:{free_port()}"
    with served("--router", osrm, "--router", dead, "--cors", f"{FRIEND}/") as process:
        yield process


def post(server, problem, **more):
    return requests.post(server.address, json=problem, **more)


@contextmanager
def solving(server, problem):
    """Once the worker has begun."""
    (worker,) = server.children()
    idle = worker.cpu_times().user
    with ThreadPoolExecutor() as threads:
        answer = threads.submit(post, server, problem)
        wait_until(lambda: worker.cpu_times().user > idle + 0.05)
        yield answer


DAY = {
    "names": ["yard", "a", "b", "b's locker"],
    "coordinates": [[0, 0], [10, 0], [20, 0], [40, 0]],
    "demands": [0, 1, 1, 1],
    "time_windows": [[0, 999], [0, 199], [0, 25], [0, 99]],
    "late_costs": [0, 0, 0.5, 0],
    "one_of": [None, None, "b", "b"],
    "fleet": [{"count": 1, "capacity": 1, "reloads": [0], "speed_factor": 0.5}],
}


def solved(server, **body):
    return requests.post(f"{server.address}/solve", json=body)


def test_solve_takes_what_vroom_has_not_and_plans_anew_from_its_answer(server):
    morning = solved(server, **DAY, iterations=5).json()
    assert (morning["routes"], morning["cost"]) == ([[2, 0, 1]], 60 + 0.5 * (40 - 25))
    schemas = requests.get(f"{server.address}/openapi.json").json()
    jsonschema.validate(morning, schemas | {"$ref": "#/components/schemas/Plan"})
    instance = DAY | {"done_at": [None, None, 50, None]}
    options = {"initial": morning["schedule"], "now": 55, "time_limit": 0.2}
    noon = solved(server, instance=instance, options=options).json()
    assert [row["departure"] for row in noon["schedule"]] == [0, 50, 90, 110, 130]


def test_solve_says_why_there_is_no_plan_and_uses_the_servers_roads(server):
    answer = solved(server, coordinates=[[0, 0], [1, 0]], demands=[0, 2], capacity=1).json()
    assert (answer["feasible"], answer["unserved"][0]["customer"]) == (False, 1)
    places = {"coordinates": [SOUTH_WEST, NORTH_WEST], "geographic": True, "time_unit": "minutes"}
    distance = solved(server, **places, iterations=1).json()["distance"]
    assert distance == pytest.approx(2 * (2 * EAST + NORTH), rel=0.01)


@pytest.mark.parametrize(
    ("more", "status", "message"),
    [
        ({"initial": "plan.csv"}, 400, "initial must be the schedule"),
        ({"options": {"repair": "mine:repair"}}, 400, "'repair' is no argument"),
        ({"selector": "ML5"}, 400, "'selector' is no argument"),
        ({"time_limit": "long"}, 400, "time_limit must be a number"),
        ({"balance": "fairness"}, 400, "balance"),
        ({"fleet": [{"count": 1, "wings": 2}]}, 400, "wings"),
        ({"fleet": [{"count": 3}]}, 413, "too many vehicles: 3"),
        ({"demands": [0] * 1000}, 413, "too many tasks: 999"),
        ({"jobs": []}, 400, "VROOM's format"),
    ],
)
def test_solve_refuses(server, more, status, message):
    answer = solved(server, **DAY | more)
    assert (answer.status_code, message in answer.json()["error"]) == (status, True)


def test_solve_gets_no_more_time_than_the_server_allows():
    for limits in ({"time_limit": 1e6}, {"iterations": 10**9}):
        task = admitted(json.dumps(DAY | limits).encode(), Limits(seconds=7), is_own_format=True)
        assert task.effort.seconds == 7


def test_it_is_healthy_only_once_it_is_ready(server):
    assert server.first_health == 503


def test_the_openrouteservice_client_only_changes_its_address(server):
    client = openrouteservice.Client(base_url=server.address)
    jobs = [
        Job(1, NORTH_WEST, amount=[1]),
        Job(2, NORTH_EAST, amount=[1]),
        Job(3, NORTH_EAST, amount=[9]),
    ]
    van = Vehicle(1, start=SOUTH_WEST, end=SOUTH_WEST, capacity=[2])
    answer = client.optimization(jobs=jobs, vehicles=[van], geometry=True)
    (route,) = answer["routes"]
    assert [step.get("job") for step in route["steps"]] == [None, 1, 2, None]
    assert route["distance"] == pytest.approx(1000 * (4 * EAST + 2 * NORTH), rel=0.005)
    line = openrouteservice.convert.decode_polyline(route["geometry"])["coordinates"]
    assert line[:3] == [list(SOUTH_WEST), [9.0, 47.0], [9.0, 47.01]]
    assert [each["id"] for each in answer["unassigned"]] == [3]
    jobs, van = [Job(1, location_index=1)], Vehicle(1, start_index=0)
    own = client.optimization(jobs=jobs, vehicles=[van], matrix=[[0, 4], [6, 0]])
    assert own["summary"]["cost"] == 4
    with pytest.raises(openrouteservice.exceptions.ApiError, match="400"):
        client.optimization(jobs=[Job(1)], vehicles=[van])


def test_steps_are_a_start_or_in_plan_mode_the_plan(server):
    steps = [{"type": "job", "id": 1}, {"type": "job", "id": 2}]
    problem = PROBLEM | {"vehicles": [PROBLEM["vehicles"][0] | {"steps": steps}]}
    for options, cost in (({"c": True}, 27), ({"c": False, "x": 5, "t": 4, "l": 0.3}, 3)):
        assert post(server, problem | {"options": options}).json()["summary"]["cost"] == cost


@pytest.mark.parametrize(
    ("body", "status", "code", "message"),
    [
        (b"{", 400, 2, "line 1, column 2"),
        (b"[]", 400, 2, "must be a JSON object"),
        (b"{\xff}", 400, 2, "not UTF-8"),
        ({"jobs": 3}, 400, 2, "jobs must be a list"),
        ({"vehicles": []}, 400, 2, "no jobs"),
        (PROBLEM | {"options": {"x": -1}}, 400, 2, "options: x must be"),
        (PROBLEM | {"options": {"g": True}}, 400, 2, "needs a location"),
        (PROBLEM | {"matrices": {"car": {"durations": "legs.csv"}}}, 400, 2, "square matrix"),
        (ON_ROADS | {"jobs": [{"id": 1, "location": [47, 9]}]}, 500, 3, "jobs[0] at latitude 9"),
        (
            ON_ROADS | {"vehicles": [{"id": 1, "start": SOUTH_WEST, "profile": "foot"}]},
            500,
            3,
            "cannot be reached",
        ),
        (PROBLEM | {"shipments": [{}] * 450}, 413, 4, "too many tasks: 902"),
        (PROBLEM | {"vehicles": [{}] * 3}, 413, 4, "too many vehicles"),
        pytest.param(b'{"a":' * 5000, 413, 4, "nested", id="deep"),
        pytest.param(b" " * 100_001, 413, 4, "at most 0.1 MB", id="large"),
        pytest.param(iter([b" " * 60_000] * 2), 413, 4, "at most 0.1 MB", id="chunks"),
    ],
)
def test_errors_are_vroom_express_documents(server, body, status, code, message):
    answer = requests.post(server.address, json.dumps(body) if isinstance(body, dict) else body)
    assert (answer.status_code, answer.json()["code"]) == (status, code)
    assert message in answer.json()["error"]


def test_a_limit_is_a_cap_and_no_error(server):
    for options in ({"l": 600}, {"x": 9, "repair": "os:getcwd"}):
        assert (
            post(server, PROBLEM | {"options": options}, timeout=60).json()["summary"]["cost"] == 3
        )


def test_a_body_may_be_packed(server):
    def sent(body, encoding="gzip"):
        return requests.post(server.address, body, headers={"Content-Encoding": encoding})

    packed = gzip.compress(json.dumps(PROBLEM).encode())
    assert sent(packed).json()["summary"]["cost"] == 3
    refused = [sent(packed[:-9]), sent(gzip.compress(b" " * 10**7)), sent(packed, "br")]
    assert [each.status_code for each in refused] == [400, 413, 415]


def test_only_a_page_from_the_named_origin_may_call(server, page):
    call = """([url, body]) => fetch(url, {method: "POST", body, headers: {"Content-Type":
        "application/json"}}).then(answer => answer.status, () => "blocked")"""
    found = []
    for port in (urlsplit(FRIEND).port, 0):
        with fake_server(lambda request: request.reply(200, b"<p>"), port) as (address, _):
            page.goto(address)
            found.append(page.evaluate(call, [server.address, json.dumps(PROBLEM)]))
    assert found == [200, "blocked"]


def test_the_docs_open_with_a_line_that_gives_their_answer(server, page):
    page.goto(f"{server.address}/docs")
    expect(page.locator("#answer")).to_be_in_viewport()
    printed = subprocess.check_output(page.inner_text("#request") + " --noproxy '*'", shell=True)
    shown = json.loads(page.inner_text("#answer"))
    assert json.loads(printed)["routes"] == shown["routes"]
    assert shown["summary"]["cost"] == 1900


def test_brackets_in_text_are_no_nesting():
    assert admitted(json.dumps({"meta": ['\\"[' * 40, "\\", "{" * 40]}).encode(), Limits())
    with pytest.raises(Refusal):
        admitted(b'{"meta\\\\": ' + b"[" * 16 + b"]" * 16 + b"}", Limits())


def test_a_full_queue_refuses_and_clients_that_leave_free_it(server):
    body, address = json.dumps(lasting(300)).encode(), urlsplit(server.address)
    clients = [socket.create_connection((address.hostname, address.port)) for _ in range(2)]
    for each in clients:
        each.sendall(
            b"POST / HTTP/1.1\r\nHost: a\r\nContent-Length: %d\r\n\r\n%s" % (len(body), body)
        )
    wait_until(lambda: post(server, {"jobs": 3}).status_code == 503)
    for each in clients:
        each.close()
    wait_until(lambda: post(server, PROBLEM, timeout=100).ok)


def test_the_description_fits_what_is_read_and_written(server, page):
    document = requests.get(f"{server.address}/openapi.json").json()
    for name, own in (("Problem", PROBLEM), ("Answer", post(server, PROBLEM).json())):
        jsonschema.validate(own, document | {"$ref": f"#/components/schemas/{name}"})
    known = {"Job": keys.JOB, "Stop": keys.STOP, "Shipment": keys.SHIPMENT, "Costs": keys.COSTS}
    for name, own in (known | {"Vehicle": keys.VEHICLE, "Break": keys.BREAK}).items():
        assert set(document["components"]["schemas"][name]["properties"]) == own
    assert all(requests.post(server.address + path, json=PROBLEM).ok for path in openapi.PATHS)
    page.goto(f"{server.address}/docs")
    expect(page.get_by_text("900 tasks, 2 vehicles")).to_be_visible()
    page.get_by_role("link", name="Break").click()
    expect(page.get_by_text("max_load")).to_be_in_viewport()


def test_a_dead_worker_fails_one_request(server):
    with solving(server, lasting(300)) as answer:
        server.children()[0].kill()
    assert (answer.result().status_code, answer.result().json()["code"]) == (500, 1)
    assert post(server, PROBLEM).json()["summary"]["cost"] == 3


def test_sigterm_ends_what_is_under_way_first():
    with served() as server:
        (worker,) = server.children()
        with solving(server, lasting(1)) as answer:
            for each in (server, worker):
                each.send_signal(signal.SIGTERM)
        assert answer.result().json()["summary"]["unassigned"] == 0
        assert (server.wait(), worker.is_running(), server.stderr.read()) == (0, False, "Ready.\n")


@pytest.mark.parametrize(("host", "warns"), [("127.0.0.2", False), ("0.0.0.0", True)])
def test_it_warns_unless_it_listens_on_loopback(host, warns, monkeypatch, caplog):
    from lensml.serving import app

    class Unbound(socket.socket):
        def getsockname(self):
            return host, 3000

    monkeypatch.setattr(socket, "create_server", lambda *_, **__: Unbound())
    monkeypatch.setattr(app.uvicorn.Server, "run", lambda *_: None)
    app.run(host, 3000, app.application(1, None, Limits()))
    assert ("no login" in caplog.text) == warns
