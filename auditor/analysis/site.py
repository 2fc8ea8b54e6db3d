"""From one site's stored pages to its figures, its rules, what to fix, and its notes."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from auditor.analysis.notes import site_notes
from auditor.analysis.sample import Sample
from auditor.estimation.fixes import best_repairs
from auditor.estimation.share import Share
from auditor.pages import Finding
from auditor.results import Fix, PageResult, RuleResult, RunInfo, SiteResult, Status
from auditor.store.records import PageRecord, SiteRecord, failure_status


class SiteSummary:
    def __init__(self, run: RunInfo, record: SiteRecord, pages: Sequence[PageRecord]) -> None:
        self._run, self._record = run, record
        self._sample = Sample(run, record.state, pages)

    def result(self, requested: int) -> SiteResult:
        counts, state, ignored = self._sample.counts, self._record.state, self._run.ignored
        skipped = Counter(page.skipped.kind.value for page, _ in self._sample.pages if page.skipped)
        site = SiteResult(
            site=self._record.address,
            status="census" if not counts.unknown and not state.is_one_scripted_page else "sampled",
            pages_found=len(self._sample.scored) + int(counts.unknown),
            requested=requested,
            skipped=dict(skipped.most_common()),
            columns=self._record.columns,
            counts=counts,
            pages=tuple(_page_result(page, drawn, ignored) for page, drawn in self._sample.pages),
        )
        if not self._sample.scored:
            status, reason = self._why_nothing()
            return replace(site, status=status, reason=reason)
        share = self._sample.share_from(counts)
        partial = state.listing_gap or state.link_gap or state.is_one_scripted_page
        return replace(
            site,
            page_list="partial" if partial else state.source,
            scored=len(self._sample.scored),
            passed=counts.passed + counts.known_passed,
            rules=self._rules(review=False),
            review=self._rules(review=True),
            fixes=self._fixes(),
            notes=tuple(site_notes(self._run, state, counts, share)),
            oldest_verdict=min(page.time for page, _ in self._sample.scored),
            **share._asdict(),
        )

    def _rules(self, review: bool) -> tuple[RuleResult, ...]:
        examples: dict[str, tuple[str, Finding]] = {}
        urls: dict[str, set[str]] = defaultdict(set)
        for page, _ in self._sample.scored:
            for finding in page.findings:
                if finding.review == review and finding.rule not in self._run.ignored:
                    examples.setdefault(finding.rule, (page.url, finding))
                    urls[finding.rule].add(page.url)
        rules = [
            RuleResult(
                rule,
                len(urls[rule]),
                *self._share_among(urls[rule]),
                url,
                *(found.message, found.place, found.extract),
                *(found.impact, found.criteria, found.help),
            )
            for rule, (url, found) in examples.items()
        ]
        return tuple(sorted(rules, key=lambda rule: (-rule.estimate, rule.rule)))

    def _share_among(self, urls: Collection[str]) -> Share:
        return self._sample.share(lambda page: page.url in urls)

    def _fixes(self) -> tuple[Fix, ...]:
        counts = self._sample.counts
        stands_for = counts.live_rest / max(1, counts.scored)
        broken: dict[str, frozenset[str]] = {}
        weights: dict[frozenset[str], float] = defaultdict(float)
        for page, drawn in self._sample.scored:
            broken[page.url] = frozenset(page.broken_rules(self._run.ignored))
            weights[broken[page.url]] += stands_for if drawn else 1
        return tuple(
            Fix(repair, *self._share_among({url for url in broken if broken[url] <= {*repair}}))
            for repair in best_repairs(weights)
        )

    def _why_nothing(self) -> tuple[Status, str]:
        state = self._record.state
        if state.failure:
            return state.failure, state.reason or ""
        skips = [page.skipped for page, _ in self._sample.pages if page.skipped]
        if not skips:
            return "no-pages", "the run stopped before any page of it was judged"
        kind = Counter(skip.kind for skip in skips).most_common(1)[0][0]
        example = next(skip.detail for skip in skips if skip.kind is kind)
        if kind == "excluded":
            return "no-pages", "no page that was found passes --include and --exclude"
        return failure_status(kind), f"no request gave a page that could be judged ({example})"


def _page_result(page: PageRecord, drawn: bool, ignored: Collection[str]) -> PageResult:
    outcome = page.skipped.kind.value if page.skipped else page.outcome(ignored)
    detail = page.skipped.detail if page.skipped else ""
    return PageResult(page.url, outcome, detail, drawn, page.broken_rules(ignored), page.time)
