"""One page's stay in a tab: the answer to each of its requests, its deadline, and its early end.

The page itself is served once, from the bytes already fetched. Every other answer comes from
`load`, or is a refusal. No request is ever let through to the browser's own network.
"""

import asyncio
import re
from collections import Counter

from ada_url import URL

from auditor.checks.axe.clock import PageClock
from auditor.checks.interface import AssetLoader
from auditor.pages import Document, Skip, Skipped

# Assets a page, by the browser's name for their kind. The rest (audio, video, manifests, beacons)
# cannot change a verdict, and are never loaded.
ASSET_CAPS = {
    "Stylesheet": 150,
    "Script": 300,
    "Image": 100,
    "Font": 20,
    "Document": 20,
    "XHR": 50,
    "Fetch": 50,
    "Other": 50,  # embedded objects, workers and preloaded data
}

# Without these a page is not what visitors see. Another origin's script or frame is done without.
_VITAL = {"Stylesheet": "style sheet", "Script": "script", "Document": "frame"}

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
        "location",
        "nel",
        "refresh",
        "report-to",
        "reporting-endpoints",
        "set-cookie",
        "speculation-rules",
        "strict-transport-security",
        "transfer-encoding",
        "www-authenticate",
    }
)
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_HEADER_VALUE = re.compile(r"[^\0\r\n\ud800-\udfff]*")


class Visit:
    """`ended` gets a result if the page cannot be judged, or an exception if `load` raised one."""

    def __init__(self, page: Document, load: AssetLoader, timeout: float) -> None:
        self.url = _plain(page.url)
        self.origin = URL(self.url).origin
        self.ended: asyncio.Future[Skipped] = asyncio.get_running_loop().create_future()
        late = f"the browser did not finish the page in {timeout:g} s"
        self.clock = PageClock(timeout, lambda: self.end(Skip.TIMEOUT, late))
        self.idle = asyncio.Event()  # set while no asset is on its way
        self.idle.set()
        self.requests = 0
        self.has_foreign_frames = False
        self._page = Document(self.url, page.body, {"content-type": "text/html", **page.headers})
        self._load = load
        self._known: dict[str, Document | Skipped] = {self.url: self._page}
        self._loading: dict[str, asyncio.Task[Document | Skipped]] = {}
        self._counts: Counter[str] = Counter()
        self._page_served = False
        self._frozen = False

    def end(self, kind: Skip, detail: str) -> None:
        if not self.ended.done():
            self.ended.set_result(Skipped(kind, detail))

    def freeze(self) -> None:
        """Load nothing more."""
        self._frozen = True
        for task in self._loading.values():
            task.cancel()

    def serve_page(self) -> Document | None:
        """The answer to a navigation of the tab: the page the first time, and then a refusal."""
        first, self._page_served = not self._page_served, True
        return _for_browser(self._page) if first else None

    async def serve_asset(self, url: str, kind: str, origin: str) -> Document | None:
        """The answer to a GET that a frame at `origin` sent, or None to refuse it."""
        if self._frozen or kind not in ASSET_CAPS or not url.startswith(("http://", "https://")):
            return None
        self.requests += 1
        url = _plain(url)
        own = URL(url).origin == self.origin
        asset = await self._asset(url, kind)
        cause = _missing(asset, kind)
        if cause and kind in _VITAL and (own or kind == "Stylesheet"):
            self.end(Skip.ASSETS, f"its {_VITAL[kind]} {url} could not be loaded: {cause}")
        if cause or isinstance(asset, Skipped):
            return None
        # `load` sends no Origin, so servers leave out the permission that they would give a
        # browser. But a foreign frame must not read the site, which may have let the audit in.
        allowed = {}
        if origin and (origin == self.origin or not own):
            allowed = {
                "access-control-allow-origin": origin,
                "access-control-allow-credentials": "true",
            }
        if (final := _plain(asset.url)) != url:
            # Addresses in a style sheet, a module or a frame are relative to where it really is.
            self._known.setdefault(final, asset)
            return Document(url, b"", {**allowed, "location": final}, 307)
        self.has_foreign_frames |= kind == "Document" and not own
        return _for_browser(Document(url, asset.body, {**allowed, **asset.headers}, asset.status))

    async def _asset(self, url: str, kind: str) -> Document | Skipped:
        if url in self._known:
            return self._known[url]
        if url not in self._loading:
            self._counts[kind] += 1
            if self._counts[kind] > ASSET_CAPS[kind]:
                return Skipped(Skip.TOO_LARGE, f"the page asks for over {ASSET_CAPS[kind]} of them")
            self.idle.clear()
            self._loading[url] = asyncio.create_task(self._fetch(url))
        return await self._loading[url]

    async def _fetch(self, url: str) -> Document | Skipped:
        try:
            with self.clock.paused():
                self._known[url] = await self._load(url)
            return self._known[url]
        except Exception as error:
            if not self.ended.done():
                self.ended.set_exception(error)
            return Skipped(Skip.CHECKER, str(error))
        finally:
            del self._loading[url]
            if not self._loading:
                self.idle.set()


def _plain(url: str) -> str:
    """As the browser spells it in a request."""
    return URL(url).href.partition("#")[0]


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
