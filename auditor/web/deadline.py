"""A deadline that is fair to the site: time in which this process stood still does not count."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

_STEP_SECONDS = 0.25


class Deadline:
    """Seconds that run down only inside `running`, which raises TimeoutError when they are gone."""

    def __init__(self, seconds: float) -> None:
        self.left = seconds

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()
        last = loop.time()
        timer: asyncio.TimerHandle

        def count() -> None:
            nonlocal last
            self.left -= min(loop.time() - last, 2 * _STEP_SECONDS)
            last = loop.time()

        def tick() -> None:
            nonlocal timer
            count()
            if self.left <= 0:
                timeout.reschedule(0)
            else:
                timer = loop.call_later(min(self.left, _STEP_SECONDS), tick)

        async with asyncio.timeout(None) as timeout:
            timer = loop.call_later(min(self.left, _STEP_SECONDS), tick)
            try:
                yield
            finally:
                timer.cancel()
                count()
