"""Answer what a page asks for in the browser. Assets are not counted in the budget."""

import asyncio
import time
import weakref

from auditor.pages import AssetRequest, Document, Skip, Skipped
from auditor.web import guards
from auditor.web.cache import AssetCache
from auditor.web.client import SiteClient
from auditor.web.markup import Markup
from auditor.web.urls import host_of, resolve
from auditor.web.walls import wall_header, wall_markup, walled

# A third party that hangs is left alone this long, or it would cost every page a whole time-out.
_HANGING_SECONDS = 120


class Assets:
    """All sites of a run share one of these."""

    def __init__(self) -> None:
        self._cache = AssetCache()
        self._hanging: dict[str, tuple[float, Skipped]] = {}  # by host
        self._locks = weakref.WeakValueDictionary[str, asyncio.Lock]()

    async def load(
        self, client: SiteClient, page: str, request: AssetRequest
    ) -> Document | Skipped:
        if (url := resolve(request.url, request.url)) is None:
            return Skipped(Skip.OFF_SITE, "it is no web address")
        may_post = client.session.may_post
        if refusal := guards.refusal(request, may_post) or await client.asset_refusal(url, request):
            return refusal
        if request.method != "GET" or "range" in request.headers:
            return await self._fetch(client, page, url, request)
        anonymous = not (
            client.headers_for(url) or request.headers.keys() & {"cookie", "authorization"}
        )
        # Pages that want one script at the same moment wait for one answer. Data may be slow.
        is_data = request.kind in ("XHR", "Fetch")
        async with asyncio.Lock() if is_data else self._locks.setdefault(url, asyncio.Lock()):
            if kept := self._cache.get(request, client, anonymous):
                return kept
            answer = await self._fetch(client, page, url, request)
            if isinstance(answer, Document):
                self._cache.put(request, client, anonymous, answer)
            return answer

    async def _fetch(
        self, client: SiteClient, page: str, url: str, request: AssetRequest
    ) -> Document | Skipped:
        until, failure = self._hanging.get(host_of(url), (0.0, None))
        if failure and time.monotonic() < until:
            return failure
        reply = await client.asset(url, request)
        if isinstance(reply, Skipped):
            if reply.kind is Skip.TIMEOUT and host_of(url) != host_of(page):
                self._hanging[host_of(url)] = time.monotonic() + _HANGING_SECONDS, reply
            return reply
        if reply.status < 300 and not reply.whole:
            return Skipped(Skip.TOO_LARGE, "it is past the limit on a page's size")
        answer = reply.document()
        vendor = wall_header(answer.headers) or (
            answer.status == 403 and wall_markup(Markup(answer))
        )
        return walled(vendor) if vendor else answer
