"""What a page loads in the browser. Assets are fetched like pages, but cached and not counted."""

import asyncio
import time
import weakref

from auditor.pages import Document, Skip, Skipped
from auditor.web.client import SiteClient
from auditor.web.urls import host_of, resolve

MAX_CACHE_BYTES = 64_000_000
_ENTRY_BYTES = 2_000
# A third party that hangs is left alone this long, or it would cost every page a whole time-out.
_HANGING_SECONDS = 120


class AssetCache:
    """The assets used most lately. Each site has its own, since its headers and cookies differ."""

    def __init__(self) -> None:
        self._assets: dict[tuple[SiteClient, str], Document] = {}
        self._bytes = 0
        self._hanging: dict[str, tuple[float, Skipped]] = {}  # by host
        self._locks = weakref.WeakValueDictionary[tuple[SiteClient, str], asyncio.Lock]()

    async def load(self, client: SiteClient, page: str, url: str) -> Document | Skipped:
        key = client, url
        async with self._locks.setdefault(key, asyncio.Lock()):
            if key in self._assets:
                self._assets[key] = self._assets.pop(key)
                return self._assets[key]
            asset = await self._fetch(client, page, url)
            if isinstance(asset, Document) and asset.status < 500 and asset.status != 429:
                self._assets[key] = asset
                self._bytes += len(asset.body) + _ENTRY_BYTES
                while self._bytes > MAX_CACHE_BYTES:
                    oldest = self._assets.pop(next(iter(self._assets)))
                    self._bytes -= len(oldest.body) + _ENTRY_BYTES
            return asset

    async def _fetch(self, client: SiteClient, page: str, url: str) -> Document | Skipped:
        if (address := resolve(url, url)) is None:
            return Skipped(Skip.OFF_SITE, "it is no web address")
        until, failure = self._hanging.get(host_of(address), (0.0, None))
        if failure and time.monotonic() < until:
            return failure
        reply = await client.get(address, await client.new_context())
        if isinstance(reply, Skipped):
            if reply.kind is Skip.TIMEOUT and host_of(address) != host_of(page):
                self._hanging[host_of(address)] = time.monotonic() + _HANGING_SECONDS, reply
            return reply
        if reply.status < 300 and not reply.whole:
            return Skipped(Skip.TOO_LARGE, "it is past the limit on a page's size")
        return reply.document()
