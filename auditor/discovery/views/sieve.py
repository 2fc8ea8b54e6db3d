"""Decide which of a site's URLs are views, from addresses and readings and never from verdicts.

A link with signs of a view is held back from the list until its pattern has been tried. If that
gives a page, the pattern's links join the list, and each is judged when it is drawn. If it gives
views, they are dropped unrequested. What a sitemap names, and the home page, are always pages.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from auditor.discovery.draws import Order
from auditor.discovery.url_list import UrlList
from auditor.discovery.views.copies import Copies
from auditor.discovery.views.reading import Reading
from auditor.discovery.views.signs import Signs, signs_of, tool_namespace, unmapped_list
from auditor.web.urls import split

MAX_HELD_LINKS = 100_000
_PROOFS = 3  # views that prove a pattern, where its signs are not strong
_FRUITFUL = 3  # new pages from which a view is worth reading for its links
_LIST = "it lists other pages, and the sitemap leaves it out"
_TOOL = "it is a tool of the system, and no content"


@dataclass(slots=True)
class _Pattern:
    held: dict[int, str] = field(default_factory=dict)  # by rank, in the order found
    strong: bool = False
    has_page: bool = False
    views: int = 0
    tried: int = 0  # views, and URLs that gave no page
    paths: set[str] = field(default_factory=set)  # of those tried
    bases: set[str] = field(default_factory=set)  # the first two pages that it adds a query to
    leads_on: bool = False  # to pages that are not yet known

    @property
    def is_proven(self) -> bool:
        return not self.has_page and self.tried >= (1 if self.strong else _PROOFS)


class Views:
    def __init__(self, order: Order, urls: UrlList) -> None:
        self._rank, self._urls = order.rank, urls
        self._copies = Copies(order.rank, self._is_known)
        self._patterns: defaultdict[str, _Pattern] = defaultdict(_Pattern)
        self._signs: dict[int, Signs] = {}
        self._namespaces = set[str]()
        self._views = set[int]()
        self._released: dict[int, str] = {}
        self._pages = self._noindex = 0  # of the pages read

    @property
    def untried(self) -> int:
        """The links that are held back, and not yet known to be views."""
        return sum(len(p.held) for p in self._patterns.values() if not p.is_proven)

    @property
    def doubtful(self) -> int:
        """Those of them that may well be pages."""
        return sum(len(p.held) for p in self._patterns.values() if not (p.is_proven or p.strong))

    @property
    def left_out(self) -> list[str]:
        """The patterns whose links are not requested, the commonest first."""
        sizes = {
            name: len(pattern.held)
            for name, pattern in self._patterns.items()
            if pattern.held and (pattern.views if pattern.is_proven else pattern.strong)
        }
        return sorted(sizes, key=lambda name: -sizes[name])

    def to_try(self) -> str | None:
        """A link of the largest pattern that is not yet settled."""
        open_ = [p for p in self._patterns.values() if p.held and not p.is_proven]
        return _member(max(open_, key=lambda p: len(p.held))) if open_ else None

    def to_follow(self) -> str | None:
        """A likely view that is worth reading for its links."""
        return next((_member(p) for p in self._patterns.values() if p.held and p.leads_on), None)

    def read(
        self, url: str, alias: str | None, reading: Reading | None, is_page: bool, is_home: bool
    ) -> dict[str, str]:
        """Note a request. Gives each URL that is now known to be a view, and why."""
        rank = self._rank(url)
        is_fixed = is_home or rank in self._urls.listing
        signs = None if is_fixed else self._signs.get(rank) or self._signs_of(url, "", False)
        pattern = self._patterns[signs.pattern] if signs else _Pattern()
        pattern.held.pop(rank, None)
        if alias and self._rank(alias) != rank and not is_fixed:
            # It redirects, so what was read says nothing of its own pattern.
            signs, pattern = self._signs_of(alias, "", False), _Pattern()
        why = None if is_fixed else self._why_view(url, alias or url, reading, signs, is_page)
        if why or not is_page:
            self._views.add(rank)
            pattern.views += bool(why)
            pattern.tried += 1
            pattern.paths.add(_path(url))
            return {url: why} if why else {}
        pattern.has_page = True
        self._release(pattern)
        if not reading:
            return {}
        self._pages += 1
        self._noindex += reading.noindex
        names = filter(None, (url, alias))
        copies = [c for name in names for c in self._copies.add(name, reading.content, is_home)]
        return dict.fromkeys(copies, _copy_of(url))

    def sift(self, source: str, links: dict[int, str], reading: Reading | None) -> dict[int, str]:
        """Those of a page's links off the list that may join it, and any that were held before."""
        from_view, passed = self._rank(source) in self._views, {}
        nofollow = set(reading.nofollow if reading else ())
        self._namespaces.update(filter(None, map(tool_namespace, links.values())))
        for rank, link in links.items():
            if signs := self._signs.get(rank):
                if self._patterns[signs.pattern].has_page:
                    passed[rank] = link
            elif (signs := self._signs_of(link, source, link in nofollow)) is None:
                passed[rank] = link
            elif self._patterns[signs.pattern].has_page:
                passed[rank], self._signs[rank] = link, signs
            elif len(self._signs) < MAX_HELD_LINKS:
                self._hold(rank, link, signs, from_view)
        passed, self._released = self._released | passed, {}
        return passed

    def note_yield(self, url: str, new_links: int) -> None:
        if signs := self._signs.get(self._rank(url)):
            self._patterns[signs.pattern].leads_on = new_links >= _FRUITFUL

    def release_plain(self) -> dict[int, str]:
        """Give up trying the patterns that only a word in a path speaks against."""
        for name, pattern in self._patterns.items():
            if name.startswith("/") and not pattern.strong and not pattern.tried:
                self._release(pattern)
        released, self._released = self._released, {}
        return released

    def _hold(self, rank: int, link: str, signs: Signs, from_view: bool) -> None:
        pattern = self._patterns[signs.pattern]
        if pattern.is_proven and not _generalises(signs, pattern, link):
            signs = signs._replace(pattern=_path(link) + signs.pattern)
            pattern = self._patterns[signs.pattern]
        # Views link to ever more views, which are not worth a request unless they lead on.
        if from_view and not (signs.is_index or pattern.leads_on):
            return
        self._signs[rank] = signs
        (self._released if pattern.has_page else pattern.held)[rank] = link
        pattern.strong |= signs.are_strong
        pattern.leads_on |= signs.is_index and not pattern.tried
        if signs.base and len(pattern.bases) < 2:
            pattern.bases.add(signs.base)

    def _release(self, pattern: _Pattern) -> None:
        self._released |= pattern.held
        pattern.held = {}

    def _why_view(
        self, url: str, shown_at: str, reading: Reading | None, signs: Signs | None, is_page: bool
    ) -> str | None:
        if reading is None:
            # An edit form that turns us away is no page whose verdict is missing.
            return _TOOL if is_page and signs and signs.are_strong else None
        if signs and signs.unmapped:
            return _LIST
        if signs and self._is_tool(shown_at, reading, signs):
            return _TOOL
        return _copy_of(reading.canonical) if self._copies.is_copy(url, shown_at, reading) else None

    def _is_tool(self, url: str, reading: Reading, signs: Signs) -> bool:
        pattern = self._patterns[signs.pattern]
        like_base = bool(signs.base) and self._copies.has_title_of(signs.base, reading.content)
        if reading.noindex and 2 * self._noindex < self._pages:
            on_many = len(pattern.bases) > 1 and not pattern.has_page
            return signs.tool or signs.nofollow or signs.namespace or like_base or on_many
        if reading.canonical and self._rank(reading.canonical) == self._rank(url):
            return False
        is_system = signs.namespace and reading.noindex
        return signs.are_strong or is_system or (signs.nofollow and like_base)

    def _signs_of(self, url: str, source: str, nofollow: bool) -> Signs | None:
        signs = signs_of(url, source, nofollow, self._is_known, self._namespaces)
        if signs or not (listing := self._urls.listing):
            return signs
        return unmapped_list(url, lambda other: self._rank(other) in listing)

    def _is_known(self, url: str) -> bool:
        return (rank := self._rank(url)) in self._urls or rank in self._urls.aliases


def _generalises(signs: Signs, pattern: _Pattern, link: str) -> bool:
    """A plain parameter that shuffles one page may name content on another."""
    is_plain = not (signs.tool or signs.namespace or signs.unmapped)
    return not is_plain or len(pattern.paths) > 1 or _path(link) in pattern.paths


def _member(pattern: _Pattern) -> str:
    """A link to try, on a new path if there is one."""
    links = pattern.held.values()
    return next((link for link in links if _path(link) not in pattern.paths), next(iter(links)))


def _path(url: str) -> str:
    return split(url)[1].partition("?")[0]


def _copy_of(url: str) -> str:
    return f"it is a copy of {url[:200]}"
