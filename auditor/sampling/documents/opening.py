"""A site's first visit, which also keeps what its sitemaps say of documents."""

import heapq
from collections.abc import Callable

from auditor.discovery.documents.addresses import hints_at_download
from auditor.discovery.documents.links import Link
from auditor.discovery.documents.search import MAX_ADDRESSES
from auditor.discovery.draws import Order
from auditor.discovery.scope import Scope
from auditor.inputs.site_list import Entry
from auditor.sampling.context import LiveRun
from auditor.sampling.opening import Opening
from auditor.store.records import SiteState
from auditor.web.client import SiteClient
from auditor.web.robots import Robots


class DocumentOpening(Opening):
    """`links` has the sitemaps' likely files, and as many of their pages as can be read."""

    def __init__(
        self,
        run: LiveRun,
        site: int,
        entry: Entry,
        client: SiteClient,
        state: SiteState,
        admit: Callable[[Scope, Robots, Link], Link | None],
    ) -> None:
        super().__init__(run, site, entry, client, state)
        self._admit_link = admit
        self._files: dict[Link, None] = {}
        self._pages: dict[Link, None] = {}
        # Twice as many, since some turn out to be documents and need no request.
        self._room = 2 * (run.most_hubs() + run.settings.scope.discover)
        self._order = Order(run.plan.seed)
        self._left_out = 0

    @property
    def links(self) -> list[Link]:
        self._thin()
        return [*self._files, *self._pages]

    @property
    def sitemap_size(self) -> int:
        """The number of addresses, if `links` lacks some. Otherwise 0."""
        kept = len(self.links)
        return self._left_out and self._left_out + kept

    def _admit(self, scope: Scope, rules: Robots, url: str) -> str | None:
        link = self._admit_link(scope, rules, Link(url))
        # The sitemap of a folder's host also names what belongs to the folders beside it.
        if link is None or (scope.folder and not scope.holds(link.url)):
            return None
        if hints_at_download(link.url) or not scope.holds(link.url):
            if len(self._files) < MAX_ADDRESSES:
                self._files[link] = None
            else:
                self._left_out += 1
        else:
            self._pages[link] = None
            if len(self._pages) > 2 * self._room:
                self._thin()
        return link.url

    def _thin(self) -> None:
        kept = heapq.nsmallest(self._room, self._pages, key=lambda link: self._order.rank(link.url))
        self._left_out += len(self._pages) - len(kept)
        self._pages = dict.fromkeys(kept)
