"""One site's search for documents: the requests that it may make, and its stored answers."""

from collections.abc import Callable, Sequence

from auditor.discovery.documents.links import Link, digest_in, unpack_links
from auditor.discovery.documents.search import DocumentSearch
from auditor.discovery.scope import Scope
from auditor.pages import READ, SCOUT
from auditor.sampling.context import LiveRun
from auditor.store.records import PageRecord, SiteState


class Finder:
    """`earlier` has the window's requests from earlier runs, which need not be made again."""

    def __init__(
        self,
        run: LiveRun,
        state: SiteState,
        key: Callable[[str], bytes],
        first: Sequence[Link],
        earlier: Sequence[PageRecord],
    ) -> None:
        scope = Scope(state.origin, state.folder)
        self.search = DocumentSearch(
            scope, key, state.hosts, state.follows_links, not run.settings.scope.keep_views
        )
        self.search.begin(first)
        searched = [page for page in earlier if page.stage < 1]
        self._scouts = run.settings.scope.discover
        self._reads = run.most_hubs(len({page.url for page in searched if page.stage != SCOUT}))
        for page in searched:
            if (
                not page.skipped
                or page.skipped.kind.is_no_page
                or digest_in(page.links) is not None
            ):
                self._note(page)

    @property
    def reads_left(self) -> int:
        """Of those inside the budget."""
        return max(0, self._reads)

    def next(self) -> tuple[str, int] | None:
        """The URL to request, and its stage. Requests outside the budget come first."""
        is_free = self._scouts > 0
        url = self.search.next(max(0, self._scouts) + self.reads_left, is_free)
        return (url, SCOUT if is_free else READ) if url else None

    def record(self, page: PageRecord) -> None:
        self._scouts -= page.stage == SCOUT
        self._reads -= page.stage != SCOUT
        self._note(page)

    def _note(self, page: PageRecord) -> None:
        landed = page.alias or page.url
        if digest_in(page.links) is not None:
            self.search.note_document(page.url, landed)
        elif page.skipped:
            self.search.note_skip(page.url, landed, page.skipped)
        else:
            self.search.note_page(page.url, landed, *unpack_links(page.links))
