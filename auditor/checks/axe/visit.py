"""One page's stay in a tab: the answer to each of its requests, its deadline, and its early end.

The page itself is served once, from the bytes already fetched. Every other answer comes from
`load`, or is a refusal. No request is ever let through to the browser's own network.
"""

import asyncio
import json
import re
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace

from ada_url import URL

from auditor.checks.axe.clock import PageClock
from auditor.checks.axe.engine import own_script
from auditor.checks.interface import AssetLoader
from auditor.pages import AssetRequest, Document, Skip, Skipped

# Assets a page, by the browser's name for their kind. The rest (audio, video, manifests, beacons)
# cannot change a verdict, and are never loaded.
ASSET_CAPS = {
    "Stylesheet": 150,
    "Script": 300,
    "Image": 100,
    "Font": 20,
    "Document": 20,
    "XHR": 150,
    "Fetch": 150,
    "Preflight": 300,
    "Other": 50,  # embedded objects, workers and preloaded data
}

# Without these a page is not what visitors see. Another origin's script or frame is done without.
_VITAL = {"Stylesheet": "style sheet", "Script": "script", "Document": "frame"}

_DATA = ("XHR", "Fetch")
# An address that is asked again and again, and takes this long to answer, is a long poll.
_LONG_POLL_SECONDS = 15
_ERRORS_BYTES = 100_000

# These speak of the transfer, which is over, or would make the browser act or remember.
_DROPPED_HEADERS = frozenset(
    {
        "alt-svc",
        "clear-site-data",
        "connection",
        "content-disposition",
        "content-encoding",
        "content-length",
        "link",
        "nel",
        "refresh",
        "report-to",
        "reporting-endpoints",
        "speculation-rules",
        "strict-transport-security",
        "transfer-encoding",
        "www-authenticate",
    }
)
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_HEADER_VALUE = re.compile(r"[^\0\r\ud800-\udfff]*")


class Visit:
    """`ended` gets a result if the page cannot be judged, or an exception if `load` raised one."""

    def __init__(self, page: Document, load: AssetLoader, timeout: float) -> None:
        self.url, self.cookies, self.storage = URL(page.url).href, page.cookies, page.storage
        self.origin = URL(self.url).origin
        self.ended: asyncio.Future[Skipped] = asyncio.get_running_loop().create_future()
        late = f"the browser did not finish the page in {timeout:g} s"
        self.clock = PageClock(timeout, lambda: self.end(Skip.TIMEOUT, late))
        self.idle = asyncio.Event()  # set while no asset is on its way
        self.idle.set()
        self.requests = 0
        self.has_foreign_frames = False
        self.leaving: str | None = None  # where the page tried to go
        self.fault = ""  # the first request that might have brought content, and did not
        self.data_fault = ""  # the first such request for data that was sent
        self.withheld: dict[str, str] = {}  # POSTs that only the user can allow, and why
        headers = {"content-type": "text/html", **page.headers}
        headers.pop("set-cookie", None)  # `cookies` has them, with those of its redirects
        self._page = _for_browser(Document(self.url.partition("#")[0], page.body, headers))
        self._load = load
        self._loading: set[asyncio.Task[Document | Skipped]] = set()
        self._awaited = 0
        self._long_polls: set[str] = set()
        self._counts: Counter[str] = Counter()  # by kind, and by address
        self._page_served = False
        self._frozen = False

    def end(self, kind: Skip, detail: str) -> None:
        if not self.ended.done():
            self.ended.set_result(Skipped(kind, detail))

    def freeze(self) -> None:
        """Load nothing more."""
        self._frozen = True
        for task in self._loading:
            task.cancel()

    def serve_page(self, request: AssetRequest) -> Document | None:
        """The answer to a navigation of the tab: the page the first time, and then a refusal."""
        first, self._page_served = not self._page_served, True
        if not first and request.method == "GET":
            self.leaving = request.url
        return self._page if first else None

    async def serve_asset(self, request: AssetRequest) -> Document | None:
        """The answer to any other request, or None to refuse it."""
        url, kind = request.url, request.kind
        if request.headers.get("accept") == "text/event-stream":
            self.fault = self.fault or "it opens an event stream, which an audit never does"
            return None
        if self._frozen or _is_needless(request):
            return None
        # A script may ask the page's own address for data, and get something else.
        if url == self._page.url and request.method == "GET" and kind not in _DATA:
            return self._page
        self._counts[kind] += 1
        if self._counts[kind] > ASSET_CAPS[kind]:
            why = f"the page asks for over {ASSET_CAPS[kind]} of them"
            asset: Document | Skipped = Skipped(Skip.TOO_LARGE, why)
        else:
            self._loading.add(task := asyncio.create_task(self._fetch(request)))
            task.add_done_callback(self._loading.discard)
            asset = await task
        self._note(request, asset)
        if isinstance(asset, Skipped):
            return None
        if kind == "Other" and "javascript" in asset.content_type:  # a worker
            asset = replace(asset, body=own_script("worker").encode() + asset.body)
        return _for_browser(asset)

    def _note(self, request: AssetRequest, asset: Document | Skipped) -> None:
        url, kind = request.url, request.kind
        own = URL(url).origin == self.origin
        self.has_foreign_frames |= kind == "Document" and not own
        if (cause := _missing(asset, kind)) and kind in _VITAL and (own or kind == "Stylesheet"):
            self.end(Skip.ASSETS, f"its {_VITAL[kind]} {url[:200]} could not be loaded: {cause}")
        if kind in ("Image", "Font", "Stylesheet"):
            return
        asked = f"its {request.method} of {url.partition('?')[0][:200]}"
        if isinstance(asset, Document):
            fault = f"{asked} gave HTTP {asset.status}" if asset.status >= 400 else ""
            if not fault and kind in _DATA and _is_only_errors(asset.body):
                fault = f"{asked} gave only errors"
        elif asset.kind is Skip.NOT_RENDERED and _same_site(url, self.url):
            self.withheld[url] = f"{asked} was not sent: {asset.detail}"
            return
        else:
            fault = f"{asked} failed: {asset.detail}"
        self.fault = self.fault or fault
        if kind in _DATA and not (isinstance(asset, Skipped) and asset.kind is Skip.DISALLOWED):
            self.data_fault = self.data_fault or fault

    async def _fetch(self, request: AssetRequest) -> Document | Skipped:
        address, began = request.url.partition("?")[0], time.monotonic()
        self._counts[address] += 1
        is_poll = address in self._long_polls and request.kind in _DATA
        try:
            with nullcontext() if is_poll else self._waiting():
                return await self._load(request)
        except Exception as error:
            if not self.ended.done():
                self.ended.set_exception(error)
            return Skipped(Skip.CHECKER, str(error))
        finally:
            if time.monotonic() - began > _LONG_POLL_SECONDS and self._counts[address] > 1:
                self._long_polls.add(address)

    @contextmanager
    def _waiting(self) -> Iterator[None]:
        self.requests += 1
        self._awaited += 1
        self.idle.clear()
        try:
            with self.clock.paused():
                yield
        finally:
            self._awaited -= 1
            if not self._awaited:
                self.idle.set()


def _is_needless(request: AssetRequest) -> bool:
    """Prefetches and icons, which only their headers tell from other requests."""
    headers, kind = request.headers, request.kind
    is_icon = kind == "Other" and headers.get("accept", "").startswith("image/")
    unknown = kind not in ASSET_CAPS or not request.url.startswith(("http://", "https://"))
    return unknown or is_icon or "sec-purpose" in headers or "purpose" in headers


def _is_only_errors(body: bytes) -> bool:
    """GraphQL sends its failures with the status 200."""
    with suppress(ValueError, RecursionError, AttributeError):
        if len(body) < _ERRORS_BYTES and b'"errors"' in body:
            answer = json.loads(body)
            return bool(answer.get("errors")) and not any((answer.get("data") or {}).values())
    return False


def _same_site(url: str, other: str) -> bool:
    """Roughly: api.example.org belongs to www.example.org."""
    return URL(url).hostname.split(".")[-2:] == URL(other).hostname.split(".")[-2:]


def _missing(asset: Document | Skipped, kind: str) -> str:
    """Why we lack an asset that visitors get; empty if we have it, or they lack it too."""
    if isinstance(asset, Skipped):
        dropped = {Skip.OFF_SITE, Skip.NOT_FOUND}
        if kind == "Document":  # not the audit's business, or an embedded PDF or film
            dropped |= {Skip.DISALLOWED, Skip.TOO_LARGE}
        return "" if asset.kind in dropped else asset.detail or asset.kind.value
    return f"HTTP {asset.status}" if asset.status >= 500 or asset.status == 429 else ""


def _for_browser(document: Document) -> Document:
    headers = {
        name: value
        for name, value in document.headers.items()
        if name not in _DROPPED_HEADERS
        and _HEADER_NAME.fullmatch(name)
        and _HEADER_VALUE.fullmatch(value)
    }
    return Document(document.url, document.body, headers, document.status)
