"""A site's sampling frame: the pages found, and which of them to request next. No I/O.

Stage 0 requests likely hubs, for their links. Then the list is frozen, and stage 1 draws from it
in the site's random order. Links that the draws show stay outside the list until it is used up;
they are then the next stage's list. So only the current stage's pages are a random sample.

If the first draws show that the list lacks much, hubs are read once more, and the longer list is
put in order anew. A page already drawn then waits for its turn in that order to count as a draw.

Recording the same pages again rebuilds the same frame, which is how a run is resumed.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from auditor.discovery.draws import Draws, Order
from auditor.discovery.links.finder import LinkFinder
from auditor.discovery.listing import Listing
from auditor.discovery.url_list import UrlList
from auditor.discovery.views.reading import Reading
from auditor.discovery.views.sieve import Views
from auditor.pages import HUB, SCOUT


class Recorded(NamedTuple):
    links: list[str]  # those that a replay will need
    views: dict[str, str]  # each URL that is now known to be a view, and why


class Frame:
    """Takes one list of URLs through finding, freezing and drawing."""

    def __init__(
        self,
        order: Order,
        listing: Listing,
        hubs: int = 0,
        scouts: int = 0,
        whole: bool = True,
        *,
        drops_views: bool = False,
        searches_again: bool = False,
    ) -> None:
        """`whole` is false where the listing is known to lack pages."""
        self.stage, self.order = HUB, order
        self._urls = UrlList(listing)
        self.views = Views(order, self._urls) if drops_views else None
        self._finder = LinkFinder(order, self._urls, self.views, hubs, scouts, whole)
        self._draws = Draws(order)
        self._searches_again = searches_again
        self._earlier = set[int]()  # requested by an earlier run of the window
        self._scouted_dead = 0

    @property
    def size(self) -> int:
        """The URLs on the list, requested or not."""
        return len(self._urls) - self._scouted_dead

    @property
    def left(self) -> float:
        if self.stage == HUB:
            return math.inf
        return self._urls.undrawn + self._finder.off_the_list + len(self._draws.again)

    @property
    def hubs_left(self) -> int:
        return self._finder.hubs_left

    @property
    def waiting(self) -> list[str]:
        """The URLs that were drawn from a shorter list, and whose turn has not come again."""
        return list(self._draws.waiting.values())

    @property
    def gap(self) -> str | None:
        """Why the site probably has more pages than the list, if it does."""
        return self._finder.gap

    def leads_elsewhere(self, url: str, target: str) -> bool:
        """Whether a redirect from `url` ends on a page that another listed URL stands for."""
        source, rank, urls = self.order.rank(url), self.order.rank(target), self._urls
        return rank != source and (rank in urls or urls.aliases.get(rank, source) != source)

    def next(self) -> tuple[str, int] | None:
        """The URL to request, and its stage."""
        if self.stage == HUB:
            hub = self._finder.next()
            return (hub, SCOUT if self._finder.scouts else HUB) if hub else None
        # A hub whose verdict has left the window comes first, since no draw can stand for it.
        again = self._draws.again
        if again and (again[0][1] != self.stage or not self._urls.undrawn):
            return again[0]
        if link := self._finder.next():
            return link, HUB
        url = self._draws.next(self._urls.requested)
        return (url, self.stage) if url else None

    def record(
        self,
        url: str,
        stage: int,
        links: Iterable[str],
        alias: str | None,
        is_page: bool,
        reading: Reading | None = None,
    ) -> Recorded:
        """Note a requested URL and its links."""
        while self.stage < stage:
            self._freeze()
        rank, urls = self.order.rank(url), self._urls
        is_home, links = not urls.requested, list(links)
        views = self.views.read(url, alias, links, reading, is_page, is_home) if self.views else {}
        is_page &= url not in views
        urls.add(rank, url)
        self._draws.note(rank, url, stage)
        if stage != SCOUT or not is_page:
            urls.requested.add(rank)
            self._scouted_dead += stage == SCOUT and rank not in self._earlier
        landed = self.order.rank(alias) if alias else rank
        if landed not in urls:
            urls.aliases[landed] = rank
        self._finder.note_request(rank, landed, stage, is_page)
        kept = self._finder.take_links(url, links, reading)
        if self._searches_again and self.stage == 1 and self._finder.search_again():
            self._finder.close_list()
            self._draws.start_over(urls.requested, sorted(urls.linked.items()), urls.listing)
        return Recorded(kept, views)

    def remember(
        self,
        url: str,
        stage: int,
        links: Iterable[str],
        reading: Reading | None = None,
        why_view: str = "",
    ) -> None:
        """Note a URL that an earlier run of the window requested, before any of this run's.

        It is on the list, and may be drawn again. A hub need not be read again for its links.
        """
        rank, links = self.order.rank(url), list(links)
        if self.views and why_view:
            self.views.recall(url, reading, why_view)
        if self.views and (reading or why_view):
            self.views.read(url, None, links, reading, is_page=True, is_home=not self._earlier)
        self._urls.add(rank, url)
        if stage != SCOUT:
            self._earlier.add(rank)
        if stage > HUB:
            self._draws.leave_to_last(rank, url)
        else:
            self._finder.take_links(url, links, reading)

    def advance(self, stage: int = HUB) -> None:
        """Freeze a list if its time has come, or until `stage` is reached."""
        while self.stage < stage or (self.stage == HUB and not self._finder.next()):
            self._freeze()
        if self._finder.has_links and not self._urls.undrawn:
            self._freeze()
        self._draws.next(self._urls.requested)  # which passes the turns of those that wait

    def reopen(self, url: str, stage: int) -> None:
        """Let a page be requested again, since its verdict has left the window."""
        again = self._draws.again
        (again.append if stage == self.stage else again.appendleft)((url, stage))

    def _freeze(self) -> None:
        urls, added = self._urls, self._finder.close_list()
        self.stage += 1
        if self.stage == 1:
            self._draws.start(urls.requested, sorted(urls.linked.items()), urls.listing)
        else:
            self._draws.start(urls.requested, sorted(added.items()))
