"""From one site's stored pages to its figures, its rules, what to fix, and its notes."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from auditor.analysis.criteria import site_criteria
from auditor.analysis.documents import why_no_document
from auditor.analysis.notes import site_notes
from auditor.analysis.sample import Sample
from auditor.analysis.site_wide import site_wide_example
from auditor.discovery.documents.tally import tally_count
from auditor.estimation.fixes import best_repairs
from auditor.estimation.mean import estimate_mean
from auditor.estimation.share import Share
from auditor.pages import Finding
from auditor.results import Figure, Fix, PageResult, RuleResult, RunInfo, SiteResult, Status
from auditor.rule_names import rule_name
from auditor.store.records import PageRecord, SiteRecord, failure_status


class SiteSummary:
    def __init__(self, run: RunInfo, record: SiteRecord, pages: Sequence[PageRecord]) -> None:
        self._run, self._record = run, record
        self._sample = Sample(run, record.state, pages)
        self._skips = [page.skipped for page, _ in self._sample.pages if page.skipped]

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
            pdf_links=tally_count(state.pdf_links),
            pages=tuple(_page_result(page, drawn, ignored) for page, drawn in self._sample.pages),
        )
        if not self._sample.scored:
            status, reason = self._why_nothing()
            return replace(site, status=status, reason=reason)
        share = self._sample.share_from(counts)
        partial = state.listing_gap or state.link_gap or state.is_one_scripted_page
        findings = self._findings(review=False)
        rules = self._rules(findings)
        site_wide = [rule.rule for rule in rules if rule.site_wide]
        broken = {p.url: frozenset(p.broken_rules(ignored)) for p, _ in self._sample.scored}
        without = Figure(*self._share_without(site_wide, broken)) if site_wide else None
        if partial and self._run.check == "pdf":  # often a small part, and no site checked in full
            site = replace(site, status="sampled")
        return replace(
            site,
            page_list="partial" if partial else state.source,
            scored=len(self._sample.scored),
            passed=counts.passed + counts.known_passed,
            rules=rules,
            review=self._rules(self._findings(review=True)),
            fixes=self._fixes(broken),
            criteria=site_criteria(self._run, self._sample, findings.values()),
            rules_per_page=self._rules_per_page(broken),
            without_site_wide=without,
            notes=tuple(site_notes(self._run, state, counts, share, self._skips)),
            oldest_verdict=min(page.time for page, _ in self._sample.scored),
            **share._asdict(),
        )

    def _findings(self, review: bool) -> dict[str, dict[str, Finding]]:
        """By rule, and then by URL."""
        findings: dict[str, dict[str, Finding]] = defaultdict(dict)
        for page, _ in self._sample.scored:
            for finding in page.findings:
                if finding.review == review and finding.rule not in self._run.ignored:
                    findings[finding.rule][page.url] = finding
        return findings

    def _rules(self, findings: Mapping[str, Mapping[str, Finding]]) -> tuple[RuleResult, ...]:
        rules = map(self._rule, findings.values())
        return tuple(sorted(rules, key=lambda rule: (-rule.estimate, rule.rule)))

    def _rule(self, findings: Mapping[str, Finding]) -> RuleResult:
        url, found = next(iter(findings.items()))
        # Documents are mended one by one, whatever they were made from.
        templated = not found.review and self._run.check != "pdf"
        common = site_wide_example(self._sample, findings) if templated else None
        found = findings[common or url]
        return RuleResult(
            found.rule,
            len(findings),
            *self._share_among(findings),
            common or url,
            *(found.message, found.place, found.extract),
            *(found.impact, found.criteria, found.help),
            name=rule_name(found.rule),
            site_wide=common is not None,
        )

    def _rules_per_page(self, broken: Mapping[str, frozenset[str]]) -> Figure:
        sample = self._sample
        drawn = [len(broken[page.url]) for page, was_drawn in sample.scored if was_drawn]
        known = [len(broken[page.url]) for page, was_drawn in sample.scored if not was_drawn]
        return Figure(*estimate_mean(drawn, known, sample.counts, sample.level))

    def _share_without(self, rules: Iterable[str], broken: Mapping[str, frozenset[str]]) -> Share:
        mended = frozenset(rules)
        return self._sample.share(lambda page: broken[page.url] <= mended)

    def _share_among(self, urls: Collection[str]) -> Share:
        return self._sample.share(lambda page: page.url in urls)

    def _fixes(self, broken: Mapping[str, frozenset[str]]) -> tuple[Fix, ...]:
        counts = self._sample.counts
        stands_for = counts.live_rest / max(1, counts.scored)
        weights: dict[frozenset[str], float] = defaultdict(float)
        for page, drawn in self._sample.scored:
            weights[broken[page.url]] += stands_for if drawn else 1
        return tuple(
            Fix(repair, *self._share_without(repair, broken)) for repair in best_repairs(weights)
        )

    def _why_nothing(self) -> tuple[Status, str]:
        state = self._record.state
        if self._run.check == "pdf":
            return why_no_document(state, self._sample.counts, self._skips)
        if state.failure:
            return state.failure, state.reason or ""
        skips = self._skips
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
