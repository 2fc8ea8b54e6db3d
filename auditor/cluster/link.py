"""The coordinator's line to one worker.

Dask's tasks are for pure functions, and a page in a browser is a conversation. So two calls carry
batches of messages: one posts, and one is always waiting to collect. If either fails, the line is
dead for good, and nothing more from it is believed: a page cannot get two verdicts.
"""

import asyncio
import itertools
import pickle
import uuid
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from auditor.checks.interface import AssetLoader, Outcome
from auditor.cluster import worker
from auditor.cluster.messages import (
    Asset,
    Page,
    Refusal,
    ToWorker,
    Verdict,
    Want,
    Withdrawal,
)
from auditor.pages import Document
from auditor.settings import CheckSettings

LEASE_SECONDS = 60.0  # either end gives up on the other after so long a silence
_OPEN_SECONDS = 180.0
_CLOSE_SECONDS = 10.0
_T = TypeVar("_T")


class Refused(Exception):
    """This worker must not check the audit's pages."""


@dataclass(slots=True)
class _Job:
    load: AssetLoader
    outcome: "asyncio.Future[Outcome | None]"
    loads: list[asyncio.Task[None]] = field(default_factory=list)


class Link:
    def __init__(self, client: Any, address: str) -> None:
        self.capacity = 0  # while the line is not open
        self.browser: str | None = None
        self._client, self._address = client, address
        self._name = uuid.uuid4().hex
        self._outbox: asyncio.Queue[ToWorker] = asyncio.Queue()
        self._jobs: dict[int, _Job] = {}
        self._numbers = itertools.count()

    @property
    def load(self) -> float:
        return len(self._jobs) / self.capacity

    async def open(self, settings: CheckSettings, version: str) -> None:
        wanted = worker.full_version(version)
        try:
            async with asyncio.timeout(_OPEN_SECONDS):
                answer = await self._call(worker.audit_open, settings, wanted, LEASE_SECONDS)
        except OSError:
            raise
        except Exception as error:
            raise Refused(f"it cannot run this release of lakg-audit ({error!r})") from error
        if isinstance(answer, str):
            raise Refused(answer)
        # Twice what it works on, so that the next pages are there when it is ready for them.
        self.capacity, self.browser = 2 * answer[0], answer[1]

    async def run(self) -> None:
        """Carry messages until the line fails, and raise the cause."""
        loops = [asyncio.create_task(self._post()), asyncio.create_task(self._collect())]
        try:
            await asyncio.gather(*loops)
        finally:
            self.capacity = 0
            for loop in loops:
                loop.cancel()
            for job in self._jobs.values():
                if not job.outcome.done():
                    job.outcome.set_result(None)

    async def close(self) -> None:
        with suppress(Exception):  # a worker that does not hear this lets its lease run out
            await asyncio.wait_for(self._call(worker.audit_close), _CLOSE_SECONDS)

    async def check(self, page: Document, load: AssetLoader) -> Outcome | None:
        """None if the worker was lost."""
        number = next(self._numbers)
        job = self._jobs[number] = _Job(load, asyncio.get_running_loop().create_future())
        self._outbox.put_nowait(Page(number, page))
        try:
            return await job.outcome
        except BaseException:
            self._outbox.put_nowait(Withdrawal(number))
            raise
        finally:
            del self._jobs[number]
            for task in job.loads:
                task.cancel()

    async def _post(self) -> None:
        while True:
            batch = [await self._outbox.get()]
            batch += [self._outbox.get_nowait() for _ in range(self._outbox.qsize())]
            async with asyncio.timeout(LEASE_SECONDS):
                await self._call(worker.audit_post, batch)

    async def _collect(self) -> None:
        while True:
            async with asyncio.timeout(LEASE_SECONDS):
                batch = await self._call(worker.audit_collect)
            for message in pickle.loads(batch):
                if isinstance(message, Refusal):
                    raise Refused(message.reason)
                job = self._jobs.get(message.job)
                if job is None or job.outcome.done():
                    continue
                if isinstance(message, Verdict):
                    job.outcome.set_result(message.outcome)
                else:
                    job.loads.append(asyncio.create_task(self._supply(job, message)))

    async def _supply(self, job: _Job, want: Want) -> None:
        try:
            asset = await job.load(want.request)
        except Exception as error:
            if not job.outcome.done():
                job.outcome.set_exception(error)
            return
        self._outbox.put_nowait(Asset(want.number, asset))

    async def _call(self, function: Callable[..., Awaitable[_T]], *arguments: Any) -> _T:
        answers: dict[str, _T] = await self._client.run(
            function, self._name, *arguments, workers=[self._address]
        )
        return answers[self._address]
