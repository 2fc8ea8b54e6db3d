"""Weigh what a page says of itself against its address and the site's ordinary pages."""

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Sequence

from auditor.discovery.url_list import UrlList
from auditor.discovery.views.copies import Copies
from auditor.discovery.views.patterns import PROOFS, Pattern
from auditor.discovery.views.reading import Reading
from auditor.discovery.views.signs import Signs

LIST = "it lists other pages, and the sitemap leaves it out"
TOOL = "it is a tool of the system, and no content"
MENU_PAGES = 3  # the links that the first pages share are the site's menu
_TINY_SITEMAP = 8
_DIGITS = re.compile(r"\d+")


class Evidence:
    """`signed` holds the ranks of the URLs that have signs of a view."""

    def __init__(
        self, rank: Callable[[str], int], urls: UrlList, signed: Container[int], copies: Copies
    ) -> None:
        self.pages = 0  # the ordinary ones read
        self.namespaces: defaultdict[str, set[str]] = defaultdict(set)  # and the tools in each
        self._rank, self._urls, self._signed, self._copies = rank, urls, signed, copies
        self._noindex, self._menu = 0, set[int]()

    def note_ordinary(self, links: Iterable[str], reading: Reading) -> None:
        if self.pages < MENU_PAGES:
            ranks = set(map(self._rank, links))
            self._menu = self._menu & ranks if self.pages else ranks
        self.pages += 1
        self._noindex += reading.noindex

    def is_ordinary(self, url: str) -> bool:
        return (rank := self._rank(url)) in self._urls and rank not in self._signed

    def against(
        self,
        url: str,
        links: Sequence[str],
        reading: Reading | None,
        signs: Signs | None,
        pattern: Pattern,
    ) -> tuple[str, bool]:
        """Why it may be a view, and whether that holds without others like it."""
        if not signs:
            return "", False
        if reading is None:
            # An edit form that turns us away is no page whose verdict is missing.
            return TOOL * (signs.tool and bool(signs.base or signs.nofollow)), signs.are_strong
        if signs.unmapped:
            if signs.sure and len(self._urls.listing) > max(_TINY_SITEMAP, pattern.links):
                return LIST, True
            listed = self._listed(url, links)
            is_sure = len(listed) + pattern.views > 1 or any(u.startswith(url) for u in listed)
            return LIST * bool(listed), is_sure
        named = bool(signs.base) and self._copies.has_name_of(signs.base, reading.content)
        repeats = bool(signs.base) and self._copies.repeats(signs.base, reading.content)
        if reading.noindex and 2 * self._noindex < self.pages:
            worded = signs.sure or (signs.tool and pattern.is_sparse) or signs.namespace
            if worded or signs.nofollow or repeats or (named and not signs.in_path):
                return TOOL, True
            # It may be a fresh article, unless it is the third list or the third behind views.
            prose = len(self._copies.own_passages(reading.content)) / 2
            is_list = len(self._listed(url, links)) >= max(PROOFS, prose)
            is_third = not pattern.has_page and pattern.tried + 1 >= PROOFS
            return TOOL, is_third and not signs.in_path and (is_list or not pattern.from_page)
        if reading.canonical and self._rank(reading.canonical) == self._rank(url):
            return "", False
        # On an intranet, one page named "Search" does not make tools of its neighbours.
        tools = self.namespaces.get(signs.pattern.partition(":")[0] + ":", ())
        is_system = reading.noindex and len(tools) > 1
        if signs.are_strong or is_system or repeats or (named and (signs.tool or signs.nofollow)):
            return TOOL, True
        # A query on a known page is a sign in itself, and a path beside one is none.
        enough = signs.tool + signs.nofollow + (not signs.in_path) > 1
        return TOOL * (bool(signs.base) and (signs.sure or enough)), False

    def _listed(self, url: str, links: Sequence[str]) -> list[str]:
        """The ordinary pages beyond the menu that it links to, unless it is one of their kind."""
        listed = [u for u in links if self.is_ordinary(u) and self._rank(u) not in self._menu]
        shape = _DIGITS.sub("0", url)
        return [] if any(_DIGITS.sub("0", link) == shape for link in listed) else listed
