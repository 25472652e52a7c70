"""The command that serves VROOM's problems over HTTP."""

from importlib.util import find_spec
from typing import Annotated

from typer import Option

from lensml.base.errors import InputError
from lensml.cli.road_options import MaxSnap, RoadsFile, Router, RouterTimeout, roads_from


def serve(
    host: Annotated[
        str,
        Option(
            help="The address to listen on. The server has no login, so anyone who can reach it "
            "can use it."
        ),
    ] = "127.0.0.1",
    port: Annotated[
        int, Option(min=0, max=65535, help="The port to listen on. 0 takes any free port.")
    ] = 3000,
    workers: Annotated[
        int | None,
        Option(min=1, help="How many requests are solved at once. Default: one for each core."),
    ] = None,
    roads: RoadsFile = None,
    router: Router = None,
    max_snap: MaxSnap = 1000,
    router_timeout: RouterTimeout = 30,
    max_megabytes: Annotated[
        float, Option(min=0, help="The largest size of a request, in MB after unpacking.")
    ] = 32,
    max_tasks: Annotated[
        int,
        Option(min=1, help="The most jobs, pickups and deliveries in one request, taken together."),
    ] = 1000,
    max_vehicles: Annotated[int, Option(min=1, help="The most vehicles in one request.")] = 200,
    max_seconds: Annotated[
        float,
        Option(min=0, help="The most seconds to search for one request, whatever it asks for."),
    ] = 300,
    max_waiting: Annotated[
        int,
        Option(
            min=0,
            help="The most requests that may wait for a worker. Further ones get the status 503.",
        ),
    ] = 32,
    strict: Annotated[
        bool,
        Option(
            "--strict", help="Refuse a VROOM problem with unknown keys, instead of warning of them."
        ),
    ] = False,
    cors: Annotated[
        list[str] | None,
        Option(
            metavar="ORIGIN",
            help="Allow web pages from this origin, such as https://example.org, to call the "
            "server. Repeat it for several, or give * for all.",
        ),
    ] = None,
) -> None:
    """Solve routing problems over HTTP, in the protocol of vroom-express or lensml's own JSON."""
    from lensml.base.systems import refuse_on_windows

    refuse_on_windows("lensml serve")
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise InputError("the server is not installed: install lensml with its [serve] extra")
    from lensml.base.validated import parse
    from lensml.runs.execution import Execution
    from lensml.serving.app import application, run
    from lensml.serving.limits import Limits

    cores = parse(Execution, {"workers": workers}).cores
    if road_source := roads_from(roads, router, max_snap, router_timeout):
        road_source._prepare()
    limits = Limits(max_megabytes, max_tasks, max_vehicles, max_seconds, max_waiting, strict)
    run(host, port, application(cores, road_source, limits, cors or ()))
