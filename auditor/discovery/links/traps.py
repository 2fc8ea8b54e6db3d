"""Caps on link spaces that have no end: calendars, ever-growing paths and facets."""

import re
from collections import Counter

from auditor.web.urls import split

MAX_URL_CHARS = 2_000
MAX_PATH_DEPTH = 20
MAX_SEGMENT_REPEATS = 3
MAX_FACETS = 500
MAX_DATE_CHAIN = 12
MAX_NUMBER_CHAIN = 100

_DIGITS = re.compile(r"\d+")
_DATE = re.compile(r"(?<!\d)(19|20)\d\d([-/]\d\d?(?!\d)|[01]\d[0-3]\d)|calendar|month|year|date=")


class Traps:
    """Decides which of a site's new links to keep. `sprung` says whether any was refused."""

    def __init__(self) -> None:
        self.sprung = False
        self._facets: Counter[str] = Counter()
        self._chains: dict[str, int] = {}

    def keep(self, page: str, new_links: list[str]) -> list[str]:
        kept = [link for link in self._unchained(page, new_links) if self._is_sound(link)]
        self.sprung |= len(kept) < len(new_links)
        return kept

    def _unchained(self, page: str, new_links: list[str]) -> list[str]:
        """End a chain of pages that lead to nothing but others like them with other numbers."""
        length, shape = self._chains.pop(page, 0) + 1, _DIGITS.sub("0", page)
        if any(_DIGITS.sub("0", link) != shape for link in new_links):
            return new_links
        if length > (MAX_DATE_CHAIN if _DATE.search(split(page)[1]) else MAX_NUMBER_CHAIN):
            return []
        self._chains.update(dict.fromkeys(new_links, length))
        return new_links

    def _is_sound(self, link: str) -> bool:
        path, _, query = split(link)[1].partition("?")
        segments = path.strip("/").split("/")
        if len(link) > MAX_URL_CHARS or len(segments) > MAX_PATH_DEPTH:
            return False
        if max(map(segments.count, segments)) > MAX_SEGMENT_REPEATS:
            return False
        # One parameter usually numbers real pages. Several usually sort and filter one page.
        if "&" in query:
            self._facets[path] += 1
            return self._facets[path] <= MAX_FACETS
        return True
