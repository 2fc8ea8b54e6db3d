"""A site while it is served: its answers, its state and its truth.

As made, it behaves well. A quirk then adds routes, edits and wrappers, and amends `expected`.
"""

import hashlib
import random
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from html import escape
from typing import Any, Protocol
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from sitesim import markup
from sitesim.layout import Layout
from sitesim.site import Change, Quirk, Site
from sitesim.truth import NoEstimate, Truth, Verdict
from sitesim.wire import Handler, Request, Response, not_found

SITEMAP_URLS = 50_000  # the most that the format allows in a file
CLEAN = Verdict()
_NAMESPACE = "http://www.sitemaps.org/schemas/sitemap/0.9"


def url_set(urls: Iterable[str]) -> str:
    return _sitemap_xml("urlset", "url", urls)


def sitemap_index(urls: Iterable[str]) -> str:
    return _sitemap_xml("sitemapindex", "sitemap", urls)


def _sitemap_xml(root: str, item: str, urls: Iterable[str]) -> str:
    items = "".join(f"<{item}><loc>{url.replace('&', '&amp;')}</loc></{item}>\n" for url in urls)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<{root} xmlns="{_NAMESPACE}">\n{items}</{root}>'
    )


def sitemap_response(body: str | bytes, content_type: str = "application/xml") -> Response:
    return Response(body, content_type=content_type, kind="sitemap")


def robots_response(text: str) -> Response:
    return Response(text, content_type="text/plain; charset=utf-8", kind="robots")


class Surroundings(Protocol):
    """What a site needs of the web that it is in."""

    seed: int
    live: dict[int, "LiveSite"]

    def open_port(self, name: str, handler: Handler) -> str: ...

    def close_port(self, origin: str) -> None: ...


class LiveSite:
    def __init__(self, site: Site, web: Surroundings, origin: str) -> None:
        self.site = site
        self.web = web
        self.key = f"{web.seed}/{site.name}"
        self.layout = Layout(site.pages, self.key)
        self.origin = origin
        self.base = "" if site.host is None else "/" + quote(site.name, safe="")
        self.url = f"{origin}{self.base}/"
        self.home = "/"  # under `base`

        self.respond: Handler = self._route
        self.routes: dict[str, Handler] = {}  # by path, with or without a query
        self.missing: Handler = not_found
        self.edits: list[Callable[[int, str], str]] = []  # of a numbered page's HTML
        self.home_links: list[str] = []
        self.robots_rules = "Disallow:"
        self.has_sitemap = site.sitemap  # the ordinary one
        self.sitemaps = [f"{self.url}sitemap.xml"] if site.sitemap else []  # in robots.txt
        self.wcag_faults = tuple(markup.WCAG_FAULTS)

        self.extra_pages: dict[str, Verdict] = {}
        self.hidden = range(0)  # pages that a right crawler never gets
        self.expected: dict[str, Any] = {}  # fields of Truth
        self.pages_served = 0
        self._revisions: Counter[tuple[int, Change]] = Counter()
        self._started = time.monotonic()

    def path(self, page: int) -> str:
        return self.base + (self.layout.path(page) if page else self.home)

    def urls(self, pages: Iterable[int] | None = None) -> list[str]:
        pages = range(self.layout.pages) if pages is None else pages
        return [self.origin + self.path(page) for page in pages]

    def find(self, path: str) -> int | None:
        if path == self.path(0):
            return 0
        return self.layout.find(path[len(self.base) :]) if path.startswith(self.base) else None

    def wrap(self, wrapper: Callable[[Request, Handler], Response]) -> None:
        """Let `wrapper` see each request first, with the handler that would have answered."""
        inner = self.respond
        self.respond = lambda request: wrapper(request, inner)

    def edit_page(self, page: int, old: str, new: str) -> None:
        self.edits.append(lambda number, html: html.replace(old, new) if number == page else html)

    def link_route(self, path: str, handler: Handler) -> None:
        """Answer at `path`, and link to it from the home page."""
        self.routes[path] = handler
        self.home_links.append(path)

    def link_unjudged(self, path: str, handler: Handler) -> None:
        self.link_route(path, handler)
        self.expected["unjudged"] = self.expected.get("unjudged", 0) + 1

    def add_page(self, target: str, verdict: Verdict = CLEAN) -> str:
        """A page outside the layout, which counts in the truth. The caller makes it findable."""
        self.extra_pages[target] = verdict
        self.routes[target] = lambda _: Response(self.extra_html(target, verdict), kind="page")
        return target

    def extra_html(self, target: str, verdict: Verdict, links: Iterable[str] = ()) -> str:
        return markup.render(
            self.key + target,
            f"{target.strip('/')} | {self.site.name}",
            verdict,
            menu=[(self.path(0), "Home")],
            links=[(link, f"Related {number}") for number, link in enumerate(links, 1)],
            size=self.site.page_bytes,
        )

    def expect_no_estimate(self, status: NoEstimate) -> None:
        self.expected.update(status=status, partial=None, exact=False)

    def verdict(self, page: int) -> Verdict:
        rng = random.Random(f"{self.key}/faults/{page}")
        wcag_fault = self.wcag_faults[page % len(self.wcag_faults)]
        return Verdict(
            () if self._valid[page] else markup.draw_html_faults(rng),
            () if self._wcag[page] else (wcag_fault,),
        )

    def change(self, page: int, change: Change) -> None:
        if change in (Change.BREAK, Change.REPAIR):
            self._valid[page] = change == Change.REPAIR
        else:
            self._revisions[page, Change(change)] += 1

    def truth(self) -> Truth:
        expected = dict(self.expected)
        in_browser = self._count(range(0)) if expected.pop("in_browser", False) else None
        if "status" in expected:
            return Truth(self.site.name, self.url, self.origin, 0, 0, 0, 0, **expected)
        return replace(self._count(self.hidden), in_browser=in_browser, **expected)

    def robots(self) -> str:
        lines = ["User-agent: *", self.robots_rules, "", *(f"Sitemap: {s}" for s in self.sitemaps)]
        return "\n".join(lines) + "\n"

    def page(self, page: int, request: Request) -> Response:
        self.pages_served += 1
        html = self._html(page)
        response = Response(html, kind="page")
        if self.site.etag:
            response.headers["ETag"] = tag = f'W/"{hashlib.sha256(html.encode()).hexdigest()[:16]}"'
            if request.headers.get("if-none-match") == tag:
                return replace(response, body=b"", status=304)
        if self.site.noise:
            rng = random.Random(f"{self.key}/noise/{self.pages_served}")
            clock = time.strftime("%Y-%m-%d %H:%M:%S UTC", time.gmtime())
            response.body = markup.add_noise(html, rng, clock, 1000 + self.pages_served)
        return response

    def _route(self, request: Request) -> Response:
        if route := self.routes.get(request.target) or self.routes.get(request.path):
            return route(request)
        if (page := self.find(request.path)) is not None:
            return self.page(page, request)
        if request.path == "/robots.txt":
            return robots_response(self.robots())
        path = request.path.removeprefix(self.base)
        if path in markup.ASSETS:
            content_type, text = markup.ASSETS[path]
            return Response(text, content_type=content_type, kind="asset")
        if self.has_sitemap and path.startswith("/sitemap") and (xml := self._sitemap(path)):
            return sitemap_response(xml)
        return self.missing(request)

    def _sitemap(self, path: str) -> str | None:
        pages = range(self.layout.pages)
        parts = {
            f"/sitemap-{number}.xml": pages[start : start + SITEMAP_URLS]
            for number, start in enumerate(pages[::SITEMAP_URLS], 1)
        }
        if path != "/sitemap.xml":
            return url_set(self.urls(parts[path])) if path in parts else None
        if len(parts) == 1:
            return url_set(self.urls())
        return sitemap_index(self.origin + self.base + part for part in parts)

    def _html(self, page: int) -> str:
        def named(pages: list[int]) -> list[markup.Link]:
            return [(self.path(other), self.layout.title(other)) for other in pages]

        links = named(self.layout.links(page))
        if page == 0:
            links += [(link, f"Featured {n}") for n, link in enumerate(self.home_links, 1)]
        assets = (
            f'\n<link rel="stylesheet" href="{escape(self.base)}/static/site.css">'
            f'\n<script src="{escape(self.base)}/static/site.js" defer></script>'
        )
        html = markup.render(
            f"{self.key}/{page}",
            f"{self.layout.title(page)} | {self.site.name}",
            self.verdict(page),
            menu=named(self.layout.menu()),
            links=links,
            head=assets if self.site.wcag_share < 1 else "",
            size=self.site.page_bytes,
            text_revision=self._revisions[page, Change.TEXT] + self._timed_changes(page),
            alt_revision=self._revisions[page, Change.ALT],
        )
        for edit in self.edits:
            html = edit(page, html)
        return html

    def _timed_changes(self, page: int) -> int:
        if page >= len(self.site.change_rates):
            return 0
        phase = random.Random(f"{self.key}/phase/{page}").random()
        return int(phase + (time.monotonic() - self._started) * self.site.change_rates[page])

    @cached_property
    def _valid(self) -> NDArray[np.bool_]:
        return self._choose("html", self.site.share)

    @cached_property
    def _wcag(self) -> NDArray[np.bool_]:
        return self._choose("wcag", self.site.wcag_share)

    def _choose(self, purpose: str, share: float) -> NDArray[np.bool_]:
        chance = np.random.default_rng(random.Random(f"{self.key}/{purpose}").getrandbits(64))
        passing, chosen = round(share * self.layout.pages), np.zeros(self.layout.pages, np.bool_)
        if not self.site.sections_differ:
            chosen[:passing] = True
            chance.shuffle(chosen)
            return chosen
        quality = chance.normal(scale=0.15, size=self.layout.pages)
        for section in self.layout.sections:
            quality[section.start : section.stop] += chance.normal()
        chosen[np.argsort(quality)[:passing]] = True
        return chosen

    def _count(self, hidden: range) -> Truth:
        def column(own: NDArray[np.bool_], extra: list[bool]) -> NDArray[np.bool_]:
            return np.concatenate([own[: hidden.start], own[hidden.stop :], np.array(extra, bool)])

        valid = column(self._valid, [verdict.valid for verdict in self.extra_pages.values()])
        wcag = column(self._wcag, [verdict.wcag for verdict in self.extra_pages.values()])
        counts = len(valid), int(valid.sum()), int(wcag.sum()), int((valid & wcag).sum())
        verdicts = partial(self._verdicts, hidden)
        return Truth(self.site.name, self.url, self.origin, *counts, verdicts=verdicts)

    def _verdicts(self, hidden: range) -> dict[str, Verdict]:
        pages = (page for page in range(self.layout.pages) if page not in hidden)
        return {self.path(page): self.verdict(page) for page in pages} | self.extra_pages


Handlers = dict[Quirk, Callable[[LiveSite], None]]
