"""The server's endpoints, and running it."""

import asyncio
import ipaddress
import json
import logging
import re
import socket
from collections.abc import Sequence
from contextlib import suppress

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from lensml.base.errors import InputError
from lensml.serving.example import example
from lensml.serving.limits import STATUSES, Limits, Refusal, admitted
from lensml.serving.openapi import PATHS, SOLVE_PATH, description, page
from lensml.serving.pool import Pool, first_of
from lensml.vrptw.formats.vroom.errors import INPUT, INTERNAL
from lensml.vrptw.roads.roads import Roads

_JSON = "application/json"
_UPLOAD_SECONDS = 60
_log = logging.getLogger("lensml")


class _Service:
    def __init__(self, pool: Pool, limits: Limits) -> None:
        self._pool, self._limits, self._under_way = pool, limits, 0

    async def solve(self, request: Request) -> Response:
        if self._under_way >= self._pool.size + self._limits.waiting:
            cause = f"the server is busy, with {self._limits.waiting} requests waiting"
            raise Refusal(INTERNAL, cause, 503)
        self._under_way += 1
        try:
            body = await self._body(request)
            encoding = request.headers.get("content-encoding", "")
            is_own_format = request.url.path == SOLVE_PATH
            task = await asyncio.to_thread(admitted, body, self._limits, encoding, is_own_format)
            reply = self._pool.submit(task)
            # The body has been read, so `receive` returns only if the client disconnects.
            await first_of(reply, request.receive())
            if reply.cancelled():
                raise ClientDisconnect
            code, answer = reply.result()
            return Response(answer, STATUSES[code], media_type=_JSON)
        except ClientDisconnect:
            return Response(status_code=400)
        finally:
            self._under_way -= 1

    async def _body(self, request: Request) -> bytes:
        """Read the request's body, and refuse one that is too large or arrives too slowly."""
        body, max_bytes = bytearray(), self._limits.megabytes * 1e6
        stated_bytes = int(request.headers.get("content-length", 0))
        with suppress(TimeoutError):
            async with asyncio.timeout(_UPLOAD_SECONDS):
                chunks = request.stream()
                while max(stated_bytes, len(body)) <= max_bytes:
                    if not (chunk := await anext(chunks)):
                        return bytes(body)
                    body += chunk
                raise self._limits.too_large
        raise Refusal(INPUT, f"the body did not arrive within {_UPLOAD_SECONDS} s", 408)

    async def health(self, _: Request) -> Response:
        return Response(status_code=200 if self._pool.is_healthy else 503)

    async def openapi(self, _: Request) -> Response:
        return JSONResponse(description(self._limits))

    async def docs(self, request: Request) -> Response:
        answer = self._pool.first_answer and json.loads(self._pool.first_answer)
        shown = (example(self._limits), answer, str(request.base_url))
        return HTMLResponse(page(description(self._limits), *shown))


async def _refused(_: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        error = Refusal(INPUT, f"{error.detail}; see /docs", error.status_code)
    assert isinstance(error, Refusal)
    headers = {"Retry-After": "1"} if error.status == 503 else None
    return Response(error.document, error.status, headers, _JSON)


def _origin(text: str) -> str:
    """Validate an origin, and return it as a browser sends it: lower case, no default port."""
    if not re.fullmatch(r"\*|null|[a-z][a-z+.-]*://[^/\s*]+", origin := text.lower().rstrip("/")):
        raise InputError(f"--cors takes an origin such as https://example.org, or *, not {text!r}")
    return re.sub(r"^(http://.*):80$|^(https://.*):443$", r"\1\2", origin)


def application(
    workers: int, roads: Roads | None, limits: Limits, origins: Sequence[str] = ()
) -> Starlette:
    """Return the ASGI app. Web pages from the `origins` may call it."""
    first_task = admitted(json.dumps(example(limits)).encode(), Limits())
    pool = Pool(workers, roads, first_task)
    service = _Service(pool, limits)
    cors = Middleware(
        CORSMiddleware,
        allow_origins=list(map(_origin, origins)),
        allow_methods=["GET", "POST"],
        allow_headers=["*"],
        expose_headers=["Retry-After"],
    )
    routes = [Route(path, service.solve, methods=["POST"]) for path in (*PATHS, SOLVE_PATH)]
    pages = {"/health": service.health, "/openapi.json": service.openapi, "/docs": service.docs}
    return Starlette(
        routes=routes + [Route(*each) for each in pages.items()],
        middleware=[cors] if origins else [],
        exception_handlers={Refusal: _refused, HTTPException: _refused},
        lifespan=lambda _: pool.running(),
    )


def run(host: str, port: int, app: Starlette) -> None:
    """Serve until SIGTERM or Ctrl-C, and then finish the requests that are under way."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    # Without this, each answer on a kept-alive connection would wait 40 ms for the client to
    # acknowledge its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    address, port = listener.getsockname()[:2]
    if not ipaddress.ip_address(address).is_loopback:
        _log.warning("There is no login: whoever can reach %s can use this server.", address)
    shown = f"[{address}]" if ":" in address else address
    _log.warning("Listening on http://%s:%d. The workers are starting.", shown, port)
    config = uvicorn.Config(app, log_config=None, access_log=False, ws="none")
    with listener, suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
