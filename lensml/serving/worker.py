"""A process that answers one request after another, until its input closes.

Each message is its length, and then a pickle. The first has the roads, the worker's number and a
first task, whose answer says that the worker is ready.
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
    return len(content := pickle.dumps(message)).to_bytes(LENGTH_BYTES) + content


def _received(stream: BinaryIO) -> Any:
    length = int.from_bytes(stream.read(LENGTH_BYTES))
    return (
        pickle.loads(content) if length and len(content := stream.read(length)) == length else None
    )


def main() -> None:
    # A service manager signals all processes, and the server ends its workers when it is done.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    interrupt, answers = Event(), os.fdopen(os.dup(1), "wb")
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
