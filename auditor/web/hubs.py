"""Guess which unread page will lead to the most pages that are not yet known."""

import heapq
import math
import re
from collections import deque
from dataclasses import dataclass, field

from auditor.web.urls import split

_MAP = re.compile(r"site-?_?map|genindex|contents|(?<![a-z])(toc|a-?(to-)?z|all)(?![a-z])", re.I)
_LIST = re.compile(r"index|list|archive|categor|directory|overview|[?&/]page[=/-]?\d", re.I)
_DIGITS = re.compile(r"\d+")
# The hubs tried most lately, by whose yield the links are taken to have dried up.
PATIENCE = 15


@dataclass(slots=True)
class _Record:
    """How much pages of one folder, or of one name, gave lately."""

    tries: int = 0
    promise: float = 0.0

    def note(self, new_links: int) -> None:
        self.tries += 1
        self.promise += (math.log1p(new_links) - self.promise) * max(0.5, 1 / self.tries)


@dataclass(slots=True)
class _Folder(_Record):
    size: int = 0
    best: list[tuple[float, int, str]] = field(default_factory=list)


class Hubs:
    def __init__(self) -> None:
        self._folders: dict[str, _Folder] = {}
        self._links_to: dict[str, int] = {}  # -1 once read
        self._yields: deque[int] = deque(maxlen=PATIENCE)

    def add(self, url: str) -> None:
        links = self._links_to.get(url, 0)
        if links < 0:
            return
        self._links_to[url] = links = links + 1
        if links & (links - 1) == 0:
            path = split(url)[1]
            folder = self._folders.setdefault(path.partition("?")[0].rpartition("/")[0], _Folder())
            folder.size += links == 1
            name = path.rpartition("/")[2]
            score = (
                3 * bool(_MAP.search(name))
                + 2 * (not name or bool(_LIST.search(name)))
                + 0.3 * math.log2(links)
            )
            heapq.heappush(folder.best, (-score, len(self._links_to), url))

    def read(self, url: str, new_links: int) -> None:
        self._links_to[url] = -1
        self._folders.setdefault(
            split(url)[1].partition("?")[0].rpartition("/")[0], _Folder()
        ).note(new_links)
        self._yields.append(new_links)

    def recent_yield(self) -> float:
        return sum(self._yields) if len(self._yields) == PATIENCE else math.inf

    def best(self) -> str | None:
        top, choice = -math.inf, None
        for folder in self._folders.values():
            while folder.best and self._links_to[folder.best[0][2]] < 0:
                heapq.heappop(folder.best)
            if folder.best:
                score = (folder.promise if folder.tries else 2.5) - folder.best[0][0]
                if score > top:
                    top, choice = score, folder.best[0][2]
        return choice
