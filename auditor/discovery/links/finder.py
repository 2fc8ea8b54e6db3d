"""Follow a site's links: what to request for them, where they go, and what the list lacks.

While the list is open, links join it. Once it is closed they are kept beside it.
"""

from collections.abc import Iterable

from auditor.discovery.draws import Order
from auditor.discovery.links.search import HubSearch
from auditor.discovery.links.traps import Traps
from auditor.discovery.links.unlisted import UnlistedLinks
from auditor.discovery.url_list import UrlList
from auditor.discovery.views.reading import Reading
from auditor.discovery.views.sieve import Views
from auditor.pages import HUB, SCOUT

MAX_LINKED_URLS = 100_000
# A list is called partial when this part of the site is thought to lie outside it.
_PARTIAL = 0.035
# Likely views are tried while they are this part of the list, once a few pages have been read.
_WORTH_TRYING, _PAGES_FIRST, _DRAWS_A_TRY = 0.02, 3, 3
# In units of the first search's hubs: the requests by which a second must begin, and its least.
_LATEST, _FURTHER_HUBS = 1.4, 0.3
_QUIET_HUBS = 3


class LinkFinder:
    def __init__(
        self, order: Order, urls: UrlList, views: Views | None, hubs: int, scouts: int, whole: bool
    ) -> None:
        self._rank, self._urls, self._views, self._hubs = order.rank, urls, views, hubs
        self._search: HubSearch | None = HubSearch(hubs, scouts, whole and len(urls) > 0)
        self._traps, self._unlisted = Traps(), UnlistedLinks()
        self._is_open, self._cut_short, self._searched_again = True, False, False
        self._chosen = self._drawn = self._tried = 0  # the last, of likely views between draws

    @property
    def scouts(self) -> bool:
        return self._search is not None and self._search.scouts_left > 0

    @property
    def hubs_left(self) -> int:
        return max(0, self._search.hubs_left) if self._search else 0

    @property
    def has_links(self) -> bool:
        return bool(self._unlisted.links)

    @property
    def off_the_list(self) -> int:
        """The links that may yet be requested."""
        return len(self._unlisted.links) + (self._views.untried if self._views else 0)

    @property
    def gap(self) -> str | None:
        if self._traps.sprung:
            return "its links go on without end, as in a calendar; --exclude leaves those out"
        doubtful = self._views.doubtful if self._views else 0
        if self._is_open or self._lacks_much(doubtful) or (self._cut_short and self._urls.undrawn):
            return (
                "its pages link to more than were found in time, and the interval speaks of those "
                "found; try --discover 300, or give its pages with --pages"
            )
        return None

    def next(self) -> str | None:
        """The URL to request before any draw. While the list is open, None ends the search."""
        search, views, urls = self._search, self._views, self._urls
        if original := views and views.to_compare():
            return original
        many_untried = views and views.untried > _WORTH_TRYING * len(urls)
        if search:
            hub = search.next()
            if not views or not (search.hubs_left > 0 or search.scouts_left > 0):
                return hub
            if many_untried and (not hub or len(search.hubs.yields) >= _PAGES_FIRST):
                return views.to_try() or hub
            return (not search.trusts_sitemap and views.to_follow()) or hub
        is_due = many_untried and _DRAWS_A_TRY * self._tried < self._drawn
        if views and (is_due or not urls.undrawn):
            return views.to_try()
        return self._unlisted.to_check() if self._lacks_much() else None

    def note_request(self, rank: int, landed: int, stage: int, is_page: bool) -> None:
        if rank in self._unlisted.links:
            self._unlisted.remove(rank)
            self._unlisted.checked(is_page)
        elif stage == HUB and not self._search:
            self._tried += 1
        if landed != rank:
            self._unlisted.remove(landed)
        self._chosen += stage == HUB
        self._drawn += stage > HUB
        if self._search:
            # Scouts stand in for hubs, so each spares the budget one.
            self._search.hubs_left -= 1
            self._search.scouts_left -= stage == SCOUT

    def take_links(self, url: str, links: Iterable[str], reading: Reading | None) -> list[str]:
        """Gives the links that a replay will need."""
        urls, seen = self._urls, self._unlisted.links
        ranked = {self._rank(link): link for link in links}
        off = {r: link for r, link in ranked.items() if r not in urls and r not in urls.aliases}
        needs_all = self._search or (self._views and self._views.needs_links(url))
        needed = list((ranked if needs_all else off).values())
        listed = len(ranked) - len(off)
        if self._views:
            off = self._views.sift(url, off, reading)
        fresh = [link for rank, link in off.items() if rank not in seen]
        room = max(0, MAX_LINKED_URLS - len(urls.linked) - len(seen))
        self._traps.sprung |= len(fresh) > room
        kept = set(self._traps.keep(url, fresh[:room]))
        off = {rank: link for rank, link in off.items() if link in kept or rank in seen}
        if self._is_open:
            urls.linked |= off
        else:
            self._unlisted.note(off)
        if self._views:
            self._views.note_yield(url, len(kept))
        if self._search:
            self._search.read(url, listed + len(off), len(kept))
            for rank, link in (ranked | off).items():
                if (rank in urls or rank in seen) and rank not in urls.requested:
                    self._search.hubs.add(urls.linked.get(rank) or seen.get(rank, link))
        return needed

    def search_again(self) -> bool:
        """Begin the second search if it is called for. True when it has just ended."""
        if not self._searched_again and self._unlisted.confirmed and self._lacks_much():
            if self._chosen + self._drawn > _LATEST * self._hubs or not self._urls.undrawn:
                return False
            hubs = max(self._hubs - self._chosen, round(_FURTHER_HUBS * self._hubs))
            self._search, self._searched_again = HubSearch(hubs, 0, False), True
            for link in self._unlisted.links.values():
                self._search.hubs.add(link)
        return self._search is not None and not self.next()

    def close_list(self) -> dict[int, str]:
        """Gives the links that this adds to the list."""
        added = self._unlisted.links
        if self._views and self._is_open:
            added |= self._views.release_plain()
        for rank, url in added.items():
            self._urls.add(rank, url)
        search, many = self._search, _PARTIAL * len(self._urls)
        # A gap that the draws have shown is closed only if the second search ran dry.
        still_open = search and self._searched_again and not search.dried_up(_QUIET_HUBS)
        self._cut_short = bool(
            search and (self._cut_short or still_open or search.is_cut_short(many))
        )
        self._search, self._unlisted, self._is_open = None, UnlistedLinks(), False
        return added

    def _lacks_much(self, besides: int = 0) -> bool:
        return self._unlisted.missing(self._urls.undrawn) + besides > _PARTIAL * len(self._urls)
