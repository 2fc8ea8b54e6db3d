"""What a page loads in the browser. Assets are fetched like pages, but cached and not counted."""

import asyncio
import weakref

from auditor.checks.base import Document
from auditor.pages import Skip, Skipped
from auditor.web.visitor import Visitor

MAX_CACHE_BYTES = 64_000_000
_ENTRY_BYTES = 2_000


class AssetCache:
    """The assets used most lately. Each site has its own, since its headers and cookies differ."""

    def __init__(self) -> None:
        self._assets: dict[tuple[Visitor, str], Document] = {}
        self._bytes = 0
        self._locks = weakref.WeakValueDictionary[tuple[Visitor, str], asyncio.Lock]()

    async def load(self, visitor: Visitor, url: str) -> Document | Skipped:
        key = visitor, url
        async with self._locks.setdefault(key, asyncio.Lock()):
            if key in self._assets:
                self._assets[key] = self._assets.pop(key)
                return self._assets[key]
            asset = await _fetch(visitor, url)
            if isinstance(asset, Document) and asset.status < 500 and asset.status != 429:
                self._assets[key] = asset
                self._bytes += len(asset.body) + _ENTRY_BYTES
                while self._bytes > MAX_CACHE_BYTES:
                    oldest = self._assets.pop(next(iter(self._assets)))
                    self._bytes -= len(oldest.body) + _ENTRY_BYTES
            return asset


async def _fetch(visitor: Visitor, url: str) -> Document | Skipped:
    if not url.startswith(("http://", "https://")):
        return Skipped(Skip.OFF_SITE, "it is no web address")
    reply = await visitor.get(url, await visitor.errand())
    if isinstance(reply, Skipped):
        return reply
    if reply.status < 300 and not reply.whole:
        return Skipped(Skip.TOO_LARGE, "it is past the limit on a page's size")
    return reply.document()
