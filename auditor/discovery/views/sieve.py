"""Decide which of a site's URLs are views, from addresses and readings and never from verdicts.

A link with signs of a view is held back from the list until its pattern has been tried. If that
gives a page, the pattern's links join the list, and each is judged when it is drawn. If it gives
views, they are dropped unrequested. What a sitemap names, and the home page, are always pages.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Sequence

from auditor.discovery.draws import Order
from auditor.discovery.url_list import UrlList
from auditor.discovery.views.copies import Copies
from auditor.discovery.views.evidence import LIST, MENU_PAGES, TOOL, Evidence
from auditor.discovery.views.patterns import PROOFS, Pattern, path_of
from auditor.discovery.views.reading import Reading
from auditor.discovery.views.signs import Signs, signs_of, tool_namespace, unmapped_list

MAX_HELD_LINKS = 100_000
_MOST_PATTERNS = 300  # the links of any more join the list, and are judged when drawn
_MOST_TOOLS = 8  # a page with more links beneath it is the index of a folder
_MOST_ACTIONS = 16  # and a parameter with more values on one page names content


class Views:
    def __init__(self, order: Order, urls: UrlList) -> None:
        self._rank, self._urls = order.rank, urls
        self._copies = Copies(order.rank, self._is_unread)
        self._patterns: defaultdict[str, Pattern] = defaultdict(Pattern)
        self._holding: dict[str, Pattern] = {}  # those that ever held a link, which are far fewer
        self._signs: dict[int, Signs] = {}
        self._firsts: dict[str, int] = {}  # the first link with each value of a parameter
        self._views = set[int]()
        self._released: dict[int, str] = {}
        self._earlier: dict[int, tuple[object, str]] = {}  # views: their marks, and why
        self._evidence = Evidence(order.rank, urls, self._signs, self._copies)

    @property
    def untried(self) -> int:
        """The links that are held back, and may yet be requested."""
        return sum(len(p.held) for p in self._holding.values() if p.is_open)

    @property
    def doubtful(self) -> int:
        """About how many pages may lie among them, or behind them."""
        open_ = (p for p in self._holding.values() if p.is_open)
        return sum(len(p.held) * (p.yielded if p.leads_on else not p.strong) for p in open_)

    @property
    def left_out(self) -> list[str]:
        """The patterns whose links are not requested, the commonest first."""
        sizes = {
            name: len(pattern.held)
            for name, pattern in self._holding.items()
            if pattern.held and (pattern.views if pattern.is_proven else pattern.strong)
        }
        return sorted(sizes, key=lambda name: -sizes[name])

    def to_compare(self) -> str | None:
        """The page that the last one read may be a copy of."""
        return self._copies.wanted if self._is_unread(self._copies.wanted) else None

    def to_try(self) -> str | None:
        """A link of the largest pattern that is not yet settled."""
        largest = max(self._open(), key=lambda p: len(p.held), default=None)
        return largest.member() if largest else None

    def to_follow(self) -> str | None:
        """A likely view that is worth reading for its links."""
        worth = (p for p in self._open() if p.leads_on or (p.is_index and not p.tried))
        return next((pattern.member() for pattern in worth), None)

    def needs_links(self, url: str) -> bool:
        """Whether a replay needs the page's links to known pages too."""
        return self._evidence.pages <= MENU_PAGES or self._rank(url) in self._signs

    def recall(self, url: str, reading: Reading | None, why: str) -> None:
        """Note a view of a window's earlier run. The page that gave its signs may have left."""
        rank, above = self._rank(url), url.rstrip("/").rpartition("/")[0]
        self._earlier[rank] = _marks(reading), why
        if rank not in self._signs and (signs := self._signs_of(url, above + "/", False)):
            self._signs[rank] = signs
            self._patterns[signs.pattern].note(signs)

    def read(
        self,
        url: str,
        alias: str | None,
        links: Sequence[str],
        reading: Reading | None,
        is_page: bool,
        is_home: bool,
    ) -> dict[str, str]:
        """Note a request. Gives each URL that is now known to be a view, and why."""
        rank, self._copies.wanted = self._rank(url), ""
        is_fixed = is_home or rank in self._urls.listing
        signs = None if is_fixed else self._signs.get(rank) or self._signs_of(url, "", False)
        pattern = self._patterns[signs.pattern] if signs else Pattern()
        if signs:
            self._signs[rank] = signs
            pattern.held.pop(rank, None)
            pattern.paths.add(path_of(url))
        if alias and self._rank(alias) != rank and not is_fixed:
            # What was read is the page that it led to, which a tool may well do.
            if signs and (signs.sure or signs.namespace) and is_page:
                pattern.dead += 1
                pattern = Pattern()
            signs = self._signs_of(alias, signs.base if signs else "", False)
        if not is_page:
            self._views.add(rank)
            pattern.dead += 1
            return {}
        why, is_sure = self._evidence.against(alias or url, links, reading, signs, pattern)
        marks, before = self._earlier.get(rank, (None, ""))
        if before and marks == _marks(reading) and not is_fixed:
            why, is_sure = before, True
        is_open = not (is_fixed or (why and is_sure))
        if reading and is_open and self._copies.is_copy(url, alias or url, reading):
            why, is_sure = _copy_of(reading.canonical), True
        if why and not is_sure and signs and signs.tool and self._is_unread(signs.base):
            self._copies.wanted = self._copies.wanted or signs.base
        views = self._weigh(url, pattern, why, is_sure)
        if reading and url not in views:
            if not why:
                self._evidence.note_ordinary((url, alias or url, *links), reading)
            views |= self._add_page(url, alias, reading, is_home)
        self._views.update(map(self._rank, views))
        return views

    def sift(self, source: str, links: dict[int, str], reading: Reading | None) -> dict[int, str]:
        """Those of a page's links off the list that may join it, and any that were held before."""
        from_view, passed = self._rank(source) in self._views, {}
        nofollow = self._marked(reading) if links else set()
        for link in links.values():
            if namespace := tool_namespace(link):
                self._evidence.namespaces[namespace].add(link)
        below = source.rstrip("/") + "/"
        is_folder = sum(link.startswith(below) for link in links.values()) > _MOST_TOOLS
        stems = Counter(link.rpartition("=")[0] for link in links.values())
        for rank, link in links.items():
            if rank not in self._signs:
                beside = "" if is_folder and link.startswith(below) and "?" not in link else source
                signs = self._signs_of(link, beside, link in nofollow, links)
                if signs and stems[link.rpartition("=")[0]] > _MOST_ACTIONS:
                    signs = signs.among_many(link)
                if signs and not self._hold(rank, link, signs, from_view):
                    continue
            signs = self._signs.get(rank)
            if not signs or rank not in self._patterns[signs.pattern].held:
                passed[rank] = link
        passed, self._released = self._released | passed, {}
        return passed

    def note_yield(self, url: str, new_links: int) -> None:
        rank = self._rank(url)
        if rank in self._views and (signs := self._signs.get(rank)):
            pattern = self._patterns[signs.pattern]
            pattern.yielded = pattern.yielded // 2 + new_links

    def release_plain(self) -> dict[int, str]:
        """Give up trying the patterns that only their paths speak against."""
        for name, pattern in self._holding.items():
            if name.startswith("/") and "?" not in name and not (pattern.strong or pattern.tried):
                self._release(pattern)
        released, self._released = self._released, {}
        return released

    def _open(self) -> list[Pattern]:
        # A list is told by its links beyond the menu, so it waits until the menu is known.
        waits = self._evidence.pages < MENU_PAGES and self._urls.listing and self._urls.undrawn
        return [p for p in self._holding.values() if p.is_open and not (waits and p.is_index)]

    def _marked(self, reading: Reading | None) -> set[str]:
        """The links with `nofollow`, unless most of them are plain links to known pages."""
        marked = set(reading.nofollow if reading else ())
        plain = sum(map(self._evidence.is_ordinary, marked))
        return set() if 2 * plain > len(marked) else marked

    def _hold(self, rank: int, link: str, signs: Signs, from_view: bool) -> bool:
        """Give a new link its pattern. False if it is not worth keeping."""
        if signs.value:
            signs = self._by_value(rank, signs)
        pattern = self._patterns[signs.pattern]
        if pattern.is_proven and not signs.namespace and not pattern.covers(link):
            signs = signs._replace(pattern=path_of(link) + signs.pattern)
            pattern = self._patterns[signs.pattern]
        is_plain = not (signs.tool or signs.nofollow or signs.namespace)
        if len(self._signs) >= MAX_HELD_LINKS:
            return pattern.has_page or (is_plain and not pattern.is_proven)
        # Views link to ever more views, which are not worth a request unless they lead on.
        if from_view and not (is_plain or signs.is_index or pattern.leads_on or pattern.has_page):
            return False
        self._signs[rank] = signs
        pattern.note(signs)
        pattern.from_page |= not from_view
        # A path is nothing out of the way until a second page has one like it.
        is_first = is_plain and signs.in_path and pattern.links == 1
        has_room = signs.pattern in self._holding or len(self._holding) < _MOST_PATTERNS
        if has_room and not (pattern.has_page or is_first):
            pattern.held[rank], self._holding[signs.pattern] = link, pattern
        return True

    def _by_value(self, rank: int, signs: Signs) -> Signs:
        """One parameter may edit with one value, and show content with another."""
        first = self._firsts.get(signs.value, -1)
        if (before := self._signs.get(first)) is None:
            self._firsts[signs.value] = rank
        if before is None or before.base == signs.base:
            return signs
        suspects = self._patterns[before.pattern].suspects
        for url in [url for url in suspects if self._rank(url) == first]:
            suspects.remove(url)
            self._patterns[signs.value].suspects.append(url)
        if before.value and (link := self._patterns[before.pattern].held.pop(first, None)):
            self._hold(first, link, before._replace(pattern=signs.value, value=""), False)
            if first not in self._patterns[self._signs[first].pattern].held:
                self._released[first] = link
        return signs._replace(pattern=signs.value)

    def _release(self, pattern: Pattern) -> None:
        self._released |= pattern.held
        pattern.held = {}

    def _weigh(self, url: str, pattern: Pattern, why: str, is_sure: bool) -> dict[str, str]:
        """A suspect is a view once a few like it, each beside another page, were no better."""
        if not (why or self._copies.wanted) or (pattern.has_page and not (why and is_sure)):
            pattern.has_page = True
            self._release(pattern)
            return {}
        if not why:
            return {}
        pattern.suspects += [url] * (url not in pattern.suspects)
        alike = pattern.views + len(pattern.suspects)
        on_many = len(pattern.bases) > 1 and pattern.is_sparse
        if is_sure or (on_many and alike >= PROOFS - pattern.tool):
            found = [url] if pattern.has_page or why not in (LIST, TOOL) else pattern.suspects
            pattern.views, pattern.suspects = pattern.views + len(found), []
            return dict.fromkeys(found, why)
        if len(pattern.suspects) >= PROOFS:
            pattern.has_page = True
            self._release(pattern)
        return {}

    def _add_page(
        self, url: str, alias: str | None, reading: Reading, is_home: bool
    ) -> dict[str, str]:
        """Gives its copies among the pages read before."""
        names = filter(None, (url, alias))
        copies = [c for name in names for c in self._copies.add(name, reading.content, is_home)]
        for signs in filter(None, map(self._signs.get, map(self._rank, copies))):
            self._patterns[signs.pattern].views += 1
        return dict.fromkeys(copies, _copy_of(url))

    def _signs_of(
        self, url: str, source: str, nofollow: bool, met: Container[int] = ()
    ) -> Signs | None:
        """`met` are the other new links of the same page."""

        def is_known(page: str) -> bool:
            return (
                (rank := self._rank(page)) in self._urls
                or rank in self._urls.aliases
                or rank in met
            )

        signs = signs_of(url, source, nofollow, is_known, self._evidence.namespaces)
        listing = self._urls.listing
        if not listing or (signs and (signs.tool or not signs.in_path)):
            return signs
        return unmapped_list(url, lambda other: self._rank(other) in listing) or signs

    def _is_unread(self, url: str) -> bool:
        urls = self._urls
        return bool(url) and (rank := self._rank(url)) in urls and rank not in urls.requested


def _copy_of(url: str) -> str:
    return f"it is a copy of {url[:200]}"


def _marks(reading: Reading | None) -> object:
    return reading and (reading.noindex, reading.canonical)
