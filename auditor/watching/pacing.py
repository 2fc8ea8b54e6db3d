"""The rate: any two requests for pages, to whichever hosts, are an interval apart or more.

Each wait runs from the moment that the last request really left, so a stall earns no burst.
Redirect hops and retries take turns too. robots.txt and a browser's assets do not.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from contextvars import ContextVar

from auditor.pages import Skipped
from auditor.settings import nothing
from auditor.web.fetch import Errand, Fetcher, Reply
from auditor.web.hosts import Host
from auditor.web.urls import host_of

_FOR_A_PAGE = ContextVar("for_a_page", default=False)


class Pacer:
    def __init__(self, interval: float) -> None:
        self.interval = interval
        self._note: Callable[[float], None] = nothing
        self._next_request = self._next_poll = 0.0
        self._line = asyncio.Lock()

    def resume(self, last_request: float | None, note: Callable[[float], None]) -> None:
        """Carry on after a request at that Unix time, and tell `note` of each one to come."""
        self._note = note
        if last_request is not None:
            # The wall clock may have been set back since.
            passed = max(0.0, time.time() - last_request)
            self._next_request = time.monotonic() + self.interval - passed

    async def time_for_a_poll(self) -> None:
        """Polls under way go first. One that makes no request still takes an interval."""
        await _sleep_until(self._next_poll)
        async with self._line:
            await _sleep_until(self._next_request)
        self._next_poll = time.monotonic() + self.interval

    async def turn(self) -> None:
        async with self._line:
            await _sleep_until(self._next_request)
            self._note(time.time())
            self._next_request = time.monotonic() + self.interval


async def _sleep_until(moment: float) -> None:
    while (wait := moment - time.monotonic()) > 0:
        await asyncio.sleep(wait)


class PacedFetcher(Fetcher):
    """The audit's fetcher. Once a host's turn has come, a page waits for the pacer's too."""

    def __init__(self, pacer: Pacer, delay: float, timeout: float, user_agent: str = "") -> None:
        super().__init__(delay, timeout, user_agent)
        self.pacer = pacer

    def host(self, url: str) -> Host:
        if (name := host_of(url)) not in self._hosts:
            self._hosts[name] = _PacedHost(self.delay, self._last_request, self.pacer)
        return self._hosts[name]

    async def request(self, url: str, errand: Errand, headers: dict[str, str]) -> Reply | Skipped:
        _FOR_A_PAGE.set(errand.html_only)
        return await super().request(url, errand, headers)


class _PacedHost(Host):
    def __init__(self, delay: float, last_request: float, pacer: Pacer) -> None:
        super().__init__(delay, last_request)
        self._pacer = pacer

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        async with super().turn():
            if _FOR_A_PAGE.get():
                await self._pacer.turn()
            yield
