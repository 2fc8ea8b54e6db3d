"""What a reader must know beside a site's figure. A note is "short label: what it means"."""

import math
from collections.abc import Iterable, Sequence

from auditor.analysis.documents import list_notes
from auditor.estimation.share import Counts, Share, unjudged_bounds
from auditor.pages import Skipped
from auditor.results import RunInfo
from auditor.store.records import SiteState

# Unjudged pages, and URLs that are no page, get a note from these parts of the requests up.
_MANY_UNJUDGED = 0.05
_MANY_DEAD = 0.25
_FEW_PAGES = 10
_NAMED_PATTERNS = 12


def site_notes(
    run: RunInfo, state: SiteState, counts: Counts, share: Share, skips: Sequence[Skipped]
) -> Iterable[str]:
    scored = counts.scored + counts.known_scored
    if state.failure:
        yield f"stopped early: {state.reason}"
    if run.check == "pdf":
        yield from list_notes(state, counts, skips)
    elif state.is_one_scripted_page:
        browser = "if its links are made by script, use --check wcag, or " * (run.check == "html")
        yield f"one page found: {browser}give its pages with --pages"
    else:
        yield from _list_notes(run, state, scored + counts.unknown)
    if run.check != "pdf" and (2 * state.shells >= scored or state.shells >= _FEW_PAGES):
        yield (
            "empty shells: a script fills its pages, and this share speaks of the shells "
            "alone; --check wcag judges what a visitor gets"
        )
    if state.view_patterns:
        more = " and others" * (len(state.view_patterns) > _NAMED_PATTERNS)
        yield (
            f"views left out: {', '.join(state.view_patterns[:_NAMED_PATTERNS])}{more}; such links "
            "lead to tools, copies or lists, which only --keep-views counts as pages"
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
