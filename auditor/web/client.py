"""One site's dealings with the web: its cookies, its headers, robots.txt and redirects."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import httpx

from auditor.pages import AssetRequest, Cookie, Skip, Skipped, split_route
from auditor.settings import MAX_PAUSE
from auditor.web.access.session import Session, Sessions
from auditor.web.cookies import to_jar
from auditor.web.deadline import Deadline
from auditor.web.fetch import HTML_TYPES, MAX_PAGE_BYTES, FetchContext, Fetcher, Reply
from auditor.web.markup import Markup
from auditor.web.robots import ALLOW_ALL, MAX_ROBOTS_BYTES, Robots
from auditor.web.urls import host_of, resolve, split
from auditor.web.walls import is_consent_wall, is_login, wall_header, wall_markup, walled

MAX_HOPS = 10
_REDIRECTS = (301, 302, 303, 307, 308)
_NOT_THE_BROWSERS = ("user-agent", "accept-encoding", "host", "connection", "content-length")
_RULES_SECONDS = 23 * 3600
_FAILURE_SECONDS = 600

# Says why a redirect to this URL is not to be followed, if it is not.
HopCheck = Callable[[str], Skipped | None]


def any_hop(url: str) -> None:
    """Lets a redirect lead anywhere."""


def _with_route(check: HopCheck, route: str, url: str) -> Skipped | None:
    """A browser keeps the fragment across a redirect."""
    return check(url + route)


class RobotsCache:
    """Each origin's rules, or why they could not be had. All sites of a run share it."""

    def __init__(self) -> None:
        self.rules: dict[tuple[str, bool, object], tuple[float, Robots | Skipped]] = {}
        self.locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)


class SiteClient:
    """Fetches on behalf of one listed site. Its session says where the user's secrets go."""

    def __init__(
        self,
        fetcher: Fetcher,
        robots: RobotsCache,
        listed: str,
        keeps_cookies: bool = False,
        session: Session | None = None,
    ) -> None:
        """Unless it `keeps_cookies`, every request is a first visit."""
        self.fetcher = fetcher
        self.other_requests = 0  # those that are no page: robots.txt, sitemaps, probes
        self.session = session or Sessions(fetcher.settings, [listed])[listed]
        self._robots, self._listed = robots, listed
        self._cookies = httpx.Cookies() if keeps_cookies else None
        self._private: bool | None = None
        if fetcher.settings.per_site:
            self.session.run.pace(fetcher.host(listed), listed)

    async def start(self) -> Skipped | None:
        """Why the site cannot be asked for anything, if it cannot."""

    async def new_context(self, limit: int = MAX_PAGE_BYTES, is_page: bool = False) -> FetchContext:
        """A fresh deadline."""
        private_ok, deadline = await self._is_private(), Deadline(self.fetcher.settings.timeout)
        cookies = httpx.Cookies() if self._cookies is None else self._cookies
        return FetchContext(deadline, limit, is_page, private_ok, cookies)

    async def _is_private(self) -> bool:
        """Only a site that is itself private may lead to private addresses."""
        if self._private is None:
            self._private = await self.fetcher.is_private(self._listed)
            self.session.bounds.private = self._private
        return self._private

    async def robots(self, url: str) -> Robots | Skipped:
        """The rules for the URL's origin. Skipped means that RFC 9309 forbids everything."""
        origin, session = split(url)[0], self.session
        if ended := await self.start():
            return ended
        # With its secrets, a site may be shown rules that the sites beside it are not.
        is_own = session.has_own_secrets and session.bounds.is_on_host(url)
        key = origin, await self._is_private(), is_own and session.listed
        async with self._robots.locks[origin]:
            expires, rules = self._robots.rules.get(key, (0.0, None))
            if rules is None or time.monotonic() > expires:
                fresh = await self._fetch_robots(origin + "/robots.txt")
                failed = isinstance(fresh, Skipped)
                # Rules that were once read outlive a failure to read them again.
                rules = rules if failed and isinstance(rules, Robots) else fresh
                lifetime = _FAILURE_SECONDS if failed else _RULES_SECONDS
                self._robots.rules[key] = time.monotonic() + lifetime, rules
        return rules

    async def refusal(self, url: str) -> Skipped | None:
        """Why robots.txt keeps us from this URL, if it does."""
        rules = await self.robots(url)
        if isinstance(rules, Skipped):
            return rules
        return None if rules.allows(url) else Skipped(Skip.DISALLOWED, "robots.txt forbids it")

    async def get(
        self, url: str, context: FetchContext, check: HopCheck = any_hop, obey_robots: bool = True
    ) -> Reply | Skipped:
        """The answer at the end of any redirects. Every hop is checked before it is requested."""
        reply = await self._follow(url, context, check, obey_robots)
        return self.session.secrets.hide_in_skip(reply) if isinstance(reply, Skipped) else reply

    async def _follow(
        self, url: str, context: FetchContext, check: HopCheck, obey_robots: bool
    ) -> Reply | Skipped:
        for _ in range(MAX_HOPS + 1):
            if refusal := self.session.refusal(url) or (obey_robots and await self.refusal(url)):
                return refusal
            reply = await self._request(url, context, partial(self.headers_for, url))
            if isinstance(reply, Skipped) or reply.status not in _REDIRECTS:
                return reply
            location = reply.headers.get("location")
            target = resolve(location, url) if location else None
            if target is None:
                return Skipped(Skip.BAD_REDIRECT, "it redirects to no web address")
            if is_consent_wall(target):
                return Skipped(Skip.BLOCKED, "it redirects to a consent wall")
            if stop := check(self.session.secrets.clean_url(target)):
                return stop
            url = target
        return Skipped(Skip.BAD_REDIRECT, f"more than {MAX_HOPS} redirects")

    async def page(
        self, url: str, check: HopCheck = any_hop, cookies: Sequence[Cookie] = ()
    ) -> Markup | Skipped:
        """The HTML page that a browser would end on, with any `cookies` that scripts have set."""
        url, route = split_route(url)
        asked, context = url, await self.new_context(is_page=True)
        if cookies:
            context.cookies = to_jar(cookies)
        for _ in range(3):
            reply = await self.get(url, context, partial(_with_route, check, route))
            if isinstance(page := self.screen(as_page(reply, route)), Skipped):
                return page
            if page.document.url != asked + route and is_login(page.document.url):
                return Skipped(Skip.BLOCKED, "it redirects to a login page")
            if (target := page.redirect) is None:
                return page
            if stop := check(self.session.secrets.clean_url(target)):
                return stop
            url, route = target, ""
        return Skipped(Skip.BAD_REDIRECT, "its meta refresh leads round and round")

    def screen(self, page: Markup | Skipped) -> Markup | Skipped:
        """The page with no secret in what is kept of it, and with the site's local storage."""
        secrets, storage_for = self.session.secrets, self.session.storage_for
        if isinstance(page, Skipped):
            return secrets.hide_in_skip(page)
        if secrets or self.session.is_kept:
            url = secrets.clean_url(page.url)
            page.document = replace(page.document, url=url, storage=storage_for(url))
            page.title = secrets.hide(page.title)
        return page

    async def asset_refusal(self, url: str, request: AssetRequest) -> Skipped | None:
        """Why an asset may not be had, from the network or from a cache."""
        if not await self._is_private() and await self.fetcher.is_private(url):
            return Skipped(Skip.OFF_SITE, "a public site points to a private address")
        # A person's browser reads no robots.txt, so it binds an asset only where it names us.
        rules = await self.robots(url)
        binds = rules.names_us if isinstance(rules, Robots) else rules.kind is Skip.DISALLOWED
        if binds or request.kind == "Document" or self.fetcher.settings.strict_assets:
            return await self.refusal(url)
        return None

    async def asset(self, url: str, request: AssetRequest) -> Reply | Skipped:
        """One hop, with the browser's own headers and cookies."""
        return await self.send_asset(url, request)

    async def send_asset(
        self, url: str, request: AssetRequest, jar: httpx.Cookies | None = None, asked: bool = False
    ) -> Reply | Skipped:
        context = await self.new_context()
        context.asset, context.cookies = request, httpx.Cookies() if jar is None else jar
        context.headers = {n: v for n, v in request.headers.items() if n not in _NOT_THE_BROWSERS}
        # A frame of another site must not read this one with the user's rights.
        origin = resolve(request.headers.get("origin", url), "http://null/") or "http://null/"

        def headers_for(is_asked: bool) -> dict[str, str]:
            is_own = host_of(origin) == host_of(url)
            headers = self.headers_for(url, asked or is_asked) if is_own else {}
            if "cookie" in headers and "cookie" in request.headers:
                headers["cookie"] += f"; {request.headers['cookie']}"
            return headers

        return await self._request(url, context, headers_for)

    def headers_for(self, url: str, asked: bool = False) -> dict[str, str]:
        headers = self.session.headers_for(url, asked)
        if agent := headers.get("user-agent"):
            headers["user-agent"] = f"{self.fetcher.user_agent} {agent}"
        return headers

    async def _request(
        self, url: str, context: FetchContext, headers_for: Callable[[bool], dict[str, str]]
    ) -> Reply | Skipped:
        """What the sites of a host have in common is first asked for without a site's secrets."""
        reply = await self.fetcher.request(url, context, headers := headers_for(False))
        shut = isinstance(reply, Reply) and reply.status in (401, 403) and context.method == "GET"
        if shut and headers_for(True) != headers:
            reply = await self.fetcher.request(url, context, headers_for(True))
            if isinstance(reply, Reply):
                reply.headers["cache-control"] = "private, " + reply.headers.get(
                    "cache-control", ""
                )
        self.session.note_cookies()
        return reply

    async def _fetch_robots(self, url: str) -> Robots | Skipped:
        for _ in range(2):
            context = await self.new_context(limit=MAX_ROBOTS_BYTES)
            reply = await self.get(url, context, obey_robots=False)
            self.other_requests += context.requests
            # The fetcher has already tried other failures again.
            if isinstance(reply, Skipped) or reply.status != 500:
                break
        if isinstance(reply, Skipped):
            return ALLOW_ALL if reply.kind is Skip.BAD_REDIRECT else reply
        if reply.status >= 429 and (vendor := wall_header(reply.headers)):
            return walled(vendor)
        if reply.status >= 500 or reply.status == 429:
            detail = f"robots.txt answers HTTP {reply.status}, which forbids all crawling"
            return Skipped(Skip.SERVER_ERROR, detail)
        rules = Robots.parse(reply.document().body, url) if reply.status < 300 else ALLOW_ALL
        if rules.crawl_delay > MAX_PAUSE:
            detail = f"robots.txt asks for {rules.crawl_delay:,.0f} s between requests"
            return Skipped(Skip.DISALLOWED, f"{detail}, past our limit of {MAX_PAUSE:g} s")
        host = self.fetcher.host(url)
        host.delay = max(host.delay, rules.crawl_delay)
        host.paces_assets |= rules.crawl_delay > 0
        return rules


def as_page(reply: Reply | Skipped, route: str = "") -> Markup | Skipped:
    """The HTML page in an answer, or why there is none to judge."""
    if isinstance(reply, Skipped):
        return reply
    status, media_type = reply.status, reply.media_type
    if vendor := wall_header(reply.headers):
        return walled(vendor)
    if status in (404, 410):
        return Skipped(Skip.NOT_FOUND, f"HTTP {status}")
    if status < 300 and media_type and media_type not in HTML_TYPES:
        return Skipped(Skip.NOT_HTML, f"it is {media_type[:80]}")
    if status < 300 and not reply.whole:
        return Skipped(Skip.TOO_LARGE, "it is past the limit on a page's size")
    page = Markup(reply.document(route))
    if vendor := wall_markup(page):
        return walled(vendor)
    if status in (401, 403, 407, 429, 451):
        return Skipped(Skip.BLOCKED, f"HTTP {status}")
    if status not in (200, 203):
        return Skipped(Skip.SERVER_ERROR if status >= 500 else Skip.BAD_RESPONSE, f"HTTP {status}")
    start = page.document.body[:1024].removeprefix(b"\xef\xbb\xbf").lstrip()
    if not media_type and not start.startswith(b"<"):
        return Skipped(Skip.NOT_HTML, "it has no type, and does not look like HTML")
    if not start and not page.document.body.strip():
        return Skipped(Skip.BAD_RESPONSE, "the body is empty")
    return page
