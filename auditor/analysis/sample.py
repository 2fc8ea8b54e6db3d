"""One site's stored pages as a sample, which gives the site's share of any trait of a page."""

from collections.abc import Callable, Sequence

from auditor.discovery.identity import page_key
from auditor.estimation.share import Counts, Share, estimate_share
from auditor.estimation.window import Ledger
from auditor.results import RunInfo
from auditor.store.records import PageRecord, SiteState

Trait = Callable[[PageRecord], bool]


class Sample:
    """`pages` has each page's newest request, and whether it was drawn at random."""

    def __init__(self, run: RunInfo, state: SiteState, pages: Sequence[PageRecord]) -> None:
        ledger, newest = Ledger(), dict[bytes, PageRecord]()
        for page in pages:
            key = page_key(page.url)
            ledger.add(key, page.stage_in(run.id or 0, state), page.outcome(run.ignored))
            newest.pop(key, None)
            newest[key] = page
        self.counts = ledger.counts(state.stage, state.pages_found)
        self.level = run.interval_level or run.confidence
        self.pages = [(page, ledger.is_drawn(key, state.stage)) for key, page in newest.items()]
        self.scored = [(page, drawn) for page, drawn in self.pages if not page.skipped]
        self._shares: dict[Counts, Share | None] = {}

    def counts_of(self, trait: Trait) -> Counts:
        """The counts in which the pages with the trait are those that pass."""
        having = [drawn for page, drawn in self.scored if trait(page)]
        return self.counts._replace(passed=sum(having), known_passed=len(having) - sum(having))

    def share(self, trait: Trait) -> Share:
        return self.share_from(self.counts_of(trait))

    def share_from(self, counts: Counts) -> Share:
        """Some page must have been scored."""
        if counts not in self._shares:
            self._shares[counts] = estimate_share(counts, self.level)
        share = self._shares[counts]
        assert share
        return share
