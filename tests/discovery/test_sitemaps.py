import asyncio
import random
from io import BytesIO

from auditor.discovery import sitemaps
from auditor.discovery.sitemap_formats import SitemapReader
from auditor.web.fetch import Reply


def test_shared_sitemaps_are_fetched_once_and_kept_within_a_bound(monkeypatch):
    monkeypatch.setattr(sitemaps, "MAX_SHARED_BYTES", 30_000)
    shared, fetched = sitemaps.SharedSitemaps(), []

    def pages(name):
        """About 10 KB once compressed, or ten times that."""
        draw, number = random.Random(name), 5_000 if name == "huge" else 500
        return [f"http://site.test/{draw.randbytes(16).hex()}" for _ in range(number)]

    async def fetch(name):
        fetched.append(name)
        await asyncio.sleep(0)
        return Reply(name, 200, {}, BytesIO("\n".join(pages(name)).encode()), whole=True)

    async def read(name):
        reply = await shared.get(name, fetch)
        assert [found.url for found in SitemapReader(reply.body, name)] == pages(name)

    async def read_all():
        await asyncio.gather(read("a"), read("a"))
        for name in "b", "a", "c", "a", "b", "huge", "huge":
            await read(name)

    asyncio.run(read_all())
    assert fetched == ["a", "b", "c", "b", "huge", "huge"]
