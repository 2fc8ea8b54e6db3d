"""Find pages that name another as canonical and show its content.

Templates often point every page, or every page of a list, at one address. So a canonical link
alone proves nothing, and a copy that comes before its original is found out when that is read.
"""

from array import array
from collections import defaultdict
from collections.abc import Callable

from auditor.discovery.views.reading import Content, Reading
from auditor.discovery.views.signs import is_later_page

_OWN_PASSAGES = 0.3  # a copy may add this part, such as a line on when it was printed


class Copies:
    def __init__(self, rank: Callable[[str], int], is_known: Callable[[str], bool]) -> None:
        self._rank, self._is_known = rank, is_known
        self._contents: dict[int, bytes] = {}  # packed, since there is one for every page read
        self._waiting: defaultdict[int, list[tuple[str, Content]]] = defaultdict(list)
        self._homes: list[int] = []  # the home page, by its listed address and where that led

    def is_copy(self, url: str, shown_at: str, reading: Reading) -> bool:
        target = self._rank(reading.canonical or url)
        if target in (self._rank(url), self._rank(shown_at)) or not reading.content.whole:
            return False
        if target in self._contents:
            return self._shows(url, reading.content, target)
        is_below = url.startswith(reading.canonical.rstrip("/").removesuffix(".html"))
        named = reading.bears_its_name and not is_below and not is_later_page(url)
        if named and self._is_known(reading.canonical):
            return True
        self._waiting[target].append((url, reading.content))
        return False

    def add(self, url: str, content: Content, is_home: bool) -> list[str]:
        """Note a page. Gives its copies among the pages read before."""
        rank = self._rank(url)
        self._homes += [rank] * is_home
        self._contents[rank] = array("I", [*content[:3], *content.passages]).tobytes()
        copies = [u for u, shown in self._waiting.pop(rank, ()) if self._shows(u, shown, rank)]
        for copy in copies:
            self._contents.pop(self._rank(copy), None)
        return copies

    def has_title_of(self, url: str, content: Content) -> bool:
        return bool(content.title) and self._content(self._rank(url)).title == content.title

    def _content(self, rank: int) -> Content:
        numbers = array("I", self._contents.get(rank, bytes(12)))
        return Content(numbers[0], numbers[1], numbers[2], numbers[3:])

    def _shows(self, url: str, content: Content, target: int) -> bool:
        original = self._content(target)
        if content.whole == original.whole:
            return True
        named_alike = any(a and a == b for a, b in zip(content[1:3], original[1:3], strict=True))
        if not named_alike or target in self._homes or is_later_page(url):
            return False
        # What the home page has too belongs to the template.
        passages = set(content.passages).difference(
            *(self._content(h).passages for h in self._homes)
        )
        own = passages - set(original.passages)
        return bool(passages) and len(own) <= _OWN_PASSAGES * len(passages)
