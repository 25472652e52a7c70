"""The worker processes. An asyncio task keeps each one fed, and replaces it when it dies."""

import asyncio
import logging
import pickle
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from lensml.serving import worker
from lensml.serving.limits import Refusal, Task
from lensml.vrptw.formats.vroom.errors import INTERNAL
from lensml.vrptw.roads.roads import Roads

Reply = asyncio.Future[tuple[int, bytes]]
"""The answer's code and its JSON. Cancelling the future frees the worker."""

# The seconds that a request may take beyond its search, such as for fetching its roads.
OVERTIME = 120
# The seconds that a worker has to give up a request, before it is killed.
_GRACE = 2
# The seconds to wait before replacing a worker that failed to start.
_PAUSE = 1
_log = logging.getLogger("lensml")


class Pool:
    """Worker processes that answer tasks in the order of their arrival.

    Each worker shows that it is ready by answering the `first` task. That answer is kept in
    `first_answer`.
    """

    def __init__(self, size: int, roads: Roads | None, first: Task) -> None:
        self.size, self._roads, self._first = size, roads, first
        self.first_answer: bytes | None = None
        self._waiting: dict[Reply, Task] = {}
        self._ready: set[int] = set()
        self._has_started = False

    @property
    def is_healthy(self) -> bool:
        return self._has_started and bool(self._ready)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self._has_work = asyncio.Event()
        keepers = [asyncio.create_task(self._keep(number)) for number in range(self.size)]
        try:
            yield
        finally:
            for keeper in keepers:
                keeper.cancel()
            await asyncio.wait(keepers)

    def submit(self, task: Task) -> Reply:
        reply: Reply = asyncio.get_running_loop().create_future()
        self._waiting[reply] = task
        reply.add_done_callback(lambda done: self._waiting.pop(done, None))
        self._has_work.set()
        return reply

    async def _keep(self, number: int) -> None:
        """Run the worker with this number, and start a new process whenever it ends."""
        while True:
            command = (sys.executable, "-P", "-m", worker.__name__)
            process = await asyncio.create_subprocess_exec(
                *command, stdin=PIPE, stdout=PIPE, start_new_session=True
            )
            try:
                _, self.first_answer = await _exchange(process, (self._roads, number, self._first))
                self._note_ready(number)
                while await self._serve_next(process):
                    pass
            except (EOFError, OSError):
                self._fail_if_none_is_left()
                await asyncio.sleep(_PAUSE)
            finally:
                self._ready.discard(number)
                with suppress(ProcessLookupError):
                    process.kill()
                await process.wait()
            _log.warning("Worker %d has ended, and another takes its place.", number + 1)

    def _note_ready(self, number: int) -> None:
        self._ready.add(number)
        if len(self._ready) == self.size and not self._has_started:
            self._has_started = True
            _log.warning("Ready.")

    def _fail_if_none_is_left(self) -> None:
        for reply in () if self._ready else self._waiting:
            _fail(reply, "no worker can be started")

    async def _serve_next(self, process: Process) -> bool:
        """Give the worker the next task. Return whether the worker can take another afterwards."""
        while not self._waiting and process.returncode is None:
            self._has_work.clear()
            await first_of(self._has_work.wait(), process.wait())
        if process.returncode is not None:
            return False
        reply = next(iter(self._waiting))
        task = self._waiting.pop(reply)
        answer = asyncio.create_task(_exchange(process, task))
        either: list[asyncio.Future[Any]] = [answer, reply]
        seconds = task.effort.seconds + OVERTIME
        await asyncio.wait(either, timeout=seconds, return_when="FIRST_COMPLETED")
        if not answer.done():
            _fail(reply, f"no answer came within {seconds:g} s")
            with suppress(ProcessLookupError):
                process.send_signal(worker.GIVE_UP)
        try:
            result = await asyncio.wait_for(answer, _GRACE)
        except (EOFError, OSError):  # TimeoutError is an OSError too
            _fail(reply, "the worker has died, perhaps for lack of memory")
            return False
        if not reply.done():
            reply.set_result(result)
        return True


def _fail(reply: Reply, cause: str) -> None:
    if not reply.done():
        reply.set_exception(Refusal(INTERNAL, cause))


async def _exchange(process: Process, message: Any) -> Any:
    assert process.stdin and process.stdout
    process.stdin.write(worker.framed(message))
    await process.stdin.drain()
    length = int.from_bytes(await process.stdout.readexactly(worker.LENGTH_BYTES))
    return pickle.loads(await process.stdout.readexactly(length))


async def first_of(*awaited: Any) -> None:
    """Wait until one of the awaitables is done, and cancel the others."""
    futures = list(map(asyncio.ensure_future, awaited))
    try:
        await asyncio.wait(futures, return_when="FIRST_COMPLETED")
    finally:
        for each in futures:
            each.cancel()
