"""The PDF check: a pool of long-lived processes, so that one file can cost only itself."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from datetime import date
from typing import TypeVar

from auditor.checks.interface import AssetLoader, Judgement
from auditor.checks.pdf.process import PdfProcess, WorkerLost
from auditor.checks.pdf.rules import VERSION
from auditor.errors import CheckerError
from auditor.pages import MAX_PDF_BYTES, Document, Skip, Skipped

MAX_MEMORY_BYTES = 1_500_000_000  # a worker's address space; macOS and Windows do not hold it
MAX_SECONDS = 60.0  # for one file
_HEAVY_SECONDS = 2.0  # after such a file a new process costs little, and gives the memory back
_CLOSED = Skipped(Skip.CHECKER, "the checker was closed")

_T = TypeVar("_T")


class PdfChecker:
    """Runs one process, and up to `workers` once files overlap.

    A document that says it was last changed before `since` is excluded.
    """

    browser = None

    def __init__(self, workers: int, since: date | None = None) -> None:
        self.capacity = max(1, workers)
        arguments = [str(MAX_MEMORY_BYTES), str(MAX_SECONDS)]
        if since:
            arguments.append(since.isoformat())
        self.version = f"{VERSION}, since {arguments[-1]}" if since else VERSION
        self._processes = [PdfProcess(arguments) for _ in range(self.capacity)]
        # Last in, first out: a process that runs is used before another is started.
        self._idle: asyncio.LifoQueue[PdfProcess] = asyncio.LifoQueue()
        for process in self._processes:
            self._idle.put_nowait(process)
        self._tasks: set[asyncio.Task[object]] = set()
        self._closed = False

    async def start(self) -> None:
        if await self._with_process(_ensure_started) is _CLOSED:
            raise CheckerError("The PDF checker was closed.")

    async def check(self, page: Document, load: AssetLoader | None = None) -> Judgement | Skipped:
        if len(page.body) > MAX_PDF_BYTES:
            return Skipped(Skip.TOO_LARGE, f"it is larger than {MAX_PDF_BYTES / 1e6:.0f} MB")
        return await self._with_process(lambda process: _judge(process, page.body))

    async def close(self) -> None:
        self._closed = True
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        for process in self._processes:
            process.kill()
        await asyncio.gather(*(process.stop() for process in self._processes))

    async def _with_process(self, work: Callable[[PdfProcess], Awaitable[_T]]) -> _T | Skipped:
        """Work in a task of its own, which `close` can cancel without cancelling the caller."""
        if self._closed:
            return _CLOSED
        task = asyncio.create_task(self._lend(work))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        try:
            await asyncio.wait([task])
        finally:
            task.cancel()
        return _CLOSED if task.cancelled() else task.result()

    async def _lend(self, work: Callable[[PdfProcess], Awaitable[_T]]) -> _T:
        process = await self._idle.get()
        try:
            return await work(process)
        except BaseException:
            process.kill()  # or its answer would be read as the next file's
            raise
        finally:
            self._idle.put_nowait(process)


async def _ensure_started(process: PdfProcess) -> None:
    if not process.ready:
        await process.start()


async def _judge(process: PdfProcess, body: bytes) -> Judgement | Skipped:
    """Check one file, and once more on a new process if the fault may not be the file's."""
    for attempt in range(2):
        try:
            await _ensure_started(process)
            began = time.monotonic()
            async with asyncio.timeout(MAX_SECONDS):
                outcome = await process.check(body)
        except CheckerError:
            # One that no longer starts would leave every file unjudged, and use up the budget.
            if attempt:
                raise
        except WorkerLost:
            await process.stop()
        except TimeoutError:
            await process.stop()
            return Skipped(Skip.CHECKER, f"it takes over {MAX_SECONDS:g} seconds to check")
        else:
            has_failed = isinstance(outcome, Skipped) and outcome.kind is Skip.CHECKER
            if has_failed or time.monotonic() - began > _HEAVY_SECONDS:
                await process.stop()
            return outcome
    return Skipped(Skip.CHECKER, "the PDF checker stopped on it")
