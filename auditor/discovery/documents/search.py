"""The search for a site's documents: which address to read next, and what was found. No I/O.

Any page may link to a document, so the search ends only when all are read or no request is left.
Addresses that look like downloads come first, since three of a kind spare us the rest.
Recording the same answers again rebuilds the same search, which is how a run is resumed.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from auditor.discovery.documents.addresses import Shapes, hints_at_download, is_named_pdf
from auditor.discovery.documents.gaps import Gaps
from auditor.discovery.documents.hosts import OURS, may_be_store
from auditor.discovery.documents.links import Link, Mark
from auditor.discovery.documents.tools import Tools
from auditor.discovery.links.hubs import Hubs
from auditor.discovery.links.traps import Traps
from auditor.discovery.scope import Scope
from auditor.pages import Skip, Skipped
from auditor.web.urls import split

MAX_ADDRESSES = 300_000
MAX_HOSTS = 200  # that are looked at, for one site
_LINKS_TO_A_STORE = 3  # a host with this many is looked at, even if none suggests a file
# A page's yield, by which its like is chosen: new pages are worth little where few can be read.
_A_DOCUMENT, _MOST_PAGES = 3, 5


class DocumentSearch:
    """`hosts` says whose each origin is. The caller fills it in for those `to_look_at`."""

    def __init__(
        self,
        scope: Scope,
        key: Callable[[str], bytes],
        hosts: Mapping[str, str],
        crawls: bool,
        drops_views: bool = True,
    ) -> None:
        """Unless it `crawls`, only the first addresses are read for their links."""
        self.gaps = Gaps()
        self._scope, self._key, self._hosts, self._crawls = scope, key, hosts, crawls
        self._seen: set[bytes] = set()
        self._given: set[bytes] = set()
        self._read: set[bytes] = set()
        # Each address waits in one of these, by its key.
        self._documents: dict[bytes, str] = {}
        self._guessed: dict[bytes, str] = {}  # taken for documents by their shape
        self._likely: dict[bytes, Link] = {}
        self._unread: dict[bytes, str] = {}
        self._outside: defaultdict[str, list[Link]] = defaultdict(list)  # by origin
        self._worth_a_look: dict[str, None] = {}
        self._shapes, self._hubs, self._traps = Shapes(), Hubs(), Traps()
        self._tools = Tools(lambda url: not self.is_new(url))
        self._drops_views = drops_views and crawls

    def begin(self, links: Iterable[Link]) -> None:
        """Take the addresses of the sitemaps, or those that the user gave."""
        self._take(None, links)
        self._given = set() if self._crawls else set(self._seen)

    def note_page(self, url: str, landed: str, links: Iterable[Link], noindex: bool) -> None:
        self._settle(url, landed)
        self.gaps.pages += 1
        links = links if self._crawls or self._key(url) in self._given else ()
        if self._tools.is_tool(url, noindex):
            links = [link for link in links if link.is_marked_as_file or is_named_pdf(link.url)]
        files, pages = self._take(url, links)
        self._tools.note_page(url, noindex)
        self._tools.note(url, files + pages > 0, noindex)
        self._hubs.read(url, _A_DOCUMENT * files + min(pages, _MOST_PAGES))
        if self._shapes.note_page(url, leads_on=files + pages > 0):
            for key, guess in list(self._guessed.items()):
                if not self._shapes.is_document(guess):
                    self._likely[key] = Link(self._guessed.pop(key))

    def note_document(self, url: str, landed: str) -> None:
        self._settle(url, landed)
        self._documents[self._key(url)] = url
        self._shapes.note_file(url, is_pdf=True)
        self._hubs.read(url, _A_DOCUMENT)
        self._tools.note_document(url)

    def note_skip(self, url: str, landed: str, skipped: Skipped) -> None:
        self._settle(url, url)
        is_alias = landed != url and self._key(landed) in self._documents
        if is_alias or skipped.kind is Skip.NOT_PDF:
            self._shapes.note_file(url, is_pdf=is_alias)
        self._hubs.read(url, 0)
        self._tools.note(url, is_alias, noindex=skipped.kind in (Skip.NOT_PDF, Skip.NOT_FOUND))
        if not self._tools.is_tool(url):  # an edit form may well turn us away
            self.gaps.note_skip(skipped)

    def has_met(self, url: str) -> bool:
        """Whether a redirect to it would only repeat a page or a document."""
        return self._key(url) in self._read or self._key(url) in self._documents

    def is_new(self, url: str) -> bool:
        return self._key(url) not in self._seen

    def to_look_at(self) -> list[str]:
        origins = [origin for origin in self._worth_a_look if origin not in self._hosts]
        return origins[: max(0, MAX_HOSTS - len(self._hosts))]

    def next(self, requests: int, is_free: bool) -> str | None:
        """The address to read, with that many requests left. Free ones also try the guesses."""
        self._bring_in()
        if requests <= 0:
            return None
        while self._likely:
            key, link = next(iter(self._likely.items()))
            is_guess = self._shapes.is_document(link.url)
            if not is_guess and (
                link.mark is Mark.LABELLED or not self._shapes.has_misled(link.url)
            ):
                return link.url
            del self._likely[key]
            self._queue(key, link.url)
        while self._unread:
            best = self._hubs.best() if len(self._unread) > requests else None
            url = best[0] if best else next(iter(self._unread.values()))
            if (key := self._key(url)) in self._unread:
                if not self._shapes.is_document(url):
                    return url
                self._guessed[key] = self._unread.pop(key)
            self._hubs.read(url, 0)
        for url in self._tools.waiting:
            if is_free or not self._shapes.is_document(url):
                return url
        return next(iter(self._guessed.values()), None) if is_free else None

    @property
    def found(self) -> int:
        return len(self._documents) + len(self._guessed)

    def finish(self) -> list[str]:
        """The addresses of the documents. After this the search only tells what `is_new`."""
        self._bring_in()
        waiting = [*(link.url for link in self._likely.values()), *self._unread.values()]
        waiting += self._tools.waiting
        guessed = [*self._guessed.values(), *filter(self._shapes.is_document, waiting)]
        gaps, documents = self.gaps, [*self._documents.values(), *guessed]
        gaps.read, gaps.guessed = len(self._read), len(guessed)
        gaps.unread = len(waiting) + len(self._guessed) - len(guessed)
        gaps.is_endless |= self._traps.sprung
        for origin, links in self._outside.items():
            if self._hosts.get(origin) == "theirs":
                gaps.foreign += [link.url for link in links if is_named_pdf(link.url)]
            else:
                gaps.unplaced += [link.url for link in links if is_plainly_a_file(link)]
        for held in self._documents, self._guessed, self._likely, self._unread, self._outside:
            held.clear()
        self._hubs, self._tools = Hubs(), Tools(self.is_new)
        return documents

    def _settle(self, url: str, landed: str) -> None:
        for key in self._key(url), self._key(landed):
            self._seen.add(key)
            self._read.add(key)
            for waiting in self._documents, self._guessed, self._likely, self._unread:
                waiting.pop(key, None)

    def _take(self, page: str | None, links: Iterable[Link]) -> tuple[int, int]:
        """Gives the numbers of new addresses that look like files, and like pages."""
        files, pages, tools = 0, dict[str, bytes](), self._tools if self._drops_views else None
        if tools and page:
            links = list(links)
            tools.learn(link.url for link in links if self._scope.holds(link.url))
        for link in links:
            key = self._key(link.url)
            if key in self._unread:
                self._hubs.add(self._unread[key])
                if link.mark is Mark.LABELLED:
                    self._likely[key] = Link(self._unread.pop(key), link.mark)
            elif key in self._seen:
                continue
            elif len(self._seen) >= MAX_ADDRESSES:
                self.gaps.is_endless = True
            elif tools and page and self._scope.holds(link.url) and tools.hold(link, page):
                self._seen.add(key)
            elif self._scope.holds(link.url) and not self._may_be_file(link):
                pages[link.url] = key
            else:
                self._seen.add(key)
                files += self._scope.holds(link.url) or is_plainly_a_file(link)
                self._take_file(key, link, is_given=page is None)
        kept = self._traps.keep(page, list(pages)) if page and self._crawls else list(pages)
        # Where the user gave the pages, their other links are not ours to follow.
        kept = kept if page is None or self._crawls else []
        for url in kept:
            if pages[url] not in self._seen:
                self._seen.add(pages[url])
                self._queue(pages[url], url)
        return files, len(kept)

    def _may_be_file(self, link: Link) -> bool:
        url, shapes = link.url, self._shapes
        if link.is_marked_as_file or is_named_pdf(url) or shapes.is_document(url):
            return True
        return hints_at_download(url) and not (self._crawls and shapes.has_misled(url))

    def _take_file(self, key: bytes, link: Link, is_given: bool) -> None:
        """A PDF that the site's own sitemap names is its own, on any host."""
        if link.mark is Mark.FORBIDDEN:
            self.gaps.forbidden.append(link.url)
        elif link.mark is Mark.WITHHELD:
            self.gaps.is_withheld = True
        elif self._scope.holds(link.url) or (is_given and is_named_pdf(link.url)):
            self._place(key, link)
        else:
            origin = split(link.url)[0]
            self._outside[origin].append(link)
            is_much_linked = len(self._outside[origin]) >= _LINKS_TO_A_STORE
            if is_much_linked or self._may_be_file(link) or may_be_store(link.url):
                self._worth_a_look[origin] = None

    def _bring_in(self) -> None:
        """On a host of ours that has pages too, only what looks like a file is wanted."""
        for origin in self._worth_a_look:
            if (owner := self._hosts.get(origin)) in OURS:
                for link in self._outside.pop(origin, ()):
                    key = self._key(link.url)
                    if key not in self._read and (owner == "store" or self._may_be_file(link)):
                        self._place(key, link)

    def _place(self, key: bytes, link: Link) -> None:
        if is_named_pdf(link.url):
            self._documents[key] = link.url
        else:
            self._likely[key] = link

    def _queue(self, key: bytes, url: str) -> None:
        if self._shapes.is_document(url):
            self._guessed[key] = url
        else:
            self._unread[key] = url
            self._hubs.add(url)


def is_plainly_a_file(link: Link) -> bool:
    return link.is_marked_as_file or hints_at_download(link.url, plainly=True)
