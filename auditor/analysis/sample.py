"""One site's stored pages as a sample, which gives the site's share of any trait of a page."""

from collections.abc import Callable, Sequence
from functools import partial

from auditor.discovery.documents.addresses import document_key
from auditor.discovery.identity import key_under
from auditor.estimation.share import Counts, Share, estimate_share
from auditor.estimation.window import Ledger
from auditor.results import RunInfo
from auditor.settings import spread_pool
from auditor.store.records import PageRecord, SiteState

Trait = Callable[[PageRecord], bool]


class Sample:
    """`pages` has each page's newest request, and whether it was drawn at random."""

    def __init__(self, run: RunInfo, state: SiteState, pages: Sequence[PageRecord]) -> None:
        ledger = Ledger(spread_pool(run.draw, run.budget, run.window))
        key_of = document_key(state.origin) if run.check == "pdf" else key_under(run.rules_version)
        newest = dict[bytes, PageRecord]()
        for page in pages:
            key = key_of(page.url)
            ledger.add(key, page.stage_in(run.id or 0, state), page.outcome(run.ignored), page.run)
            newest.pop(key, None)
            newest[key] = page
        self.counts = ledger.counts(state.stage, state.pages_found)
        self.level = run.interval_level or run.confidence
        self.pages = [(page, ledger.is_drawn(key, state.stage)) for key, page in newest.items()]
        self.scored = [(page, drawn) for page, drawn in self.pages if not page.skipped]
        self._keys = [key for key, page in newest.items() if not page.skipped]
        self._effect_on = partial(ledger.effect_on, stage=state.stage, listed=state.pages_found)
        self._counts: dict[tuple[bytes, ...], Counts] = {}
        self._shares: dict[Counts, Share | None] = {}

    def counts_of(self, trait: Trait) -> Counts:
        """The counts in which the pages with the trait are those that pass."""
        scored = zip(self._keys, self.scored, strict=True)
        having = {key: drawn for key, (page, drawn) in scored if trait(page)}
        # A rule, its criterion and its repair often have the same pages.
        if (pages := tuple(having)) not in self._counts:
            passed = sum(having.values())
            self._counts[pages] = self.counts._replace(
                passed=passed,
                known_passed=len(having) - passed,
                design_effect=self._effect_on(having) if 0 < passed < self.counts.scored else 1.0,
            )
        return self._counts[pages]

    def share(self, trait: Trait) -> Share:
        return self.share_from(self.counts_of(trait))

    def share_from(self, counts: Counts) -> Share:
        """Some page must have been scored."""
        if counts not in self._shares:
            self._shares[counts] = estimate_share(counts, self.level)
        share = self._shares[counts]
        assert share
        return share
