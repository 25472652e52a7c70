"""A process that answers one request after another, until its input closes.

Each message is a pickle, preceded by its length. The first message holds the roads, the worker's
number and a first task. The answer to that task tells the server that the worker is ready.
"""

import gc
import json
import logging
import os
import pickle
import signal
import sys
from threading import Event
from typing import Any, BinaryIO

from lensml.vrptw.formats.vroom.errors import INTERNAL

LENGTH_BYTES, GIVE_UP = 8, signal.SIGUSR1


def framed(message: Any) -> bytes:
    content = pickle.dumps(message)
    return len(content).to_bytes(LENGTH_BYTES) + content


def _received(stream: BinaryIO) -> Any:
    """Return the next message, or None if the stream has ended."""
    length = int.from_bytes(stream.read(LENGTH_BYTES))
    if not length:
        return None
    content = stream.read(length)
    return pickle.loads(content) if len(content) == length else None


def main() -> None:
    # A service manager sends SIGTERM to all processes. A worker ignores it, so that it can finish
    # its request. The server then ends it.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    interrupt = Event()
    answers = os.fdopen(os.dup(1), "wb")
    signal.signal(GIVE_UP, lambda *_: interrupt.set())
    os.dup2(2, 1)  # so that nothing printed can pass for an answer
    from lensml.serving.answering import answer_to, warm_up

    roads, number, task = _received(sys.stdin.buffer)
    warm_up(number)
    gc.freeze()
    while task:
        interrupt.clear()
        try:
            answer = answer_to(task, roads, interrupt)
            reply = answer.get("code", 0), json.dumps(answer, allow_nan=False).encode()
        except Exception:
            logging.getLogger("lensml").exception("A request has failed.")
            reply = INTERNAL, json.dumps({"code": INTERNAL, "error": "internal error"}).encode()
        answers.write(framed(reply))
        answers.flush()
        task = _received(sys.stdin.buffer)


if __name__ == "__main__":
    main()
