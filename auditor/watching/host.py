"""Ask one host for its watched pages, and tell a page from what stands in for one."""

import math
import secrets
import time
from collections.abc import Mapping

from auditor.discovery.identity import page_key
from auditor.discovery.soft_404 import is_soft_404, not_found_marks
from auditor.pages import Skip, Skipped, split_route
from auditor.settings import MAX_PAUSE
from auditor.web.client import SiteClient, as_page
from auditor.web.markup import Markup
from auditor.web.urls import host_of, split

_HOST_FAILURES = (Skip.TIMEOUT, Skip.CONNECTION, Skip.CERTIFICATE, Skip.SERVER_ERROR, Skip.BLOCKED)
_TOLERATED = 2  # failures in a row, which may be the pages' own
_PROBE_SECONDS = 600


class WatchedHost:
    def __init__(self, client: SiteClient, origin: str) -> None:
        self.client = client
        self._root = origin + "/"
        self._failures = 0
        self._probed = -math.inf
        self._marks: list[str] = []

    async def fetch(self, url: str, conditions: Mapping[str, str]) -> Markup | Skipped | None:
        """None if the server says that the page is as `conditions` describe it."""
        page = await self._fetch(url, conditions)
        failing = isinstance(page, Skipped) and page.kind in _HOST_FAILURES
        self._failures = self._failures + 1 if failing else 0
        return page

    async def _fetch(self, url: str, conditions: Mapping[str, str]) -> Markup | Skipped | None:
        if self.client.session.is_kept:
            return await self.client.page(url, self.stay)
        context = await self.client.new_context(is_page=True)
        context.headers.update(conditions)
        url, route = split_route(url)
        reply = await self.client.get(url, context, self.stay)
        unchanged = conditions and not isinstance(reply, Skipped) and reply.status == 304
        page = None if unchanged else self.client.screen(as_page(reply, route))
        if isinstance(page, Markup) and (target := page.redirect):
            page = self.stay(target) or await self.client.page(target, self.stay)
        return page

    async def is_stand_in(self, url: str, page: Markup) -> bool:
        """Whether this is what a made-up address gets too, such as "not found" sent with 200."""
        if not page_key(url):
            return False  # many sites answer every address with their home page
        if time.monotonic() - self._probed > _PROBE_SECONDS:
            folder = split(url)[1].partition("?")[0].rstrip("/").rpartition("/")[0]
            made_up = f"{split(url)[0]}{folder}/no-such-page-{secrets.token_hex(6)}"
            probe = await self.client.page(made_up, self.stay)
            landed = isinstance(probe, Markup) and page_key(probe.document.url) == page_key(url)
            self._marks = not_found_marks(probe, page) if isinstance(probe, Markup) else []
            if landed:
                return False
            self._probed = time.monotonic()
        return is_soft_404(page, self._marks)

    def rest(self, interval: float) -> float:
        """Seconds until it may be polled again. A failing host leaves its polls to the others."""
        wait = self.client.fetcher.host(self._root).wait
        if self._failures <= _TOLERATED:
            return wait
        doubled = interval * 2.0 ** min(self._failures - _TOLERATED, 30)
        return max(wait, min(doubled, max(MAX_PAUSE, 16 * interval)))

    def stay(self, target: str) -> Skipped | None:
        if host_of(target) == host_of(self._root):
            return None
        return Skipped(Skip.OFF_SITE, f"it leads to {target[:200]}")
