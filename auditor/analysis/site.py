"""From one site's stored pages to its figures, its rules, what to fix, and its notes."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache

from auditor.discovery.identity import page_key
from auditor.estimation.fixes import best_repairs
from auditor.estimation.share import Counts, Share, estimate_share, unjudged_bounds
from auditor.estimation.window import Ledger
from auditor.pages import Finding
from auditor.results import Fix, PageResult, RuleResult, RunInfo, SiteResult, Status
from auditor.store.records import PageRecord, SiteRecord, SiteState, failure_status

# Unjudged pages, and URLs that are no page, get a note from these parts of the requests up.
_MANY_UNJUDGED = 0.05
_MANY_DEAD = 0.25
_FEW_PAGES = 10


class SiteSummary:
    def __init__(self, run: RunInfo, record: SiteRecord, pages: Sequence[PageRecord]) -> None:
        self._run, self._record, state = run, record, record.state
        ledger, newest = Ledger(), dict[bytes, PageRecord]()
        for page in pages:
            key = page_key(page.url)
            ledger.add(key, page.stage_in(run.id or 0, state), page.outcome(run.ignored))
            newest.pop(key, None)
            newest[key] = page
        self._counts = ledger.counts(state.stage, state.pages_found)
        self._pages = [(page, ledger.is_drawn(key, state.stage)) for key, page in newest.items()]
        self._scored = [(page, drawn) for page, drawn in self._pages if not page.skipped]
        self._share_of = cache(self._estimate)

    def result(self, requested: int) -> SiteResult:
        counts, state, ignored = self._counts, self._record.state, self._run.ignored
        skipped = Counter(page.skipped.kind.value for page, _ in self._pages if page.skipped)
        site = SiteResult(
            site=self._record.address,
            status="census" if not counts.unknown and not self._script_only else "sampled",
            pages_found=len(self._scored) + int(counts.unknown),
            requested=requested,
            skipped=dict(skipped.most_common()),
            columns=self._record.columns,
            counts=counts,
            pages=tuple(_page_result(page, drawn, ignored) for page, drawn in self._pages),
        )
        if not self._scored:
            status, reason = self._why_nothing()
            return replace(site, status=status, reason=reason)
        share = self._share_of(counts.passed, counts.known_passed)
        partial = state.listing_gap or state.link_gap or self._script_only
        return replace(
            site,
            page_list="partial" if partial else state.source,
            scored=len(self._scored),
            passed=counts.passed + counts.known_passed,
            rules=self._rules(review=False),
            review=self._rules(review=True),
            fixes=self._fixes(),
            notes=tuple(self._notes(share)),
            oldest_verdict=min(page.time for page, _ in self._scored),
            **share._asdict(),
        )

    @property
    def _script_only(self) -> bool:
        state = self._record.state
        return state.source == "crawl" and state.has_script and state.pages_found == 1

    def _estimate(self, drawn: int, known: int) -> Share:
        """The share of the site that has some trait, from how many scored pages have it."""
        counts = self._counts._replace(passed=drawn, known_passed=known)
        share = estimate_share(counts, self._run.interval_level or self._run.confidence)
        assert share
        return share

    def _share(self, drawn: Sequence[bool]) -> Share:
        return self._share_of(sum(drawn), len(drawn) - sum(drawn))

    def _rules(self, review: bool) -> tuple[RuleResult, ...]:
        examples: dict[str, tuple[str, Finding]] = {}
        pages: dict[str, list[bool]] = defaultdict(list)
        for page, drawn in self._scored:
            for finding in page.findings:
                if finding.review == review and finding.rule not in self._run.ignored:
                    examples.setdefault(finding.rule, (page.url, finding))
                    pages[finding.rule].append(drawn)
        rules = [
            RuleResult(
                rule,
                len(pages[rule]),
                *self._share(pages[rule]),
                url,
                *(found.message, found.place, found.extract),
                *(found.impact, found.criteria, found.help),
            )
            for rule, (url, found) in examples.items()
        ]
        return tuple(sorted(rules, key=lambda rule: (-rule.estimate, rule.rule)))

    def _fixes(self) -> tuple[Fix, ...]:
        counts = self._counts
        stands_for = counts.live_rest / max(1, counts.scored)
        broken = [(frozenset(p.broken_rules(self._run.ignored)), d) for p, d in self._scored]
        weights: dict[frozenset[str], float] = defaultdict(float)
        for rules, drawn in broken:
            weights[rules] += stands_for if drawn else 1
        return tuple(
            Fix(repair, *self._share([drawn for rules, drawn in broken if rules.issubset(repair)]))
            for repair in best_repairs(weights)
        )

    def _why_nothing(self) -> tuple[Status, str]:
        state = self._record.state
        if state.failure:
            return state.failure, state.reason or ""
        skips = [page.skipped for page, _ in self._pages if page.skipped]
        if not skips:
            return "no-pages", "the run stopped before any page of it was judged"
        kind = Counter(skip.kind for skip in skips).most_common(1)[0][0]
        example = next(skip.detail for skip in skips if skip.kind is kind)
        if kind == "excluded":
            return "no-pages", "no page that was found passes --include and --exclude"
        return failure_status(kind), f"no request gave a page that could be judged ({example})"

    def _notes(self, share: Share) -> Iterable[str]:
        state, counts, run = self._record.state, self._counts, self._run
        if state.failure:
            yield f"stopped early: {state.reason}"
        if self._script_only:
            browser = "if its links are made by script, use --check wcag, or " * (
                run.check == "html"
            )
            yield f"one page found: {browser}give its pages with --pages"
        else:
            yield from _list_notes(run, state, len(self._scored) + counts.unknown)
        if 2 * state.shells >= len(self._scored) or state.shells >= _FEW_PAGES:
            yield (
                "empty shells: a script fills its pages, and this share speaks of the shells "
                "alone; --check wcag judges what a visitor gets"
            )
        yield from _sample_notes(counts)
        if run.precision and share.high - share.low > 2 * run.precision:
            yield "not yet precise: the interval is wider than --precision asks; raise --budget"
        yield from state.notes


def _list_notes(run: RunInfo, state: SiteState, pages_found: float) -> Iterable[str]:
    if state.listing_gap:
        yield f"partial: {state.listing_gap}; the interval speaks of the pages found"
    elif state.link_gap:
        gap = state.link_gap
        if run.discover or run.discovery_requests:
            gap = gap.replace("try --discover 300", "allow more requests for discovery")
        if run.exclude:
            gap = gap.replace("--exclude leaves", "a further pattern leaves")
        yield f"partial: {gap}"
    elif pages_found < _FEW_PAGES and state.follows_links:
        yield (
            "few pages: no more were found by sitemap or link, within the site's host and path, "
            "its robots.txt and your patterns; --pages takes a list"
        )


def _sample_notes(counts: Counts) -> Iterable[str]:
    judged = counts.scored + counts.known_scored
    if counts.unjudged >= _MANY_UNJUDGED * (judged + counts.unjudged):
        low, high = unjudged_bounds(counts)
        low, high = math.floor(low * 100 + 1e-9), math.ceil(high * 100 - 1e-9)
        yield (
            f"unjudged pages: {counts.unjudged:,} could not be judged; the share is {low}% if "
            f"all such pages fail, and {high}% if all pass"
        )
    if counts.unknown > counts.unjudged:
        if not counts.scored:
            yield "no random draws: only pages chosen for their links were scored; raise --budget"
        if counts.dead > _MANY_DEAD * (counts.scored + counts.dead):
            yield "dead URLs: many of the URLs found are no page; the estimate allows for that"


def _page_result(page: PageRecord, drawn: bool, ignored: Collection[str]) -> PageResult:
    outcome = page.skipped.kind.value if page.skipped else page.outcome(ignored)
    detail = page.skipped.detail if page.skipped else ""
    return PageResult(page.url, outcome, detail, drawn, page.broken_rules(ignored), page.time)
