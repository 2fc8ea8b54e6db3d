"""Collect a site's URLs from its sitemaps, following indexes."""

import asyncio
import random
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import BinaryIO, cast

from auditor.pages import Skipped
from auditor.web.listing import ListingBuilder
from auditor.web.sitemap_formats import MAX_SITEMAP_BYTES, Location, SitemapReader
from auditor.web.urls import resolve
from auditor.web.visitor import Visitor

MAX_SITEMAP_FILES = 500
MAX_SITEMAP_URLS = 5_000_000
_MAX_CHILDREN = 100_000
# Parsing pauses after this many URLs, so that other sites' answers are read in time.
_BATCH = 200


class SitemapCollector:
    """Reads sitemaps into `listing`. Afterwards `gap` says why that is not all, if it is not."""

    def __init__(
        self,
        visitor: Visitor,
        admit: Callable[[str], str | None],
        listing: ListingBuilder,
        seed: int,
    ) -> None:
        self.gap: str | None = None
        self._visitor, self._admit, self._listing = visitor, admit, listing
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
                if await self._read(guess):
                    self.gap = None if self._waiting else self.gap
                    await self._read_waiting()
        if self._feeds and not self._lists:
            self.gap = "its sitemap is a feed, which holds recent pages only"

    def _queue(self, url: str) -> None:
        if url not in self._seen and len(self._seen) < _MAX_CHILDREN:
            self._seen.add(url)
            self._waiting.append(url)

    async def _read_waiting(self) -> None:
        while self._waiting:
            if self._files >= MAX_SITEMAP_FILES or len(self._listing) >= MAX_SITEMAP_URLS:
                self.gap = "its sitemaps are past our limits, so some were chosen at random"
                return
            if not await self._read(self._waiting.pop(self._random.randrange(len(self._waiting)))):
                self.gap = "one of its sitemaps could not be read"

    async def _read(self, url: str) -> bool:
        self._files += 1
        errand = await self._visitor.errand(limit=MAX_SITEMAP_BYTES)
        # A sitemap may be a thousand times the size of a page.
        errand.deadline.left *= 4
        reply = await self._visitor.get(url, errand)
        self._visitor.other_requests += errand.requests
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

    def _take(self, locations: Iterator[Location], base: str) -> bool:
        batch = list(islice(locations, _BATCH))
        for location in batch:
            url = resolve(location.url, base)
            if url and location.is_sitemap:
                self._queue(url)
            elif url and (page := self._admit(url)):
                self._listing.add(page)
        return bool(batch)
