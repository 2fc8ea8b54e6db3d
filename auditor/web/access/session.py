"""Each site's secrets and its session, and the logins that open one.

A password that was rejected is never sent again, for any site. A session that has ended stays so.
"""

import asyncio
import re
import time
from collections.abc import Awaitable, Callable, Iterable
from copy import copy
from dataclasses import dataclass, replace

import httpx

from auditor.inputs.site_config import site_key
from auditor.pages import AssetRequest, Document, Skip, Skipped
from auditor.settings import BrowserState, FetchSettings, Login, SiteSettings, nothing
from auditor.web.access.actions import harmful_links, has_action_token, is_harmful, is_logout
from auditor.web.access.bounds import Bounds, Listed, warn_of_spread
from auditor.web.access.secrets import HIDDEN, Secrets, is_credential
from auditor.web.cookies import bounded_jar
from auditor.web.hosts import Host
from auditor.web.markup import Markup
from auditor.web.urls import host_of, hostname, resolve_route, split

MAX_LOGINS = 10  # to one site, in a run or in a day of it
REJECTED = "its login was rejected, and is not tried again"
_DAY = 24 * 3600
_MOST_HARMFUL = 100_000
_SESSION_COOKIE = re.compile(r"sess|auth|logged|login|sid$|jwt", re.IGNORECASE)


@dataclass(frozen=True, repr=False)
class LoggedIn:
    state: BrowserState
    url: str  # where the browser ended
    gained: bool  # whether sending the form changed the browser's cookies or storage


Loader = Callable[[AssetRequest], Awaitable[Document | Skipped]]
# Fills in the form, and adds the passwords to the secrets. A failure says why.
LogIn = Callable[[Login, Loader, Secrets], Awaitable[LoggedIn | Skipped]]


class Sessions:
    """All sites of a run share one. Without `log_in`, no site may have a login."""

    def __init__(
        self,
        settings: FetchSettings,
        listed: Iterable[str],
        log_in: LogIn | None = None,
        notify: Callable[[str], None] = nothing,
    ) -> None:
        self.settings, self.log_in, self.notify = settings, log_in, notify
        self.listed, self.secrets = Listed(addresses := list(listed)), Secrets()
        self.rejected: set[tuple[object, ...]] = set()
        self._paced: set[str] = set()
        self._delays = {
            site_key(address): site.delay
            for address, site in settings.per_site.items()
            if site.delay is not None
        }
        self.one_login = asyncio.Lock()
        self.secrets.add_headers(settings.headers)
        self._sessions = {address: Session(self, address) for address in addresses}
        warn_of_spread(settings.headers, self.listed.folders, notify)
        if settings.cookies and not any(s.is_kept for s in self._sessions.values()):
            notify("Nothing in the file of --cookies belongs to a listed site.")

    def __getitem__(self, listed: str) -> "Session":
        if listed not in self._sessions:
            self._sessions[listed] = Session(self, listed)
        return self._sessions[listed]

    @property
    def have_credentials(self) -> bool:
        return any(session.has_credentials for session in self._sessions.values())

    def delay_of(self, url: str) -> float:
        """Sites that share a host share the longest of their delays."""
        host, general = host_of(url), self.settings.delay
        folders = self.listed.folders.get(host, ())
        return max(
            (self._delays.get((host, folder), general) for folder in folders), default=general
        )

    def pace(self, host: Host, url: str) -> None:
        """Give a host its sites' own delay, before it is first asked."""
        if host_of(url) not in self._paced and (delay := self.delay_of(url)) != self.settings.delay:
            self._paced.add(host_of(url))
            host.pace(replace(self.settings, delay=delay))


class Session:
    """One site's. `jar` is None where every request is a first visit."""

    def __init__(self, run: Sessions, listed: str) -> None:
        self.run, self.listed, self.secrets = run, listed, run.secrets
        self.own = run.settings.per_site.get(listed) or SiteSettings(address=listed)
        self.bounds = Bounds(run.listed, self.own.address)
        self.jar: httpx.Cookies | None = None
        self.ended: Skipped | None = None
        self.logins: list[float] = []  # their times
        self._storage: dict[str, dict[str, str]] = {}
        self._began_with: set[str] = set()
        self._harmful: set[str] = set()
        self._has_met_token = False
        self.secrets.add_headers(self.own.headers, own=True)
        self._hold(self._saved())
        # So it may be shown other things than the sites beside it.
        self.has_own_secrets = self.is_kept or bool(self.own.headers)
        self.has_credentials = (
            self.is_kept
            or any(is_credential(*header) for header in run.settings.headers.items())
            or any(is_credential(*header, own=True) for header in self.own.headers.items())
        )

    @property
    def is_kept(self) -> bool:
        """Whether there is a session that can be lost."""
        return self.jar is not None or self.own.login is not None

    @property
    def is_logged_in(self) -> bool:
        """Or is meant to be. A file of cookies may only put away a banner."""
        return bool(self.logins or self._began_with)

    @property
    def may_post(self) -> bool:
        allowed = (
            self.run.settings.allow_post if self.own.allow_post is None else self.own.allow_post
        )
        return allowed or not self.has_credentials

    @property
    def is_dropped(self) -> bool:
        """Whether the site has taken back the cookies that look like the session's."""
        return bool(self._began_with) and not self._began_with & self.cookie_names

    @property
    def cookie_names(self) -> set[str]:
        return {cookie.name for cookie in self.jar.jar if cookie.value} if self.jar else set()

    def as_visitor(self) -> "Session":
        """With its headers, which do not run out, and nothing that a login gives."""
        visitor = copy(self)
        visitor.jar, visitor._storage = None, {}
        return visitor

    def headers_for(self, url: str, asked: bool = False) -> dict[str, str]:
        """What a shared host has in common gets the site's own only if it has `asked` for them."""
        if not self.bounds.is_on_host(url):
            return {}
        headers = dict(self.run.settings.headers)
        if self.bounds.is_own(url) or (asked and self.bounds.is_common(url)):
            cookies = "; ".join(
                filter(None, (h.get("cookie") for h in (headers, self.own.headers)))
            )
            headers |= {**self.own.headers, **({"cookie": cookies} if cookies else {})}
        return headers

    def storage_for(self, url: str) -> tuple[tuple[str, str], ...]:
        items = self._storage.get(split(url)[0], {}) if self.bounds.is_on_host(url) else {}
        return tuple(items.items())

    def link(self, url: str) -> str | None:
        """The address by which a found link may be stored and requested, if by any."""
        url = self.secrets.clean_url(url)
        if self.has_credentials and self.bounds.is_on_host(url) and has_action_token(url):
            if not self._has_met_token and not is_logout(url):
                self._has_met_token = True
                self.run.notify(
                    f"Some links of {self.listed} carry a token, as links that change something "
                    "do. They are not followed, and do not count as pages."
                )
            return None
        return None if HIDDEN in url or self.refusal(url) else url

    def refusal(self, url: str) -> Skipped | None:
        if not self.has_credentials or url == self.listed:
            return None
        gets_secrets = self.bounds.is_on_host(url) or (self.jar and self.bounds.takes_cookies(url))
        if _bare(url) in self._harmful or (gets_secrets and is_harmful(url, self.bounds.folder)):
            return Skipped(Skip.EXCLUDED, "it may log out or delete, so it is never requested")
        return None

    def learn(self, page: Markup, rendered: Iterable[str] | None = None) -> None:
        """Note its harmful links, or those that its scripts have `rendered`."""
        if len(self._harmful) < _MOST_HARMFUL:
            references = harmful_links(page) if rendered is None else rendered
            links = filter(None, (resolve_route(link, page.base) for link in references))
            # A link that only runs a script leads to its own page.
            here = {_bare(page.url), _bare(page.url.partition("#")[0])}
            self._harmful |= {_bare(self.secrets.clean_url(link)) for link in links} - here

    def note_cookies(self) -> None:
        """A site may hand out a new secret with any answer."""
        for cookie in self.jar.jar if self.jar else ():
            self.secrets.add_named(cookie.name, cookie.value or "", passing=True)

    def end(self, reason: str) -> Skipped:
        self.ended = self.ended or Skipped(Skip.BLOCKED, self.secrets.hide(reason))
        return self.ended

    def was_rejected(self, reason: str) -> bool:
        """Whether that is the reason why the site stopped. If so, no site tries the password."""
        if self.own.login and reason.startswith(REJECTED):
            self.run.rejected |= _attempts(self.own.login)
        return reason.startswith(REJECTED)

    async def log_in(self, load: Loader) -> LoggedIn | Skipped:
        """A failure ends the session."""
        login, run = self.own.login, self.run
        assert login and run.log_in
        if sum(time.monotonic() - then < _DAY for then in self.logins) >= MAX_LOGINS:
            return self.end(
                f"its session was lost {MAX_LOGINS} times, which is the limit of logins"
            )
        async with run.one_login:
            if run.rejected & _attempts(login):
                return self.end(f"{REJECTED} (another site has the same one)")
            hosts = (*login.hosts, host_of(self.listed))
            outcome = await run.log_in(replace(login, hosts=hosts), load, self.secrets)
        if isinstance(outcome, Skipped):
            self.was_rejected(outcome.detail)
            return self.end(outcome.detail)
        self.logins.append(time.monotonic())
        self.jar = None
        self._hold(outcome.state)
        return outcome

    def _saved(self) -> BrowserState:
        """The site's part of its own file of cookies, and of the one for all sites."""
        files = [state for state in (self.own.cookies, self.run.settings.cookies) if state]
        cookies = tuple(c for state in files for c in state.cookies if self.bounds.claims(c))
        storage = {
            origin: items
            for state in files
            for origin, items in state.storage.items()
            if host_of(origin + "/") == host_of(self.listed)
        }
        if self.own.cookies and not cookies and not storage:
            self.run.notify(f"Nothing in the file of cookies for {self.listed} belongs to it.")
        return BrowserState(cookies, storage)

    def _hold(self, state: BrowserState) -> None:
        if not (state.cookies or state.storage or self.logins):
            return
        is_local = hostname(self.listed) in ("localhost", "127.0.0.1", "::1")
        self.jar = bounded_jar(state.cookies, self.bounds.takes_cookies, is_local)
        self._storage = {origin: dict(items) for origin, items in state.storage.items()}
        self._began_with = set(filter(_SESSION_COOKIE.search, self.cookie_names))
        for cookie in state.cookies:
            self.secrets.add_named(cookie.name, cookie.value)
        for items in state.storage.values():
            for name, value in items.items():
                self.secrets.add_named(name, value)


def _bare(url: str) -> str:
    """What is the same in a link and in a sitemap's entry for it."""
    return host_of(url) + re.sub(r"/(?=\?|$)", "", split(url)[1])


def _attempts(login: Login) -> set[tuple[object, ...]]:
    return {(host, *login.fill.values()) for host in login.hosts}
