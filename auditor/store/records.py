"""What the store keeps of a run, a site and a page."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from auditor.estimation.window import Outcome
from auditor.pages import HUB, Finding, Skip, Skipped
from auditor.results import PageList, Status, Stopped

# Within this part of its size, a list is the same one that a window's earlier draws came from.
_SAME_LIST = 0.05
_ANSWERED = (Skip.CHECKER, Skip.ASSETS, Skip.NOT_RENDERED, Skip.TOO_LARGE, Skip.UNREADABLE)


@dataclass(slots=True)
class RunRecord:
    id: int
    settings: dict[str, Any]  # fields of a RunInfo
    window_runs: list[int]  # this run, after those that it carries on from
    started: str
    seconds: float
    stopped: Stopped | None
    complete: bool
    states: list[int] | None  # of the automata

    @property
    def rules_version(self) -> int:
        return int(self.settings.get("rules_version", 1))


@dataclass(slots=True)
class SiteState:
    """What is known of a site besides its pages. Stored as JSON: give new fields defaults."""

    opened: bool = False  # its address is settled and its sitemaps are read
    origin: str = ""
    folder: str = ""
    failure: Status | None = None  # why no more is requested of it
    reason: str | None = None
    source: PageList | None = None  # where its list came from
    follows_links: bool = True
    has_script: bool = False  # on its home page
    listing_gap: str | None = None  # why its sitemaps are not all of it
    link_gap: str | None = None  # why its links are not
    not_found_marks: list[str] = field(default_factory=list)
    rendered_not_found_marks: list[str] = field(default_factory=list)
    shells: int = 0  # pages that were scored as empty shells, unrendered
    order_start: int = 0
    scope: str = ""  # a digest of its given pages and its own patterns
    listed_since: int = 0  # a window holds its pages from this run on
    # In a window, draws count as such from this run on: the list then had that size.
    drawn_since: int = 0
    drawn_from: int = 0
    waiting: list[str] = field(default_factory=list)  # URLs drawn before the list grew
    view_patterns: list[str] = field(default_factory=list)  # whose links are not requested
    stage: int = 0
    pages_found: int = 0
    other_requests: int = 0
    notes: list[str] = field(default_factory=list)
    pdf_links: str = ""  # a tally of those that its pages and sitemaps showed
    # For the search for documents.
    title: str = ""  # of its home page
    hosts: dict[str, str] = field(default_factory=dict)  # whose each other origin is
    sitemap_size: int = 0  # where the search could not take all its addresses

    def takes_another_list(self, run: int, size: int) -> bool:
        """Note the list that `run` draws from. True if earlier draws are no sample of it."""
        differs = abs(size - self.drawn_from) > _SAME_LIST * size
        if differs:
            self.drawn_since, self.drawn_from = run, size
        return differs

    def afresh(self) -> "SiteState":
        """What is kept of a site as it is opened again."""
        kept = "order_start", "drawn_since", "drawn_from", "scope", "listed_since"
        return SiteState(opened=True, **{name: getattr(self, name) for name in kept})

    @property
    def is_one_scripted_page(self) -> bool:
        return self.source == "crawl" and self.has_script and self.pages_found == 1


@dataclass(slots=True)
class SiteRecord:
    address: str
    columns: dict[str, str]
    state: SiteState
    attempts: int = 0  # at a page that was requested and not yet stored


@dataclass(slots=True)
class PageRecord:
    url: str
    stage: int
    time: str
    skipped: Skipped | None = None
    findings: tuple[Finding, ...] = ()
    alias: str | None = None  # another address of it, by a redirect
    links: bytes | None = None
    run: int = 0

    def broken_rules(self, ignored: Collection[str]) -> tuple[str, ...]:
        return tuple(f.rule for f in self.findings if not f.review and f.rule not in ignored)

    def outcome(self, ignored: Collection[str]) -> Outcome:
        if self.skipped:
            return "dead" if self.skipped.kind.is_no_page else "unjudged"
        return "failed" if self.broken_rules(ignored) else "passed"

    def stage_in(self, run: int, site: SiteState) -> int:
        """Draws from another list than today's count as known pages."""
        if self.url in site.waiting:
            return HUB
        same_list = self.stage == 1 and self.run >= site.drawn_since
        return self.stage if self.run == run or same_list else HUB


def failure_status(kind: Skip) -> Status:
    """The status of a site that gave nothing but skips of this kind."""
    if kind is Skip.BLOCKED:
        return "blocked"
    if kind is Skip.DISALLOWED:
        return "disallowed"
    answered = kind.is_no_page or kind in _ANSWERED
    return "no-pages" if answered else "unreachable"
