"""Collect a site's URLs from its sitemaps, following indexes."""

import asyncio
import gzip
import random
import shutil
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import replace
from io import BytesIO
from itertools import islice
from typing import BinaryIO, cast
from weakref import WeakValueDictionary

from auditor.discovery.listing import ListingBuilder
from auditor.discovery.sitemap_formats import MAX_SITEMAP_BYTES, Location, SitemapReader
from auditor.pages import Skip, Skipped
from auditor.web.client import SiteClient
from auditor.web.fetch import Reply
from auditor.web.urls import resolve_route

MAX_SITEMAP_FILES = 500
MAX_SITEMAP_URLS = 5_000_000
MAX_SHARED_BYTES = 32_000_000  # compressed, so some millions of URLs
_ENTRY_BYTES = 2_000
_MAX_CHILDREN = 100_000
# Parsing pauses after this many URLs, so that other sites' answers are read in time.
_BATCH = 200
_UNREAD = "one of its sitemaps could not be read"


class SharedSitemaps:
    """Fetches a file once for the sites that share a host, and keeps the latest, compressed."""

    def __init__(self) -> None:
        self._files: OrderedDict[str, tuple[Reply | Skipped, bytes]] = OrderedDict()
        self._bytes = 0
        self._locks: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    async def get(
        self, url: str, fetch: Callable[[str], Awaitable[Reply | Skipped]]
    ) -> Reply | Skipped:
        async with self._locks.setdefault(url, asyncio.Lock()):
            if url not in self._files:
                self._files[url] = _packed(await fetch(url))
                self._bytes += len(self._files[url][1]) + _ENTRY_BYTES
            self._files.move_to_end(url)
            reply, packed = self._files[url]
            while self._bytes > MAX_SHARED_BYTES:
                self._bytes -= len(self._files.popitem(last=False)[1][1]) + _ENTRY_BYTES
        # The reader takes the gzip off again.
        return reply if isinstance(reply, Skipped) else replace(reply, body=BytesIO(packed))


def _packed(reply: Reply | Skipped) -> tuple[Reply | Skipped, bytes]:
    if isinstance(reply, Skipped):
        return reply, b""
    with reply.body, gzip.open(packed := BytesIO(), "wb", 1) as sink:
        shutil.copyfileobj(reply.body, sink)
    return replace(reply, headers={}), packed.getvalue()


class SitemapCollector:
    """Reads sitemaps into `listing`. Afterwards `gap` says why that is not all, if it is not."""

    def __init__(
        self,
        client: SiteClient,
        admit: Callable[[str], str | None],
        listing: ListingBuilder,
        seed: int,
        shared: SharedSitemaps | None = None,
    ) -> None:
        self._shared = shared
        self.gap: str | None = None
        self._client, self._admit, self._listing = client, admit, listing
        self._random = random.Random(seed)
        self._seen: set[str] = set()
        self._waiting: list[str] = []
        self._files = 0
        self._feeds = self._lists = 0

    async def collect(self, declared: Sequence[str], guesses: Sequence[str] = ()) -> None:
        """Read all that are declared. Failing those, read the first guess that is a sitemap."""
        for url in declared:
            self._queue(url)
        await self._read_waiting()
        for guess in guesses:
            if not self._listing and guess not in self._seen:
                self._seen.add(guess)
                await self._read(guess, guessed=True)
                await self._read_waiting()
        if self._feeds and not self._lists:
            self.gap = "its sitemap is a feed, which holds recent pages only"

    def _queue(self, url: str) -> None:
        if url not in self._seen and len(self._seen) < _MAX_CHILDREN:
            self._seen.add(url)
            self._waiting.append(url)

    async def _read_waiting(self) -> None:
        absent = False
        while self._waiting:
            if self._files >= MAX_SITEMAP_FILES or len(self._listing) >= MAX_SITEMAP_URLS:
                self.gap = "its sitemaps are past our limits, so some were chosen at random"
                return
            url = self._waiting.pop(self._random.randrange(len(self._waiting)))
            absent |= not await self._read(url)
        # One that is simply not there leaves a gap only beside others that are.
        if absent and self._listing:
            self.gap = _UNREAD

    async def _read(self, url: str, guessed: bool = False) -> bool:
        """False if there is no sitemap to be had at that address."""
        self._files += 1
        reply = await (self._shared.get(url, self._fetch) if self._shared else self._fetch(url))
        if isinstance(reply, Skipped):
            failed = not reply.kind.is_no_page and reply.kind is not Skip.BAD_REDIRECT
        else:
            # Many servers answer 403 for a file that they do not have.
            refused = reply.status in (401, 403) and not guessed
            failed = reply.status >= 500 or reply.status == 429 or refused
        if failed:
            self.gap = _UNREAD
        if isinstance(reply, Skipped) or reply.status != 200:
            return False
        with reply.body:
            reader = SitemapReader(cast(BinaryIO, reply.body), reply.url)
            locations = iter(reader)
            while self._take(locations, reply.url):
                await asyncio.sleep(0)
        self._feeds += reader.kind == "feed"
        self._lists += reader.kind in ("urlset", "text")
        if reader.kind != "none" and not (reader.complete and reply.whole):
            self.gap = "one of its sitemaps is cut off or too large"
        return reader.kind != "none"

    async def _fetch(self, url: str) -> Reply | Skipped:
        context = await self._client.new_context(limit=MAX_SITEMAP_BYTES)
        # A sitemap may be a thousand times the size of a page.
        context.deadline.left *= 4
        reply = await self._client.get(url, context)
        self._client.other_requests += context.requests
        return reply

    def _take(self, locations: Iterator[Location], base: str) -> bool:
        batch = list(islice(locations, _BATCH))
        for location in batch:
            url = resolve_route(location.url, base)
            if url and location.is_sitemap:
                self._queue(url.partition("#")[0])
            elif url and (page := self._admit(url)):
                self._listing.add(page)
        return bool(batch)
