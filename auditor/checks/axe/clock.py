"""A page's deadline, which stands still while the page waits through no fault of its own."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class PageClock:
    """Calls `expire` once it has run for `seconds`. Pauses may overlap."""

    def __init__(self, seconds: float, expire: Callable[[], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self._seconds, self._expire = seconds, expire
        self._used = 0.0
        self._pauses = 0
        self._run()

    @property
    def used(self) -> float:
        return self._used + (0 if self._pauses else self._loop.time() - self._since)

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.stop()
        try:
            yield
        finally:
            self._pauses -= 1
            if not self._pauses:
                self._run()

    def extend(self, seconds: float) -> None:
        with self.paused():
            self._seconds += seconds

    def stop(self) -> None:
        self._used = self.used
        self._pauses += 1
        self._alarm.cancel()

    def _run(self) -> None:
        self._since = self._loop.time()
        self._alarm = self._loop.call_later(self._seconds - self._used, self._expire)
