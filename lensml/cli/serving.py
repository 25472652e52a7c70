"""The command that serves VROOM's problems over HTTP."""

from importlib.util import find_spec
from typing import Annotated

from typer import Option

from lensml.base.errors import InputError
from lensml.base.systems import refuse_on_windows
from lensml.cli.options import Workers
from lensml.cli.road_options import MaxSnap, RoadsFile, Router, RouterTimeout, roads_from


def serve(
    host: Annotated[str, Option(help="The address to listen on. There is no login.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any that is free.")] = 3000,
    workers: Workers = None,
    roads: RoadsFile = None,
    router: Router = None,
    max_snap: MaxSnap = 1000,
    router_timeout: RouterTimeout = 30,
    max_megabytes: Annotated[float, Option(min=0, help="Of a request.")] = 32,
    max_tasks: Annotated[int, Option(min=1, help="Jobs, pickups and deliveries in one.")] = 1000,
    max_vehicles: Annotated[int, Option(min=1, help="In a request.")] = 200,
    max_seconds: Annotated[float, Option(min=0, help="Of a search.")] = 300,
    max_waiting: Annotated[int, Option(min=0, help="Requests that wait for a worker.")] = 32,
    strict: Annotated[
        bool, Option("--strict", help="Refuse unknown keys, and do not just warn of them.")
    ] = False,
    cors: Annotated[
        list[str] | None,
        Option(
            metavar="ORIGIN", help="Let web pages from there call it, or * for all; repeatable."
        ),
    ] = None,
) -> None:
    """Answer VROOM's problems over HTTP, as vroom-express does."""
    refuse_on_windows("lensml serve")
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise InputError("the server is not installed: install lensml with its [serve] extra")
    from lensml.base.validated import parse
    from lensml.runs.execution import Execution
    from lensml.serving.app import application, run
    from lensml.serving.limits import Limits

    cores = parse(Execution, {"workers": workers}).cores
    if source := roads_from(roads, router, max_snap, router_timeout):
        source._prepare()
    limits = Limits(max_megabytes, max_tasks, max_vehicles, max_seconds, max_waiting, strict)
    run(host, port, application(cores, source, limits, cors or ()))
