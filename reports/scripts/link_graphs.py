"""Crawl real sites once, in full, and keep each URL's links and verdict for quick replays."""

import asyncio
import json
import tempfile
from pathlib import Path

from auditor.checks.nu.checker import NuChecker
from auditor.discovery.identity import page_key
from auditor.discovery.scope import Scope
from auditor.pages import Skipped
from auditor.settings import FetchSettings
from auditor.web.client import RobotsCache, SiteClient
from auditor.web.fetch import Fetcher
from auditor.web.urls import split
from sitesim.server import Web
from sitesim.site import Folder

ORIGIN = "http://site.test"


def link_graph(name: str, site) -> dict:
    """By page key: the URL it ends on, its links and its verdict; or None if it is no page."""
    cache = Path(tempfile.gettempdir()) / "lakg-link-graphs" / f"{name}.json"
    if not cache.exists():
        cache.parent.mkdir(exist_ok=True)
        with Web([Folder(site) if isinstance(site, Path) else site], log=False) as web:
            cache.write_text(json.dumps(asyncio.run(_crawl(web.urls[0]))))
    return {page_key(ORIGIN + path): page for path, page in json.loads(cache.read_text()).items()}


async def _crawl(home: str) -> dict:
    fetcher, checker = Fetcher(FetchSettings(0, 120)), NuChecker(1)
    client, scope = SiteClient(fetcher, RobotsCache(), home), Scope.settle(home, home)
    graph, queue, seen = {}, [home], {page_key(home)}

    def stay(target):
        return None if scope.holds(target) else Skipped("off-site", target)

    await checker.start()
    for url in queue:
        page = await client.page(url, stay)
        if isinstance(page, Skipped):
            graph[split(url)[1]] = None
            continue
        links = list(dict.fromkeys(filter(None, map(scope.page_url, page.links))))
        verdict = await checker.check(page.document, None)
        graph[split(url)[1]] = {
            "url": ORIGIN + split(page.document.url)[1],
            "links": [ORIGIN + split(link)[1] for link in links],
            "passed": not verdict.findings,
        }
        for link in [page.document.url, *links]:
            if page_key(link) not in seen:
                seen.add(page_key(link))
                queue.append(link)
    await checker.close()
    await fetcher.close()
    return graph
