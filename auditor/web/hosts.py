"""Politeness: one page at a time from a host, with a pause between two, and assets at a cap."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from email.utils import mktime_tz, parsedate_tz

from auditor.settings import MAX_PAUSE, FetchSettings

ASSETS_AT_ONCE = 6
ASSETS_A_SECOND = 30


class Host:
    """The slot that all sites on one host share."""

    def __init__(self, settings: FetchSettings, last_request: float) -> None:
        self.pace(settings)
        self._next_asset = 0.0
        self._asset_slots = asyncio.Semaphore(ASSETS_AT_ONCE)
        self._last_request = last_request
        self._paused_until = 0.0
        self._lock = asyncio.Lock()

    def pace(self, settings: FetchSettings) -> None:
        self.delay = settings.delay
        self.paces_assets = settings.strict_assets or settings.delay > FetchSettings.delay
        self._asset_gap = 1 / ASSETS_A_SECOND if settings.delay else 0

    @property
    def wait(self) -> float:
        """Seconds until the next request may start."""
        return max(self._last_request + self.delay, self._paused_until) - time.monotonic()

    @property
    def turns_us_away(self) -> bool:
        return self._paused_until - time.monotonic() > MAX_PAUSE

    def pause(self, seconds: float) -> None:
        self._paused_until = time.monotonic() + seconds

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Wait until it is polite to ask. The delay runs from the end of the last answer."""
        async with self._lock:
            while self.wait > 0 and not self.turns_us_away:
                await asyncio.sleep(self.wait)
            try:
                yield
            finally:
                self._last_request = time.monotonic()

    @asynccontextmanager
    async def asset_turn(self) -> AsyncIterator[None]:
        async with self.turn() if self.paces_assets else self._asset_slots:
            while (wait := max(self._next_asset, self._paused_until) - time.monotonic()) > 0:
                if self.turns_us_away:
                    break
                await asyncio.sleep(wait)
            self._next_asset = time.monotonic() + self._asset_gap
            yield


def retry_after(header: str) -> float | None:
    """A Retry-After header, given in seconds or as a date, in seconds."""
    header = header.strip()
    if header.isascii() and header.isdigit():
        return float(header[:12])
    try:
        date = parsedate_tz(header)
        return max(0.0, mktime_tz(date) - time.time()) if date else None
    except (ValueError, OverflowError):
        return None
