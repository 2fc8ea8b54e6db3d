"""A site's sampling frame: the pages found, and which of them to request next. No I/O.

Stage 0 requests likely hubs, for their links. Then the list is frozen, and stage 1 draws from it
in the site's random order. Links that the draws show stay outside the list until it is used up;
they are then the next stage's list. So only the current stage's pages are a random sample.
Recording the same pages again rebuilds the same frame, which is how a run is resumed.
"""

import heapq
import math
from collections.abc import Iterable
from itertools import chain

from auditor.discovery.draws import Draws, Order
from auditor.discovery.links.search import HubSearch
from auditor.discovery.links.traps import Traps
from auditor.discovery.links.unlisted import UnlistedLinks
from auditor.discovery.listing import Listing
from auditor.discovery.url_list import UrlList
from auditor.pages import HUB, SCOUT

MAX_LINKED_URLS = 100_000
# A list is called partial when this part of the site is thought to lie outside it.
_PARTIAL = 0.035


class Frame:
    """Takes one list of URLs through finding, freezing and drawing."""

    def __init__(
        self, order: Order, listing: Listing, hubs: int = 0, scouts: int = 0, whole: bool = True
    ) -> None:
        """`whole` is false where the listing is known to lack pages."""
        self.stage, self.order = HUB, order
        self._urls, self._traps = UrlList(listing), Traps()
        self._search = HubSearch(hubs, scouts, whole and len(listing) > 0)
        self._draws, self._unlisted = Draws(), UnlistedLinks()
        self._earlier = set[int]()  # requested by an earlier run of the window
        self._drawn_earlier: dict[int, str] = {}  # those that a spread order leaves to the last
        self._scouted_dead = 0
        self._cut_short = False

    @property
    def size(self) -> int:
        """The URLs on the list, requested or not."""
        return len(self._urls) - self._scouted_dead

    @property
    def left(self) -> float:
        if self.stage == HUB:
            return math.inf
        return self._urls.undrawn + len(self._unlisted.links) + len(self._draws.again)

    @property
    def hubs_left(self) -> int:
        return max(0, self._search.hubs_left) if self.stage == HUB else 0

    @property
    def gap(self) -> str | None:
        """Why the site probably has more pages than the list, if it does."""
        if self._traps.sprung:
            return "its links go on without end, as in a calendar; --exclude leaves those out"
        if self.stage == HUB or self._lacks_much or (self._cut_short and self._urls.undrawn):
            return (
                "its pages link to more than were found in time, and the interval speaks of those "
                "found; try --discover 300, or give its pages with --pages"
            )
        return None

    def leads_elsewhere(self, url: str, target: str) -> bool:
        """Whether a redirect from `url` ends on a page that another listed URL stands for."""
        source, rank, urls = self.order.rank(url), self.order.rank(target), self._urls
        return rank != source and (rank in urls or urls.aliases.get(rank, source) != source)

    def next(self) -> tuple[str, int] | None:
        """The URL to request, and its stage."""
        if self.stage == HUB:
            hub = self._search.next()
            return (hub, SCOUT if self._search.scouts_left > 0 else HUB) if hub else None
        # A hub whose verdict has left the window comes first, since no draw can stand for it.
        again = self._draws.again
        if again and (again[0][1] != self.stage or not self._urls.undrawn):
            return again[0]
        if self._lacks_much and (link := self._unlisted.to_check()):
            return link, HUB
        url = self._draws.next(self._urls.requested)
        return (url, self.stage) if url else None

    def record(
        self, url: str, stage: int, links: Iterable[str], alias: str | None, is_page: bool
    ) -> list[str]:
        """Note a requested URL and its links. Gives the links that a replay will need."""
        while self.stage < stage:
            self._freeze()
        rank, urls = self.order.rank(url), self._urls
        if rank in self._unlisted.links:
            self._unlisted.remove(rank)
            self._unlisted.checked(is_page)
        urls.add(rank, url)
        if (url, stage) in self._draws.again:
            self._draws.again.remove((url, stage))
        if stage != SCOUT or not is_page:
            urls.requested.add(rank)
            self._scouted_dead += stage == SCOUT and rank not in self._earlier
        if alias and (landed := self.order.rank(alias)) not in urls:
            urls.aliases[landed] = rank
            self._unlisted.remove(landed)
        if self.stage == HUB:
            # Scouts stand in for hubs, so each spares the budget one.
            self._search.hubs_left -= 1
            self._search.scouts_left -= stage == SCOUT
        return self._take_links(url, links)

    def remember(self, url: str, stage: int, links: Iterable[str]) -> None:
        """Note a URL that an earlier run of the window requested, before any of this run's.

        It is on the list, and may be drawn again. A hub need not be read again for its links.
        """
        rank = self.order.rank(url)
        self._urls.add(rank, url)
        if stage != SCOUT:
            self._earlier.add(rank)
        if stage > HUB and self.order.pool:
            self._drawn_earlier[rank] = url
        if stage <= HUB:
            self._take_links(url, links)

    def advance(self, stage: int = HUB) -> None:
        """Freeze a list if its time has come, or until `stage` is reached."""
        while self.stage < stage or (self.stage == HUB and not self._search.next()):
            self._freeze()
        if self._unlisted.links and not self._urls.undrawn:
            self._freeze()

    def reopen(self, url: str, stage: int) -> None:
        """Let a page be requested again, since its verdict has left the window."""
        again = self._draws.again
        (again.append if stage == self.stage else again.appendleft)((url, stage))

    @property
    def _lacks_much(self) -> bool:
        return self._unlisted.missing(self._urls.undrawn) > _PARTIAL * self.size

    def _take_links(self, url: str, links: Iterable[str]) -> list[str]:
        urls, seen = self._urls, self._unlisted.links
        ranked = {self.order.rank(link): link for link in links}
        off = {r: link for r, link in ranked.items() if r not in urls and r not in urls.aliases}
        fresh = [link for rank, link in off.items() if rank not in seen]
        room = max(0, MAX_LINKED_URLS - len(urls.linked) - len(seen))
        self._traps.sprung |= len(fresh) > room
        kept = set(self._traps.keep(url, fresh[:room]))
        off = {rank: link for rank, link in off.items() if link in kept or rank in seen}
        if self.stage != HUB:
            self._unlisted.note(off)
            return list(dict.fromkeys([*fresh[: room + 1], *off.values()]))
        urls.linked |= off
        self._search.read(url, len(ranked), len(off))
        for rank, link in ranked.items():
            if rank in urls and rank not in urls.requested:
                self._search.hubs.add(urls.linked.get(rank, link))
        return list(ranked.values())

    def _freeze(self) -> None:
        urls = self._urls
        self._cut_short = self._search.is_cut_short(_PARTIAL * self.size)
        self.stage += 1
        if self.stage == 1:
            self._arrange(sorted(urls.linked.items()), urls.listing)
        else:
            self._arrange(sorted(self._unlisted.links.items()))
        for rank, url in self._unlisted.links.items():
            urls.add(rank, url)
        self._search, self._unlisted = HubSearch(0, 0, False), UnlistedLinks()

    def _arrange(self, *lists: Iterable[tuple[int, str]]) -> None:
        left_out = self._urls.requested | self._drawn_earlier.keys()
        order = self.order.arrange(lambda: iter(heapq.merge(*lists)), left_out)
        self._draws.start(chain(order, self._drawn_earlier.items()))
