"""An HTTP client for routing servers. Messages show only the host and port of an address.

The client follows no redirect and uses no proxy, so it contacts only the address that it is given.
"""

import base64
import http.client
import json
import re
import socket
import threading
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from lensml.base.errors import InputError
from lensml.vrptw.roads.source import RoadError, TooLarge

# The seconds to wait before each further attempt.
_PAUSES = (0.3, 1.0)
_BUSY, _TOO_LONG = (429, 500, 502, 503, 504), (413, 414, 431)
_MAX_BYTES = 2**28
# OSRM hangs up on a long address.
_SAFE_URL_LENGTH = 2000
_URL_CHARACTERS = "%/?&=:@+,;!$'()*"


class _TransientFailure(Exception):
    """A failure that a retry may avoid. `pause` is the seconds that the server asked us to wait."""

    def __init__(self, cause: str, pause: float = 0.0) -> None:
        super().__init__(cause)
        self.pause = pause


class Refused(RoadError):
    """The server, or a gateway in front of it, refuses the key or password."""


class Server:
    """A routing server's address, credentials and timeout.

    Attributes:
        name: What messages call the server. It holds no password or key.
        engine: "osrm" or "valhalla" if the address began with "osrm+" or "valhalla+", or else "".
    """

    def __init__(self, url: str, timeout: float) -> None:
        stated = re.match(r"(osrm|valhalla)\+", url := url.strip(), re.IGNORECASE)
        self.engine = stated[1].lower() if stated else ""
        try:
            parts = urlsplit(url[stated.end() :] if stated else url)
            self._host, self._port = parts.hostname or "", parts.port
            if parts.scheme not in ("http", "https") or not self._host.encode("idna"):
                raise ValueError
            # A password with a bare / or # would be taken for a host and a path.
            if "@" in parts.path + parts.fragment or any(map(str.isspace, self._host)):
                raise ValueError
        except ValueError:
            raise InputError(
                "a router's address must be like http://HOST:PORT, with any / # or ? in a "
                "password percent-encoded"
            ) from None
        self.name = f"the router at {parts.scheme}://{parts.netloc.rpartition('@')[2]}"
        self._path, self._query = (quote(each, _URL_CHARACTERS) for each in parts[2:4])
        self._is_secure, self._timeout = parts.scheme == "https", timeout
        self._headers = {"User-Agent": "lensml", "Content-Type": "application/json"}
        secrets = [parts.username, parts.password, *parts.path.split("/"), *parts.query.split("&")]
        secrets += [value for _, value in parse_qsl(parts.query)]
        if parts.username is not None:
            login = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
            secrets.append(token := base64.b64encode(login.encode()).decode())
            self._headers["Authorization"] = f"Basic {token}"
        self._secrets = {form(each) for each in secrets if each for form in (str, unquote, quote)}

    def ask(self, path: str, query: str = "", body: Any = None) -> tuple[int, Any]:
        """Send a request, with retries. Return the HTTP status and the JSON, or None if invalid.

        A request with a `body` is a POST, and any other a GET.
        """
        target = f"{self._path.rstrip('/')}/{path}?{query}&{self._query}".replace("?&", "?")
        for pause in (*_PAUSES, None):
            try:
                status, content = self._exchange(target.rstrip("?&"), body)
                break
            except _TransientFailure as failure:
                if pause is None:
                    raise RoadError(f"{self.name} {failure}") from None
                if failure.pause > self._timeout:
                    raise RoadError(
                        f"{self.name} is busy and asks to wait {failure.pause:.0f} s, which is "
                        f"longer than its timeout of {self._timeout:g} s"
                    ) from None
                time.sleep(max(pause, failure.pause))
        if status in (401, 403):
            raise Refused(f"{self.name} refuses the key or password (HTTP {status})")
        if status in range(300, 400):
            raise RoadError(f"{self.name} redirects elsewhere; give the final address")
        if status in _TOO_LONG:
            raise TooLarge(f"{self.name} refuses the request as too large (HTTP {status})")
        try:
            return status, json.loads(content)
        except (ValueError, RecursionError):
            return status, None

    def quoting(self, words: Any) -> str:
        """Quote a server's message, without any secret of the address that it may repeat."""
        text = str(words)
        for secret in sorted(self._secrets, key=len, reverse=True):
            text = text.replace(secret, "...")
        return repr(text[:200])

    def _exchange(self, target: str, body: Any) -> tuple[int, bytes]:
        """Make one attempt at a request, and return the HTTP status and the answer's bytes."""
        connection_type = (
            http.client.HTTPSConnection if self._is_secure else http.client.HTTPConnection
        )
        connection, began = (
            connection_type(self._host, self._port, timeout=self._timeout),
            time.monotonic(),
        )
        watchdog, cause = None, ""
        try:
            connection.connect()
            # A socket's timeout starts anew with every byte, so a timer limits the whole answer.
            watchdog = threading.Timer(self._timeout, _hang_up, [connection.sock])
            watchdog.start()
            content = None if body is None else json.dumps(body)
            connection.request("GET" if body is None else "POST", target, content, self._headers)
            with connection.getresponse() as response:
                status, answer = response.status, response.read(_MAX_BYTES)
                retry_after = response.getheader("Retry-After", "")
                if response.length:
                    raise http.client.IncompleteRead(b"")
        except (OSError, http.client.HTTPException) as error:
            cause = getattr(error, "strerror", None) or "its answer breaks off, or is not HTTP"
        finally:
            connection.close()
            if watchdog:
                watchdog.cancel()
        if time.monotonic() - began >= self._timeout:
            raise RoadError(f"{self.name} gave no answer within {self._timeout:g} s")
        if cause and watchdog and len(target) > _SAFE_URL_LENGTH:
            raise TooLarge(f"{self.name} hangs up")
        if cause:
            raise _TransientFailure(f"cannot be reached: {cause}")
        if status in _BUSY:
            raise _TransientFailure(f"keeps failing (HTTP {status})", _seconds_until(retry_after))
        return status, answer


def _seconds_until(retry_after: str) -> float:
    """Return the pause that a Retry-After header asks for, in seconds or as a date; else 0."""
    if re.fullmatch(r"[0-9]+(\.[0-9]*)?", retry_after.strip()):
        return float(retry_after)
    with suppress(ValueError, OverflowError):
        return parsedate_to_datetime(retry_after).timestamp() - time.time()
    return 0.0


def _hang_up(connection: socket.socket) -> None:
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
