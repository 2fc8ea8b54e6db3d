"""A site's sampling frame: the pages found, and which of them to request next. No I/O.

Stage 0 requests likely hubs, for their links. Then the list is frozen, and stage 1 draws from it
in the site's random order. Links that the draws show stay outside the list until it is used up;
they are then the next stage's list. So only the current stage's pages are a random sample.
Recording the same pages again rebuilds the same frame, which is how a run is resumed.
"""

import heapq
import math
from collections import deque
from collections.abc import Iterable, Iterator

from auditor.discovery.links.hubs import Hubs
from auditor.discovery.links.traps import Traps
from auditor.discovery.links.unlisted import Outside
from auditor.discovery.listing import Listing
from auditor.pages import HUB, SCOUT
from auditor.web.urls import Order

MAX_LINKED_URLS = 100_000
# A list is called partial when this part of the site is thought to lie outside it.
_PARTIAL = 0.035
# A sitemap is trusted when it holds all but this part of the home page's links.
_SITEMAP_MISSES = 0.2
# Links have dried up when this many hubs in a row added none, and no other is promising.
# Scouts cost no budget, so they go on for longer.
_HUB_PATIENCE, _SCOUT_PATIENCE, _PROMISING = 12, 100, 0.9
# The search was cut short if many links were still coming, and the next hub promised this much.
_RICH = 1.5


class Frame:
    """`hubs` pages of the budget, and `scouts` outside it, may be spent on finding links."""

    def __init__(
        self,
        order: Order,
        listing: Listing,
        hubs: int = 0,
        scouts: int = 0,
        trust_listing: bool = True,
    ) -> None:
        self.stage = HUB
        self.order = order
        self._listing, self._trusted = listing, trust_listing and len(listing) > 0
        self._hubs_left, self._scouts_left = hubs, scouts
        self._hubs, self._traps = Hubs(), Traps()
        self._hub: tuple[str, float] | None = None  # the next, and its promise
        self._linked: dict[int, str] = {}  # on the list, and not in the listing
        self._earlier = set[int]()
        self._done: set[int] = set()
        self._scouted_dead = 0
        self._aliases: dict[
            int, int
        ] = {}  # a URL off the list, and the listed one that leads there
        self._outside = Outside()
        self._cut_short = False  # promising hubs were left unread
        self._queue: Iterator[tuple[int, str]] = iter(())
        self._head: tuple[int, str] | None = None
        self._again: deque[tuple[str, int]] = deque()

    @property
    def size(self) -> int:
        """The URLs on the list, requested or not."""
        return len(self._listing) + len(self._linked) - self._scouted_dead

    @property
    def left(self) -> float:
        if self.stage == HUB:
            return math.inf
        return self._undrawn + len(self._outside.links) + len(self._again)

    @property
    def hubs_left(self) -> int:
        return max(0, self._hubs_left) if self.stage == HUB else 0

    @property
    def gap(self) -> str | None:
        """Why the site probably has more pages than the list, if it does."""
        if self._traps.sprung:
            return "its links go on without end, as in a calendar; --exclude leaves those out"
        if self.stage == HUB or self._lacks_much or (self._cut_short and self._undrawn):
            return (
                "its pages link to more than were found in time, and the interval speaks of those "
                "found; try --discover 300, or give its pages with --pages"
            )
        return None

    def leads_elsewhere(self, url: str, target: str) -> bool:
        """Whether a redirect from `url` ends on a page that another listed URL stands for."""
        source, rank = self.order.rank(url), self.order.rank(target)
        return rank != source and (self._lists(rank) or self._aliases.get(rank, source) != source)

    def next(self) -> tuple[str, int] | None:
        """The URL to request, and its stage."""
        if self.stage == HUB:
            return self._hub and (self._hub[0], SCOUT if self._scouts_left > 0 else HUB)
        # A hub whose verdict has left the window comes first, since no draw can stand for it.
        if self._again and (self._again[0][1] != self.stage or not self._undrawn):
            return self._again[0]
        if self._lacks_much and (link := self._outside.to_check()):
            return link, HUB
        while self._head and self._head[0] in self._done:
            self._head = next(self._queue, None)
        return (self._head[1], self.stage) if self._head else None

    def record(
        self, url: str, stage: int, links: Iterable[str], alias: str | None, is_page: bool
    ) -> list[str]:
        """Note a requested URL and its links. Gives the links that a replay will need."""
        while self.stage < stage:
            self._freeze()
        rank = self.order.rank(url)
        if rank in self._outside.links:
            self._outside.remove(rank)
            self._outside.checked(is_page)
        self._list(rank, url)
        if (url, stage) in self._again:
            self._again.remove((url, stage))
        if stage != SCOUT or not is_page:
            self._done.add(rank)
            self._scouted_dead += stage == SCOUT and rank not in self._earlier
        if alias and not self._lists(landed := self.order.rank(alias)):
            self._aliases[landed] = rank
            self._outside.remove(landed)

        if self.stage == HUB:
            # Scouts stand in for hubs, so each spares the budget one.
            self._hubs_left -= 1
            self._scouts_left -= stage == SCOUT
        return self._take_links(url, links)

    def remember(self, url: str, stage: int, links: Iterable[str]) -> None:
        """Note a URL that an earlier run of the window requested, before any of this run's.

        It is on the list, and may be drawn again. A hub need not be read again for its links.
        """
        rank = self.order.rank(url)
        self._list(rank, url)
        if stage != SCOUT:
            self._earlier.add(rank)
        if stage <= HUB:
            self._take_links(url, links)

    def advance(self, stage: int = HUB) -> None:
        """Freeze a list if its time has come, or until `stage` is reached."""
        self._hub = self._hubs.best()
        while self.stage < stage or (self.stage == HUB and self._enough_hubs()):
            self._freeze()
        if self._outside.links and not self._undrawn:
            self._freeze()

    def reopen(self, url: str, stage: int) -> None:
        """Let a page be requested again, since its verdict has left the window."""
        (self._again.append if stage == self.stage else self._again.appendleft)((url, stage))

    @property
    def _undrawn(self) -> int:
        return len(self._listing) + len(self._linked) - len(self._done)

    @property
    def _lacks_much(self) -> bool:
        return self._outside.missing(self._undrawn) > _PARTIAL * self.size

    def _lists(self, rank: int) -> bool:
        return rank in self._linked or rank in self._listing

    def _list(self, rank: int, url: str) -> None:
        if not self._lists(rank):
            self._linked[rank] = url

    def _take_links(self, url: str, links: Iterable[str]) -> list[str]:
        ranked = {self.order.rank(link): link for link in links}
        unlisted = {
            rank: link
            for rank, link in ranked.items()
            if not self._lists(rank) and rank not in self._aliases
        }
        outside = self._outside.links
        fresh = [link for rank, link in unlisted.items() if rank not in outside]
        room = max(0, MAX_LINKED_URLS - len(self._linked) - len(outside))
        self._traps.sprung |= len(fresh) > room
        kept = set(self._traps.keep(url, fresh[:room]))
        unlisted = {r: link for r, link in unlisted.items() if link in kept or r in outside}
        if self.stage == HUB:
            self._record_hub(url, ranked, unlisted)
            return list(ranked.values())
        self._outside.note(unlisted)
        return list(dict.fromkeys([*fresh[: room + 1], *unlisted.values()]))

    def _record_hub(self, url: str, links: dict[int, str], unlisted: dict[int, str]) -> None:
        self._trusted &= len(unlisted) <= _SITEMAP_MISSES * len(links)
        for rank, link in unlisted.items():
            self._list(rank, link)
        self._hubs.read(url, len(unlisted))
        for rank, link in links.items():
            if self._lists(rank) and rank not in self._done:
                self._hubs.add(self._linked.get(rank, link))

    def _enough_hubs(self) -> bool:
        if self._hub is None:
            return True
        if self._scouts_left > 0:
            return self._dried_up(_SCOUT_PATIENCE)
        if self._trusted or self._hubs_left <= 0:
            return True
        return self._hub[1] < _PROMISING and self._dried_up(_HUB_PATIENCE)

    def _dried_up(self, pages: int) -> bool:
        yields = self._hubs.yields
        return len(yields) >= pages and not any(yields[-pages:])

    def _freeze(self) -> None:
        next_hub = None if self._trusted else self._hubs.best()
        lately = self._hubs.yields[-max(6, len(self._hubs.yields) // 8) :]
        promising = next_hub is not None and next_hub[1] > _RICH
        self._cut_short = promising and sum(lately) > _PARTIAL * self.size
        self.stage += 1
        newly_listed = self._linked if self.stage == 1 else self._outside.links
        self._queue = heapq.merge(
            sorted(newly_listed.items()), self._listing if self.stage == 1 else ()
        )
        self._head = next(self._queue, None)
        for rank, url in self._outside.links.items():
            self._list(rank, url)
        self._hubs, self._outside = Hubs(), Outside()
