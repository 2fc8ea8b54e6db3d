"""Guess which unread page will lead to the most pages that are not yet known.

Pages are grouped by folder and by what their name suggests. A group's promise is the logarithm
of the new links to expect: first a guess by its kind, then what that kind gave on this site, and
most of all what the group itself gave lately.
"""

import heapq
import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate

from auditor.web.urls import split

# Each kind of name, and the first guess at its promise.
_KINDS = {
    "map": (
        r"site[-_]?map|genindex|contents|toc|a-?(to-)?z|inhalt|plan-du-site|all([-_]\w+)?",
        4.0,
    ),
    "paged": (r"(.*[-_/?&])?(pages?|paged|pg|seite|start|offset)[-_=/]?\d+(&.*)?", 2.5),
    "index": (r"", 2.0),
    "list": (r".*(index|list(ing)?|archives?|categor(y|ies)|directory|overview|topics)", 1.5),
    "plain": (r".*", 0.5),
    "menu": (r".*", 0.7),  # plain by its name, but the home page links to it
}
_NAMES = {kind: re.compile(pattern, re.IGNORECASE) for kind, (pattern, _) in _KINDS.items()}
_SUFFIX = re.compile(r"\.[a-z]{2,5}$", re.IGNORECASE)
_DATED = re.compile(r"/(19|20)\d\d(/\d\d?){1,2}(?=/)")
_NEW_FOLDER = 0.6
_PER_LEVEL = 0.15
_PER_DOUBLING_OF_LINKS = 0.05


@dataclass(slots=True)
class _Group:
    tries: float = 0.0  # older ones fade
    gained: float = 0.0
    # The least is next: (-links to it, order found, URL). Entries go stale once a page is read.
    waiting: list[tuple[int, int, str]] = field(default_factory=list)

    def note(self, gain: float, memory: float) -> None:
        self.tries = self.tries * memory + 1
        self.gained = self.gained * memory + gain

    def promise(self, guess: float, weight: float) -> float:
        return (self.gained + weight * guess) / (self.tries + weight)


class Hubs:
    """The choice depends on links alone, never on a page's rank or verdict."""

    def __init__(self) -> None:
        self.yields: list[int] = []  # new links, by page read
        self._groups: defaultdict[tuple[str, str], _Group] = defaultdict(_Group)
        self._kinds: defaultdict[str, _Group] = defaultdict(_Group)
        self._links_to: dict[str, int] = {}  # -1 once it is read
        self._menu: set[str] = set()
        self._folders: set[str] = set()
        self._tried_folders: set[str] = set()

    def add(self, url: str) -> None:
        """Note a link to a page."""
        links = self._links_to.get(url, 0) + 1
        if len(self.yields) == 1:
            self._menu.add(url)
        if links:
            self._links_to[url] = links
            # Queued again only at each doubling, since menus link to the same pages every time.
            if links & (links - 1) == 0:
                self._queue(url)

    def read(self, url: str, new_links: int) -> None:
        folder, kind = self._place(url)
        self._links_to[url] = -1
        self._tried_folders.update(accumulate(folder.split("/"), "{}/{}".format))
        self.yields.append(new_links)
        self._groups[folder, kind].note(math.log1p(new_links), memory=0.5)
        self._kinds[kind].note(math.log1p(new_links), memory=0.9)

    def best(self) -> tuple[str, float] | None:
        """The most promising page, and its promise."""
        guesses = {kind: self._kinds[kind].promise(guess, 3) for kind, (_, guess) in _KINDS.items()}
        best = None
        for (folder, kind), group in self._groups.items():
            while group.waiting and self._links_to[group.waiting[0][2]] < 0:
                heapq.heappop(group.waiting)
            if group.waiting:
                fewer_links, _, url = group.waiting[0]
                promise = (
                    group.promise(guesses[kind], 1)
                    + _NEW_FOLDER * (folder not in self._tried_folders)
                    + _NEW_FOLDER * (folder.rpartition("/")[0] not in self._tried_folders)
                    - _PER_LEVEL * folder.count("/")
                    + _PER_DOUBLING_OF_LINKS * math.log2(-fewer_links)
                )
                if best is None or promise > best[1]:
                    best = url, promise
        return best

    def _queue(self, url: str) -> None:
        folder, kind = self._place(url)
        entry = -self._links_to[url], len(self._links_to), url
        heapq.heappush(self._groups[folder, kind].waiting, entry)
        if folder not in self._folders:
            self._folders.add(folder)
            # A page that others lie under turns out to be their index.
            for parent in (split(url)[0] + folder + end for end in ("", "/")):
                if self._links_to.get(parent, 0) > 0:
                    self._queue(parent)

    def _place(self, url: str) -> tuple[str, str]:
        path, mark, query = split(url)[1].partition("?")
        # A blog has a folder for every day, and they are all alike.
        whole = _DATED.sub("/date", path.rstrip("/"))
        folder, _, name = whole.rpartition("/")
        stem = _SUFFIX.sub("", name)
        if folder.endswith("/page") and stem.isdigit():
            return folder.removesuffix("/page"), "paged"
        kind = next(kind for kind in _KINDS if _NAMES[kind].fullmatch(stem + mark + query))
        if stem in ("index", "default") and not query:
            return folder, "index"
        is_folder = whole in self._folders or (not folder and path.endswith("/"))
        if is_folder and not query and kind in ("list", "plain"):
            return whole, "index"
        return folder, "menu" if kind == "plain" and url in self._menu else kind
