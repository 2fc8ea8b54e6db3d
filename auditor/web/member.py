"""The client of a site that needs a secret. It never gives a login page, or a lost session's."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from auditor.pages import AssetRequest, Cookie, Document, Skip, Skipped
from auditor.web.access.actions import is_logout
from auditor.web.access.keeper import Keeper, Look, Probe
from auditor.web.access.login_pages import is_login_address, is_login_page
from auditor.web.access.secrets import is_credential
from auditor.web.access.session import Session
from auditor.web.client import HopCheck, RobotsCache, SiteClient, any_hop
from auditor.web.cookies import to_jar
from auditor.web.fetch import MAX_PAGE_BYTES, FetchContext, Fetcher, Reply
from auditor.web.markup import Markup
from auditor.web.urls import resolve

ASKS_LOGIN = Skipped(Skip.BLOCKED, "a login page answers in its place")
KEEPS_LOSING = Skipped(Skip.BLOCKED, "the session was lost each time that it was requested")
_IS_LOGIN = Skipped(Skip.EXCLUDED, "it is the login page")
_NEVER_ACTS = ("Stylesheet", "Script", "Font")
_BEARERS = {"cookie", "authorization"}
_SAY_NOTHING = (Skip.NOT_HTML, Skip.EXCLUDED, Skip.DISALLOWED)  # of the session


def site_client(
    fetcher: Fetcher, robots: RobotsCache, session: Session, keeps_cookies: bool = False
) -> SiteClient:
    kind = MemberClient if session.has_credentials else SiteClient
    return kind(fetcher, robots, session.listed, keeps_cookies, session)


class MemberClient(SiteClient):
    def __init__(
        self,
        fetcher: Fetcher,
        robots: RobotsCache,
        listed: str,
        keeps_cookies: bool,
        session: Session,
    ) -> None:
        super().__init__(fetcher, robots, listed, keeps_cookies, session)
        self.keeper = Keeper(session, self._load_for_login, self._probe_of)
        self.refused: set[str] = set()  # assets that were shut to us, since this was last cleared
        self.forbidden: set[str] = set()  # those that were so with the session alive
        self._visitor = SiteClient(fetcher, robots, listed, session=session.as_visitor())

    async def new_context(self, limit: int = MAX_PAGE_BYTES, is_page: bool = False) -> FetchContext:
        context = await super().new_context(limit, is_page)
        context.cookies = context.cookies if self.session.jar is None else self.session.jar
        return context

    async def start(self) -> Skipped | None:
        return await self.keeper.begin()

    async def page(
        self, url: str, check: HopCheck = any_hop, cookies: Sequence[Cookie] = ()
    ) -> Markup | Skipped:
        session = self.session
        for _ in range(2):
            if ended := await self.start():
                return ended
            logins = len(session.logins)
            page, was_led = await self._page(url, check, cookies)
            if not session.is_kept or page is _IS_LOGIN or (look := Look.of(page)) is None:
                return page
            is_plain = isinstance(page, Skipped) and page.kind in _SAY_NOTHING and not was_led
            doubtful = was_led or not look.is_open or self.keeper.is_unusual(look)
            if is_plain or not (
                doubtful and await self.keeper.was_lost(logins, page is ASKS_LOGIN)
            ):
                if isinstance(page, Markup) and not was_led:
                    self.keeper.note_open(self._probe_of(url), look)
                return page
            check(url)  # whoever follows the hops starts again
            cookies = ()
        return session.ended or KEEPS_LOSING

    def screen(self, page: Markup | Skipped) -> Markup | Skipped:
        if isinstance(page, Markup) and is_login_page(page, self.session.is_logged_in):
            return ASKS_LOGIN
        return super().screen(page)

    async def _page(
        self, url: str, check: HopCheck, cookies: Sequence[Cookie] = ()
    ) -> tuple[Markup | Skipped, bool]:
        """The page, and whether it redirected."""
        hops: list[str] = []

        def note(target: str) -> Skipped | None:
            hops.append(target)
            return check(target)

        if self.session.jar is not None:
            held = self.session.cookie_names
            for cookie in to_jar(c for c in cookies if c.name not in held).jar:
                self.session.jar.jar.set_cookie(cookie)
            cookies = ()
        page = await super().page(url, note, cookies)
        if isinstance(page, Markup):
            self.session.learn(page)
        if self._is_login(url) and page is ASKS_LOGIN and not hops and url != self.session.listed:
            return _IS_LOGIN, False
        # A way through the login page that ends well is a session being refreshed.
        ends = hops if isinstance(page, Skipped) else hops[-1:]
        if not self._is_login(url) and any(map(self._leads_out, ends)):
            return ASKS_LOGIN, True
        return page, bool(hops)

    def _is_login(self, url: str) -> bool:
        login = self.session.own.login
        is_named = bool(login and url == login.url != self.session.listed)
        return is_login_address(url) or is_named

    def _leads_out(self, url: str) -> bool:
        return is_login_address(url) or is_logout(url)

    def _probe_of(self, url: str) -> Probe:
        visitor = self._visitor

        async def probe(as_member: bool) -> Look | None:
            self.other_requests += 1
            page = (await self._page(url, any_hop))[0] if as_member else await visitor.page(url)
            shut = isinstance(page, Markup) and (page.url != url or is_login_page(page))
            return Look(False) if shut else Look.of(page)

        return probe

    async def asset_refusal(self, url: str, request: AssetRequest) -> Skipped | None:
        if request.kind not in _NEVER_ACTS and (refusal := self.session.refusal(url)):
            return replace(refusal, kind=Skip.DISALLOWED)
        return await super().asset_refusal(url, request)

    async def asset(self, url: str, request: AssetRequest) -> Reply | Skipped:
        session = self.session
        reply = await self._asset(url, request)
        uses_session = session.bounds.is_on_host(url) or request.headers.keys() & _BEARERS
        if isinstance(reply, Skipped) or not uses_session:
            return reply
        if self._is_shut(reply, request):
            reply.headers["cache-control"] = "no-store"
            if url not in self.forbidden:
                self.refused.add(url)
        elif reply.status == 200 and request.method == "GET" and request.kind in ("XHR", "Fetch"):
            self.keeper.note_open(partial(self._ask_again, url, request), Look(True), is_page=False)
        return reply

    async def _asset(self, url: str, request: AssetRequest) -> Reply | Skipped:
        """The browser's copy of the session's cookies may be stale, and it knows no bounds."""
        held, headers = self.session.cookie_names, dict(request.headers)
        pairs = [pair.strip() for pair in headers.pop("cookie", "").split(";") if pair]
        others = [pair for pair in pairs if pair.partition("=")[0] not in held]
        if others:
            headers["cookie"] = "; ".join(others)
        jar = self.session.jar if len(others) < len(pairs) else None
        return await self.send_asset(url, replace(request, headers=headers), jar)

    def _is_shut(self, reply: Reply, request: AssetRequest) -> bool:
        if reply.status == 200 and reply.media_type == "text/html":
            page = Markup(Document(reply.url, reply.body.read(), reply.headers))
            reply.body.seek(0)
            if request.kind == "Document":  # a frame's links count as the page's
                self.session.learn(page)
            return request.kind in _NEVER_ACTS or is_login_page(page)
        return reply.status in (401, 403, 419, 440) or 300 < reply.status < 304

    async def _ask_again(self, url: str, request: AssetRequest, as_member: bool) -> Look | None:
        self.other_requests += 1
        if as_member:
            reply = await self._asset(url, request)
        else:
            bare = {n: v for n, v in request.headers.items() if not is_credential(n, v)}
            reply = await self._visitor.asset(url, replace(request, headers=bare))
        if isinstance(reply, Skipped) or reply.status >= 500 or reply.status == 429:
            return None
        return Look(not self._is_shut(reply, request))

    async def _load_for_login(self, request: AssetRequest) -> Document | Skipped:
        """The user has named the form, so neither robots.txt nor the ban on POST binds it."""
        url = resolve(request.url, request.url)
        if url is None or (request.method != "GET" and self.session.bounds.is_in_the_clear(url)):
            return Skipped(Skip.OFF_SITE, "it is no https address")
        self.other_requests += 1
        reply = await self.send_asset(url, request, asked=True)
        return reply if isinstance(reply, Skipped) else reply.document()
