"""Edit forms, histories and other tools, of which a wiki has a dozen for each of its pages.

Addresses that may be tools are read last, by kind. A kind is dropped once three in a row were
views that led to nothing new. A translation or a tab may look the same and hold documents, so
where the address leaves doubt the page must also say `noindex`, and on three different pages.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from auditor.discovery.documents.addresses import hints_at_download, is_named_pdf
from auditor.discovery.documents.links import Link, Mark
from auditor.discovery.views.signs import Signs, signs_of, tool_namespace

_PATIENCE = 3
_GIVES_FILES = re.compile("pdf|attach", re.IGNORECASE)


class Tools:
    def __init__(self, is_known: Callable[[str], bool]) -> None:
        self._is_known = is_known
        self._namespaces: set[str] = set()
        self._signs: dict[str, Signs] = {}  # by URL
        self._unread: defaultdict[str, dict[str, None]] = defaultdict(dict)  # by kind
        self._fruitless: defaultdict[str, set[str]] = defaultdict(set)
        self._with_documents: set[str] = set()  # kinds that are never dropped
        self._indexed = 0  # ordinary pages without `noindex`, less those with it

    def learn(self, urls: Iterable[str]) -> None:
        self._namespaces.update(filter(None, map(tool_namespace, urls)))

    def hold(self, link: Link, source: str) -> bool:
        """Keep the link if it may be a tool's."""
        if link.is_marked_as_file or is_named_pdf(link.url):
            return False
        nofollow = link.mark is Mark.NOFOLLOW
        signs = signs_of(link.url, source, nofollow, self._is_known, self._namespaces)
        if not signs or (signs.pattern.startswith("/") and not signs.are_strong):
            return False
        is_plain_tool = (signs.tool or signs.namespace) and not _GIVES_FILES.search(signs.pattern)
        if hints_at_download(link.url) and not is_plain_tool:
            return False
        if "filter" in signs.pattern.lower():  # each choice may show other documents
            signs = signs._replace(tool=False)
        if not signs.tool and not signs.namespace:
            word = re.search(rf"[?&]{re.escape(signs.pattern[1:-1])}([a-z_]*)(&|$)", link.url)
            signs = signs._replace(pattern=signs.pattern + (word[1] if word else ""))
        self._signs[link.url] = signs
        self._unread[signs.pattern][link.url] = None
        return True

    def is_tool(self, url: str, noindex: bool = False) -> bool:
        """Whether it surely is one. The pages that it links to are then not followed."""
        signs = self._signs.get(url)
        if signs is None or signs.is_index:
            return False
        return signs.are_strong or (self._tells(noindex) and (signs.tool or signs.namespace))

    def note(self, url: str, is_fruitful: bool, noindex: bool) -> None:
        """What is no page counts as `noindex`."""
        if (signs := self._signs.get(url)) is None:
            return
        self._unread[signs.pattern].pop(url, None)
        fruitless = self._fruitless[signs.pattern]
        if is_fruitful or not (signs.are_strong or self._tells(noindex)):
            fruitless.clear()
        else:
            fruitless.add(url if signs.tool or signs.namespace else signs.base)

    def note_document(self, url: str) -> None:
        if signs := self._signs.get(url):
            self._unread[signs.pattern].pop(url, None)
            self._with_documents.add(signs.pattern)

    def note_page(self, url: str, noindex: bool) -> None:
        if url not in self._signs:
            self._indexed += -1 if noindex else 1

    @property
    def waiting(self) -> Iterator[str]:
        for kind, urls in self._unread.items():
            if len(self._fruitless[kind]) < _PATIENCE or kind in self._with_documents:
                yield from urls

    def _tells(self, noindex: bool) -> bool:
        return noindex and self._indexed > 0
