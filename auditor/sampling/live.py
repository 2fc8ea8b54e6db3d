"""Live sites behind the sampling loop's interface."""

import asyncio
from collections import Counter
from collections.abc import Sequence

from auditor.allocation.policy import Standing
from auditor.sampling.context import LiveRun
from auditor.sampling.documents.site import DocumentSite
from auditor.sampling.site import LiveSite
from auditor.web.network import connection_limit
from auditor.web.urls import host_of

Site = LiveSite | DocumentSite

_TICK_SECONDS = 0.05
# Pages that may wait for each of the checker's workers. A short queue leaves the choice of the
# next page to the policy, so that the site with most to give is never kept waiting.
_QUEUE = 6


class LiveBackend:
    """Runs each site's step as a task. Use it inside `async with`, which ends them all."""

    def __init__(self, run: LiveRun, sites: Sequence[Site]) -> None:
        self.sites = len(sites)
        self._run, self._sites = run, sites
        self._most_hosts = connection_limit()
        self._hosts: Counter[str] = Counter()
        self._tasks: dict[asyncio.Task[bool], int] = {}
        self._done: list[asyncio.Task[bool]] = []
        self._news = asyncio.Event()
        # Sites started since the last tick. Those that take longer are slow, and leave room.
        self._just_started: set[int] = set()

    async def __aenter__(self) -> "LiveBackend":
        self._ticker = asyncio.get_running_loop().call_later(_TICK_SECONDS, self._tick)
        return self

    async def __aexit__(self, *_: object) -> None:
        self._ticker.cancel()
        while pending := [task for task in self._tasks if task.cancel()]:
            # Cancelled again if need be: a library's own time-out can swallow a cancellation.
            await asyncio.wait(pending, timeout=0.5)
        await asyncio.gather(*self._tasks, return_exceptions=True)

    async def finish_interrupted(self) -> list[int]:
        """Request again the pages that were under way when the run stopped. Gives their sites."""
        for index, site in enumerate(self._sites):
            if site.attempts and site.standing().left:
                self.start(index)
        sites = []
        while self._tasks:
            sites += [index for index, requested in await self.finished() if requested]
        return sites

    def standing(self, site: int) -> Standing:
        return self._sites[site].standing()

    def expire(self, site: int) -> None:
        self._sites[site].expire()

    def has_room(self) -> bool:
        coming = self._run.checking + len(self._just_started)
        most = _QUEUE * max(1, self._run.checker.capacity)
        return coming < most and len(self._hosts) < self._most_hosts

    def start(self, site: int) -> None:
        host = host_of(self._sites[site].address)
        self._hosts[host] += 1
        self._just_started.add(site)
        task = asyncio.create_task(self._step(site, host))
        self._tasks[task] = site
        task.add_done_callback(self._note_done)

    async def finished(self) -> list[tuple[int, bool]]:
        await self._news.wait()
        self._news.clear()
        done, self._done = self._done, []
        results = [(self._tasks[task], task.result()) for task in done]
        for task in done:
            del self._tasks[task]
        return results

    async def _step(self, site: int, host: str) -> bool:
        try:
            requested = await self._sites[site].step()
        finally:
            self._just_started.discard(site)
            self._hosts[host] -= 1
            if not self._hosts[host]:
                del self._hosts[host]
            self._news.set()
        await self._sites[site].rest()
        return requested

    def _note_done(self, task: asyncio.Task[bool]) -> None:
        self._done.append(task)
        self._news.set()

    def _tick(self) -> None:
        self._just_started.clear()
        self._news.set()
        self._ticker = asyncio.get_running_loop().call_later(_TICK_SECONDS, self._tick)
