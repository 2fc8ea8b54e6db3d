"""Which addresses are one site's to ask for, on its own host and on others, and asking for them."""

import asyncio
from collections.abc import Callable, Iterable
from typing import NamedTuple

from auditor.discovery.documents.addresses import (
    document_key,
    hints_at_download,
    is_named_pdf,
    is_other_file,
)
from auditor.discovery.documents.download import Found, download
from auditor.discovery.documents.hosts import OURS
from auditor.discovery.documents.links import Link, Mark, page_links
from auditor.discovery.documents.search import is_plainly_a_file
from auditor.discovery.identity import without_tracking
from auditor.discovery.links.traps import MAX_URL_CHARS
from auditor.discovery.scope import Patterns, Scope
from auditor.discovery.soft_404 import SOFT_404, is_soft_404
from auditor.pages import Document, Skip, Skipped
from auditor.sampling.context import LiveRun
from auditor.store.records import SiteState
from auditor.web.client import SiteClient
from auditor.web.markup import Markup
from auditor.web.robots import ALLOW_ALL, Robots
from auditor.web.urls import host_of, split
from auditor.web.walls import redirect_wall

_MOST_HOSTS_ON_THE_WAY = 3
_LOOKS_AT_ONCE = 8


class Answer(NamedTuple):
    found: Found
    landed: str  # the last address that it led to, requested or not


class Reach:
    """--exclude binds pages and documents. --include picks documents, since any page may link."""

    def __init__(self, run: LiveRun, site: int, client: SiteClient, state: SiteState) -> None:
        self._run, self._site, self._client, self.state = run, site, client, state
        self.patterns = run.patterns[site]
        self._included = Patterns(client.session.own.include or run.settings.scope.include)
        self._readable = Patterns((), run.settings.scope.exclude + client.session.own.exclude)

    @property
    def scope(self) -> Scope:
        return Scope(self.state.origin, self.state.folder)

    @property
    def key(self) -> Callable[[str], bytes]:
        return document_key(self.state.origin)

    def admit(self, scope: Scope, rules: Robots, link: Link) -> Link | None:
        """The link as it is stored, if it may be a page or a document of this site."""
        url = self._client.session.link(link.url.partition("#")[0])
        if url is None and (link.is_marked_as_file or is_named_pdf(link.url)):
            # Without the query, which is where a secret or a token would be.
            bare = self._client.session.secrets.hide(link.url.partition("?")[0])
            return Link(bare + "?withheld", Mark.WITHHELD) if scope.holds(link.url) else None
        if not url or len(url) > MAX_URL_CHARS or is_other_file(url):
            return None
        is_here = host_of(url) == host_of(scope.root)
        url = scope.origin + without_tracking(split(url)[1]) if is_here else url
        if not self._readable.allows(url) or self._is_anothers(scope, url):
            return None
        link = Link(url, link.mark)
        if is_here and not rules.allows(url):
            is_wanted = is_plainly_a_file(link) and self.patterns.allows(url)
            return Link(url, Mark.FORBIDDEN) if is_wanted else None
        return link

    async def admitted(self, links: Iterable[Link]) -> list[Link]:
        scope, rules = self.scope, await self._client.robots(self.scope.root)
        known = rules if isinstance(rules, Robots) else ALLOW_ALL
        return list(filter(None, (self.admit(scope, known, link) for link in links)))

    async def links_of(self, page: Markup) -> list[Link]:
        return await self.admitted(page_links(page))

    async def look_at(self, origins: list[str]) -> None:
        """Settle whose each of these hosts is."""
        state, roots = self.state, self._run.roots
        # An --include that names a host settles it, where one that fits any host does not.
        if not self._included.allows("http://./"):
            state.hosts.update({o: "ours" for o in origins if self._included.allows(o + "/")})
        origins = [origin for origin in origins if origin not in state.hosts]
        for start in range(0, len(origins), _LOOKS_AT_ONCE):
            batch = origins[start : start + _LOOKS_AT_ONCE]
            looks = (roots.owner(self._client, o, self.scope.root, state.title) for o in batch)
            state.hosts.update(zip(batch, await asyncio.gather(*looks), strict=True))

    async def is_ours(self, url: str) -> bool:
        return self.scope.holds(url) or await self._owner(url) in OURS

    async def get(
        self, url: str, has_met: Callable[[str], bool], whole: bool, is_listed: bool
    ) -> Answer:
        """Follows redirects within the site, and to its other hosts where a file may be there."""
        hops, scope = [url], self.scope
        is_file = is_listed or hints_at_download(url)
        abroad = Skipped(Skip.OFF_SITE, "")

        def check(target: str) -> Skipped | None:
            hops.append(target)
            if not self._readable.allows(target):
                return Skipped(Skip.EXCLUDED, f"it leads to {target[:200]}")
            if has_met(target):
                return Skipped(Skip.DUPLICATE, f"it leads to {target[:200]}")
            if scope.holds(target) or (is_file and host_of(target) == host_of(hops[-2])):
                return None
            return redirect_wall(target) or abroad

        for _ in range(_MOST_HOSTS_ON_THE_WAY):
            found = await download(self._client, hops[-1], check, whole, is_file)
            if found != abroad:
                break
            if stop := await self._refusal(hops[-1], is_file):
                return Answer(stop, hops[-1])
        else:
            found = Skipped(Skip.BAD_REDIRECT, "it redirects from host to host")
        if isinstance(found, Markup) and is_soft_404(found, self.state.not_found_marks):
            found = SOFT_404
        if isinstance(found, Markup) and not scope.holds(found.url) and not is_listed:
            found = Skipped(Skip.OFF_SITE, "it is a page outside the site")
        return Answer(found, found.url if isinstance(found, Document | Markup) else hops[-1])

    async def _refusal(self, url: str, is_file: bool) -> Skipped | None:
        """Why a redirect out of the site's scope is not followed."""
        owner, is_file = await self._owner(url), is_file or hints_at_download(url)
        if owner == "store" or (is_file and owner in OURS):
            return None
        if owner == "unknown" and is_file:
            return Skipped(Skip.BAD_RESPONSE, f"it is not known whose host serves {url[:200]}")
        return Skipped(Skip.OFF_SITE, f"it leads to {url[:200]}")

    async def _owner(self, url: str) -> str:
        if self._is_anothers(self.scope, url):
            return "theirs"
        if (origin := split(url)[0]) not in self.state.hosts:
            await self.look_at([origin])
        return self.state.hosts[origin]

    def _is_anothers(self, scope: Scope, url: str) -> bool:
        """Whether it lies in another listed site, and so counts there."""
        if scope.holds(url):
            return False
        holders = self._run.owners.sites_holding(url)
        return bool(holders) and self._site not in holders
