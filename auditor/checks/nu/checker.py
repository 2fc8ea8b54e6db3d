"""The HTML check: a pool of long-lived Nu processes.

Pages wait in one queue. Each process is driven by a task of its own, never by a caller, so a
cancelled `check` cannot leave an answer in a pipe for the next page to read.
"""

import asyncio
import hashlib
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from auditor.checks.interface import AssetLoader, Judgement
from auditor.checks.nu.process import NuProcess, Page, WorkerLost, bundled_jar, jar_version
from auditor.checks.nu.rules import findings
from auditor.errors import CheckerError
from auditor.pages import Document, Skip, Skipped

PAGE_SECONDS = 60.0  # and as much again for each 5 MB
CACHED_FINDINGS = 20_000  # a page counts as one more
_BACKLOG_SECONDS = 1.0  # a process takes seconds to warm up, so a short burst gets no new one
_CLOSED = Skipped(Skip.CHECKER, "the checker was closed")


@dataclass(frozen=True, slots=True)
class _Job:
    page: Page
    result: "asyncio.Future[Judgement | Skipped]"


class NuChecker:
    """Runs one Nu process, and up to `workers` once pages queue up."""

    browser = None

    def __init__(self, workers: int, jar: Path | None = None) -> None:
        self.capacity = max(1, workers)
        self._jar = jar or bundled_jar()
        self._jobs: asyncio.Queue[_Job] = asyncio.Queue()
        self._processes: list[NuProcess] = []
        self._tasks: list[asyncio.Task[None]] = []
        self._starting: asyncio.Task[str | None] | None = None
        self._growing: asyncio.Task[None] | None = None
        self._closed = False
        self._verdicts: OrderedDict[tuple[str, bytes], Judgement] = OrderedDict()
        self._cached = 0

    @cached_property
    def version(self) -> str:
        try:
            return f"Nu {jar_version(self._jar)}"
        except CheckerError:  # `start` says why
            return "Nu unknown"

    async def start(self) -> None:
        if failure := await self._started():
            raise CheckerError(failure)

    async def check(self, page: Document, load: AssetLoader | None = None) -> Judgement | Skipped:
        content_type = _content_type(page.content_type)
        key = (content_type, hashlib.sha256(page.body).digest())
        if failure := await self._started():
            return Skipped(Skip.CHECKER, failure)
        if known := self._verdicts.get(key):
            self._verdicts.move_to_end(key)
            return known
        job = _Job((content_type, page.body), asyncio.get_running_loop().create_future())
        self._jobs.put_nowait(job)
        if len(self._processes) < self.capacity and (not self._growing or self._growing.done()):
            self._growing = asyncio.create_task(self._grow())
        result = await job.result
        if isinstance(result, Judgement):
            self._remember(key, result)
        return result

    async def close(self) -> None:
        self._closed = True
        tasks = [task for task in (self._starting, self._growing, *self._tasks) if task]
        for task in tasks:
            task.cancel()
        while not self._jobs.empty():
            _finish(self._jobs.get_nowait(), _CLOSED)
        await asyncio.gather(*tasks, return_exceptions=True)
        processes, self._processes = self._processes, []
        await asyncio.gather(*(process.stop() for process in processes))

    async def _started(self) -> str | None:
        """Wait for the first process. Returns why there is none, if so."""
        if not self._closed:
            self._starting = self._starting or asyncio.create_task(self._add_process())
            if not self._starting.done():
                await asyncio.wait([self._starting])  # a cancelled caller leaves it running
            if not self._closed:
                return self._starting.result()
        return _CLOSED.detail

    async def _add_process(self) -> str | None:
        process = NuProcess(self._jar)
        self._processes.append(process)
        try:
            jar_version(self._jar)
            await process.start()
        except CheckerError as error:
            return str(error)
        self._tasks.append(asyncio.create_task(self._serve(process)))
        return None

    async def _grow(self) -> None:
        """Add processes while the queue stays long. One that will not start is done without."""
        while len(self._processes) < self.capacity:
            for _ in range(10):
                await asyncio.sleep(_BACKLOG_SECONDS / 10)
                if self._jobs.empty():
                    return
            # A long queue on a large machine doubles the pool.
            room = self.capacity - len(self._processes)
            more = min(room, len(self._processes), self._jobs.qsize())
            await asyncio.gather(*(self._add_process() for _ in range(more)))

    async def _serve(self, process: NuProcess) -> None:
        job = following = None
        try:
            while True:
                job = following or await self._wanted_job()
                # Only from a long queue, or a page would wait here that another process could take.
                is_long = self._jobs.qsize() >= self.capacity
                following = self._jobs.get_nowait() if is_long else None
                try:
                    _finish(job, await _judge(process, job, following))
                except Exception as error:  # a fault of ours must reach the caller, not hang it
                    if not job.result.done():
                        job.result.set_exception(error)
                    await process.stop()
        finally:
            for left in filter(None, (job, following)):
                _finish(left, _CLOSED)

    async def _wanted_job(self) -> _Job:
        while (job := await self._jobs.get()).result.done():
            pass
        return job

    def _remember(self, key: tuple[str, bytes], verdict: Judgement) -> None:
        if key not in self._verdicts:
            self._verdicts[key] = verdict
            self._cached += 1 + len(verdict.findings)
        while self._cached > CACHED_FINDINGS:
            self._cached -= 1 + len(self._verdicts.popitem(last=False)[1].findings)


async def _judge(process: NuProcess, job: _Job, following: _Job | None) -> Judgement | Skipped:
    """Check one page, and once more on a new process if the fault may not be the page's."""
    for attempt in range(2):
        deadline = PAGE_SECONDS * (1 + len(job.page[1]) / 5e6)
        try:
            if not process.ready:
                await process.start()
            async with asyncio.timeout(deadline):
                # A second try is made alone, so that no other page can be the cause.
                ahead = following.page if following and not attempt else None
                answer = await process.check(job.page, ahead)
        except CheckerError:
            # A Nu that no longer starts would leave every page unjudged, and use up the budget.
            if attempt:
                raise
            cause = "Nu would not start again"
        except WorkerLost as error:
            cause = f"Nu stopped on this page: {error}"
            await process.stop()
        except TimeoutError:
            cause = f"Nu did not finish this page in {deadline:.0f} seconds"
            await process.stop()
            if process.pages == 0:
                break
        else:
            if isinstance(answer, str):
                return Skipped(Skip.CHECKER, f"Nu failed on this page: {answer[:200]}")
            return Judgement(findings(answer))
        if job.result.done():
            break
    return Skipped(Skip.CHECKER, cause)


def _finish(job: _Job, result: Judgement | Skipped) -> None:
    if not job.result.done():
        job.result.set_result(result)


def _content_type(header: str) -> str:
    """The header, with its parameters as sent. Whatever is not XHTML is read as HTML."""
    kind, separator, parameters = header[:500].partition(";")
    is_xhtml = kind.strip().lower() == "application/xhtml+xml"
    return ("application/xhtml+xml" if is_xhtml else "text/html") + separator + parameters
