"""A site's paths and links, worked out from page numbers so that no list of pages is kept.

Page 0 is the home page. Each section is a run of numbers in which a list page is followed by the
leaves that it lists. So links reach every page, and a section needs no other to be reached.
"""

import math
import random
import re
from bisect import bisect_right

from sitesim.markup import WORDS

SECTIONS = ("news", "services", "guides", "events", "about", "reports", "projects", "people")
_RUN = 21  # a list page and its leaves
_PATH = re.compile(r"/(\w+)/(?:page-(\d{1,9})\.html|[a-z-]+-(\d{1,9})\.html)?", re.ASCII)


class Layout:
    def __init__(self, pages: int, key: str) -> None:
        self.pages = pages
        self._key = key
        count = min(len(SECTIONS), pages - 1, max(1, math.isqrt(pages) // 2 + 1))
        # As on real sites, the first section is the largest, and the rest fall off.
        weights = [1 / (rank + 1) for rank in range(count)]
        spare = pages - 1 - count
        starts = [1 + s + int(spare * sum(weights[:s]) / sum(weights)) for s in range(count)]
        self._starts = starts
        self.sections = [range(a, b) for a, b in zip(starts, [*starts[1:], pages], strict=False)]

    def path(self, page: int) -> str:
        if page == 0:
            return "/"
        section = bisect_right(self._starts, page) - 1
        run, place = divmod(page - self._starts[section], _RUN)
        if place:
            first, second = WORDS[page * 7 % len(WORDS)], WORDS[page // 3 % len(WORDS)]
            return f"/{SECTIONS[section]}/{first}-{second}-{page}.html"
        return f"/{SECTIONS[section]}/" + (f"page-{run + 1}.html" if run else "")

    def find(self, path: str) -> int | None:
        """The number of the page at `path`, if there is one."""
        if path == "/":
            return 0
        match = _PATH.fullmatch(path)
        if not match or match[1] not in SECTIONS[: len(self.sections)]:
            return None
        start = self._starts[SECTIONS.index(match[1])]
        page = int(match[3]) if match[3] else start + (int(match[2] or 1) - 1) * _RUN
        return page if 0 < page < self.pages and self.path(page) == path else None

    def title(self, page: int) -> str:
        words = self.path(page).removesuffix(".html").strip("/").split("/")[-1]
        return words.replace("-", " ").capitalize() or "Home"

    def menu(self) -> list[int]:
        """The pages that every page links to."""
        return [0, *self._starts]

    def links(self, page: int) -> list[int]:
        """The pages that this one links to, besides the menu."""
        if page == 0:
            return [latest for section in self.sections for latest in section[1:3]]
        section = self.sections[bisect_right(self._starts, page) - 1]
        run, place = divmod(page - section.start, _RUN)
        if place:
            rng = random.Random(f"{self._key}/links/{page}")
            related = [page - place, rng.choice(section), rng.choice(section)]
            return [*related, rng.randrange(self.pages)]
        lists = section[::_RUN]
        pager = {run + step for step in (-10, -2, -1, 1, 2, 10)} | {len(lists) - 1}
        leaves = range(page + 1, min(page + _RUN, section.stop))
        return [*leaves, *(lists[n] for n in sorted(pager - {run}) if 0 <= n < len(lists))]
