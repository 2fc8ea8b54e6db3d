"""The rate: any two requests for pages, to whichever hosts, are an interval apart or more.

Each wait runs from the moment that the last request really left, so a stall earns no burst.
Redirect hops and retries take turns too. robots.txt and a browser's assets do not.
"""

import asyncio
import time
from collections.abc import Callable

from auditor.settings import nothing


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
