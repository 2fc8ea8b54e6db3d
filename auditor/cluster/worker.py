"""What runs on a Dask worker: one session an audit, with its own long-lived checker.

The coordinator calls the `audit_` functions on the worker's event loop. A session fetches nothing,
and ends when it is closed, or when the coordinator has not called for a while.
"""

import asyncio
import itertools
import logging
import pickle
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any

from auditor.checks.factory import make_checker
from auditor.checks.interface import Checker, Outcome
from auditor.cluster.messages import (
    Asset,
    Page,
    Refusal,
    ToCoordinator,
    ToWorker,
    Verdict,
    Want,
)
from auditor.errors import CheckerError
from auditor.pages import AssetRequest, Document, Skip, Skipped
from auditor.settings import CheckSettings

_POLL_SECONDS = 2.0
_sessions: dict[str, "_Session"] = {}


def full_version(checker_version: str) -> str:
    """Our own release counts too, since it names the rules and renders the pages."""
    return f"{checker_version} in lakg-audit {version('lakg-audit')}"


async def audit_open(
    name: str, settings: CheckSettings, wanted: str, lease: float, dask_worker: Any
) -> tuple[int, str | None] | str:
    """Start a checker. Returns its capacity and browser, or why this worker must not be used."""
    logging.getLogger("distributed.worker").addFilter(_is_news)
    try:
        cores = settings.workers or dask_worker.state.nthreads
        checker = make_checker(replace(settings, workers=cores))
        if (found := full_version(checker.version)) != wanted:
            return f"it has {found}, and this audit has {wanted}"
        session = _sessions[name] = _Session(name, checker, lease)
        try:
            await checker.start()
        finally:
            session.renew()
    except CheckerError as error:
        await audit_close(name)
        return str(error).rstrip(".")
    return checker.capacity, checker.browser


async def audit_post(name: str, messages: list[ToWorker]) -> None:
    for message in messages:
        _sessions[name].receive(message)


async def audit_collect(name: str) -> bytes:
    """Wait briefly for messages. They are pickled here so that the scheduler need not read them."""
    return pickle.dumps(await _sessions[name].collect())


async def audit_close(name: str) -> None:
    if session := _sessions.pop(name, None):
        await session.close()


def _is_news(record: logging.LogRecord) -> bool:
    """Dask would log each of our calls."""
    return not record.getMessage().startswith("Run out-of-band function 'audit_")


class _Session:
    def __init__(self, name: str, checker: Checker, lease: float) -> None:
        self._name, self._checker, self._lease = name, checker, lease
        self._outbox: asyncio.Queue[ToCoordinator] = asyncio.Queue()
        self._jobs: dict[int, asyncio.Task[None]] = {}
        self._wants: dict[int, asyncio.Future[Document | Skipped]] = {}
        self._numbers = itertools.count()
        self._alarm: asyncio.TimerHandle | None = None

    def renew(self) -> None:
        if self._alarm:
            self._alarm.cancel()
        self._alarm = asyncio.get_running_loop().call_later(self._lease, self._expire)

    def receive(self, message: ToWorker) -> None:
        if isinstance(message, Page):
            self._jobs[message.job] = asyncio.create_task(self._judge(message))
        elif isinstance(message, Asset):
            if (want := self._wants.get(message.number)) and not want.done():
                want.set_result(message.outcome)
        elif job := self._jobs.pop(message.job, None):
            job.cancel()

    async def collect(self) -> list[ToCoordinator]:
        self.renew()
        try:
            async with asyncio.timeout(min(_POLL_SECONDS, self._lease / 4)):
                messages = [await self._outbox.get()]
        except TimeoutError:
            return []
        return messages + [self._outbox.get_nowait() for _ in range(self._outbox.qsize())]

    async def close(self) -> None:
        if self._alarm:
            self._alarm.cancel()
        jobs = list(self._jobs.values())
        for job in jobs:
            job.cancel()
        await asyncio.gather(*jobs, return_exceptions=True)
        await self._checker.close()

    def _expire(self) -> None:
        self._closing = asyncio.create_task(audit_close(self._name))

    async def _judge(self, page: Page) -> None:
        outcome: Outcome
        try:
            outcome = await self._checker.check(page.document, partial(self._load, page.job))
        except CheckerError as error:
            self._outbox.put_nowait(Refusal(str(error).rstrip(".")))
            return
        except Exception as error:  # the coordinator must hear of every page
            outcome = Skipped(Skip.CHECKER, f"the worker failed on this page ({error!r})")
        finally:
            self._jobs.pop(page.job, None)
        self._outbox.put_nowait(Verdict(page.job, outcome))

    async def _load(self, job: int, request: AssetRequest) -> Document | Skipped:
        number = next(self._numbers)
        self._wants[number] = asyncio.get_running_loop().create_future()
        self._outbox.put_nowait(Want(job, number, request))
        try:
            return await self._wants[number]
        finally:
            del self._wants[number]
