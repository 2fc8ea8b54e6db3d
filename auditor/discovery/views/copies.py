"""Find pages that name another as canonical and show its content.

Templates often point every page, or every page of a list, at one address. So a canonical link
alone proves nothing, and a copy that comes before its original is found out when that is read.
A sample seldom meets both, so the first few originals are asked for. If they bear the links out,
other addresses of the same shape are believed.
"""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable

from auditor.discovery.views.reading import Content, Reading
from auditor.discovery.views.signs import is_later_page
from auditor.web.urls import split

_OWN_PASSAGES = 0.3  # a copy may add this part, such as a line on when it was printed
_PROOFS, _MOST_ASKED = 2, 8
_NUMBER = re.compile(r"[-_/]?\d+(\.html?|/)?")


class Copies:
    def __init__(self, rank: Callable[[str], int], is_unread: Callable[[str], bool]) -> None:
        self.wanted = ""  # the original that the last page named, if it is worth a request
        self._rank, self._is_unread = rank, is_unread
        self._contents: dict[int, bytes] = {}  # packed, since there is one for every page read
        self._waiting: defaultdict[int, list[tuple[str, Content]]] = defaultdict(list)
        self._homes = set[int]()  # the home page, by its listed address and where that led
        # Its names and its passages say nothing of another page.
        self._site_names, self._template = set[int](), set[int]()
        self._proofs, self._refuted, self._asked = Counter[str](), set[str](), 0

    def is_copy(self, url: str, shown_at: str, reading: Reading) -> bool:
        original, shape = reading.canonical, _shape(url)
        target = self._rank(original or url)
        if target in (self._rank(url), self._rank(shown_at)) or not reading.content.whole:
            return False
        if target in self._contents:
            return self._shows(url, reading.content, target)
        stem = original.rstrip("/").removesuffix(".html")
        goes_on = is_later_page(url) or _NUMBER.fullmatch(url.removeprefix(stem))
        if self._is_unread(original) and shape not in self._refuted and not goes_on:
            if self._proofs[shape] >= _PROOFS:
                return True
            if self._asked < _MOST_ASKED:
                self.wanted, self._asked = original, self._asked + 1
        self._waiting[target].append((url, reading.content))
        return False

    def add(self, url: str, content: Content, is_home: bool) -> list[str]:
        """Note a page. Gives its copies among the pages read before."""
        rank = self._rank(url)
        if is_home:
            self._homes.add(rank)
            self._site_names.update(content.names)
            self._template.update(content.passages)
        numbers = content.whole, len(content.names), *content.names, *content.passages
        self._contents[rank] = array("I", numbers).tobytes()
        copies = [u for u, shown in self._waiting.pop(rank, ()) if self._shows(u, shown, rank)]
        for copy in copies:
            self._contents.pop(self._rank(copy), None)
        return copies

    def has_name_of(self, url: str, content: Content) -> bool:
        names = set(content.names) - self._site_names
        return bool(names) and names == set(self._content(self._rank(url)).names) - self._site_names

    def own_passages(self, content: Content) -> set[int]:
        return set(content.passages) - self._template

    def repeats(self, url: str, content: Content) -> bool:
        """Whether it has that page's passages, in whatever order, and no other."""
        passages = self.own_passages(content)
        others = self.own_passages(self._content(self._rank(url)))
        # Where scripts fetch the content, all pages are alike but for a line or two.
        return len(passages) > 2 and passages == others

    def _content(self, rank: int) -> Content:
        whole, names, *rest = array("I", self._contents.get(rank, bytes(8)))
        return Content(whole, rest[:names], rest[names:])

    def _shows(self, url: str, content: Content, target: int) -> bool:
        original = self._content(target)
        passages = self.own_passages(content)
        own = passages - set(original.passages)
        named_alike = set(content.names).intersection(original.names) - self._site_names
        is_near = passages and named_alike and len(own) <= _OWN_PASSAGES * len(passages)
        if content.whole == original.whole or (
            is_near and target not in self._homes and not is_later_page(url)
        ):
            self._proofs[_shape(url)] += 1
            return True
        self._refuted.add(_shape(url))
        return False


def _shape(url: str) -> str:
    """The names in the query, or else the first folder."""
    path, _, query = split(url)[1].partition("?")
    return re.sub("=[^&]*", "", query) or path.rstrip("/")[: path.find("/", 1) + 1]
