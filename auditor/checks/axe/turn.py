"""Sharing the cores between pages."""

import asyncio


class Turn:
    """A page's claim on one of the cores, which it gives up while it only waits."""

    def __init__(self, cores: asyncio.Semaphore) -> None:
        self._cores, self._held = cores, False

    async def take(self) -> None:
        if not self._held:
            self._held = await self._cores.acquire()

    def give_up(self) -> None:
        if self._held:
            self._held = False
            self._cores.release()
