"""The one result type, from which every output is made. Shares lie in 0..1."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from auditor.estimation.share import Counts
from auditor.estimation.worth import simple_pages

Status = Literal[
    "sampled",
    "census",
    "unreachable",
    "blocked",
    "disallowed",
    "no-pages",
    "duplicate",
    "no-documents",
]
PageList = Literal["sitemap", "crawl", "given", "partial"]
Stopped = Literal["budget", "exhausted", "precise", "max-time", "interrupted"]


@dataclass(frozen=True, slots=True)
class RuleResult:
    """The share of a site's pages that break one rule, and one example."""

    rule: str
    pages: int
    estimate: float
    low: float
    high: float
    example: str
    message: str = ""
    place: str = ""
    extract: str = ""
    impact: str = ""
    criteria: tuple[str, ...] = ()
    help: str = ""
    name: str = ""  # short and readable; the id itself where that is
    site_wide: bool = False  # it fails nearly every page at the same place


@dataclass(frozen=True, slots=True)
class Figure:
    """An estimate and its interval."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class CriterionResult:
    """The share of pages that fail one WCAG success criterion, in a site or a group."""

    criterion: str  # such as "1.1.1"
    name: str
    level: str
    clause: str | None  # of EN 301 549
    pages: int
    estimate: float
    low: float
    high: float
    counts: Counts = field(default_factory=Counts)  # a site's; `passed` are the pages that fail it


@dataclass(frozen=True, slots=True)
class Fix:
    """The site's pass share if all of `rules` were repaired."""

    rules: tuple[str, ...]
    estimate: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class PageResult:
    """One requested URL."""

    url: str
    outcome: str  # "passed", "failed", or the kind of skip
    detail: str  # why it was skipped
    drawn: bool  # drawn at random, and not fetched for its links
    rules: tuple[str, ...]  # those that fail it
    time: str  # ISO 8601, UTC


@dataclass(frozen=True, slots=True)
class SiteResult:
    """One listed site. The interval speaks of the `pages_found`, less those that are no page."""

    site: str
    status: Status
    reason: str | None = None
    page_list: PageList | None = None
    pages_found: int | None = 0  # None for a simulated site without a size
    requested: int = 0
    scored: int = 0
    passed: int = 0
    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    skipped: dict[str, int] = field(default_factory=dict)
    rules: tuple[RuleResult, ...] = ()  # the most widespread first
    review: tuple[RuleResult, ...] = ()  # need a person's review, and fail nothing
    fixes: tuple[Fix, ...] = ()  # best first; each adds rules to the one before
    notes: tuple[str, ...] = ()  # "short label: what it means, and what to do"
    columns: dict[str, str] = field(default_factory=dict)  # the site list's other columns
    oldest_verdict: str | None = None  # ISO 8601, UTC
    true: float | None = None  # in a simulation
    counts: Counts = field(default_factory=Counts)  # what the interval is computed from
    pages: tuple[PageResult, ...] = ()  # in the order of request
    criteria: tuple[CriterionResult, ...] = ()  # those that some page fails
    rules_per_page: Figure | None = None  # the mean number that a page breaks
    without_site_wide: Figure | None = None  # the pass share, if some rule is site-wide
    steered_by: Counts | None = None  # what the run itself counted, if more rules are now ignored
    pdf_links: int = 0  # that a run of pages saw, counted up to 1,000


@dataclass(frozen=True, slots=True, kw_only=True)
class GroupResult:
    """The mean pass share of those `estimated` of its `sites` that have an estimate."""

    column: str | None = None  # this and the name are None for the whole list
    name: str | None = None  # "" for the sites whose cell is blank
    sites: int
    estimated: int
    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    criteria: tuple[CriterionResult, ...] = ()
    members: tuple[int, ...] = ()  # places in `Result.sites`


@dataclass(frozen=True, slots=True)
class Efficiency:
    """A simulation's allocation beside an even split and the oracle, at the true shares."""

    variance: float
    even_variance: float
    optimal_variance: float
    widest: float
    even_widest: float


@dataclass(frozen=True, slots=True)
class RunInfo:
    """How a run was set up, and how far it got."""

    budget: int
    spent: int
    complete: bool
    policy: str
    check: str
    checker: str
    confidence: float
    seed: int
    id: int | None = None  # in its store; None for a simulation
    objective: str = "variance"
    resolution: int | None = None  # this and the exponent are set for `lakg-paper`
    exponent: float | None = None
    precision: float | None = None  # half the width at which a site stops, as a share
    interval_level: float | None = None  # with a precision: the level that keeps `confidence`
    window: int | None = None
    window_runs: tuple[int, ...] = ()  # the runs whose verdicts feed the estimates
    ignored: tuple[str, ...] = ()
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    other_requests: int = 0  # robots.txt, sitemaps and soft-404 probes
    discovery_requests: int = 0  # unscored, outside the budget
    stopped: Stopped | None = None
    started: str | None = None  # ISO 8601, UTC
    seconds: float = 0.0
    efficiency: Efficiency | None = None  # in a simulation
    rules_version: int = 1  # of the rules by which its pages were chosen, drawn and judged
    browser: str | None = None  # such as "Chromium 156.0"
    discover: int = 0
    draw: str = "simple"
    keep_views: bool = True
    weight: str = "sites"  # in a group, each site counts once, or by its "pages"
    # By address, a site's own include, exclude and ignore, and whether it had credentials.
    site_settings: dict[str, dict[str, Any]] = field(default_factory=dict)

    def of_site(self, address: str) -> "RunInfo":
        """With that site's own ignored rules."""
        own = self.site_settings.get(address, {}).get("ignore")
        return replace(self, ignored=(*self.ignored, *own)) if own else self


@dataclass(frozen=True, slots=True)
class Result:
    """A run and its sites, in the order of the site list."""

    run: RunInfo
    sites: tuple[SiteResult, ...]
    overall: GroupResult | None = None
    groups: tuple[GroupResult, ...] = ()

    @property
    def simple_pages(self) -> int | None:
        """The pages that an even split of simple samples needs for this precision, if more."""
        drawn = [site.counts for site in self.sites if site.counts.scored and site.counts.unknown]
        # One site cut out of a run cannot speak of the run's budget.
        if not drawn or (self.overall and self.overall.sites > len(self.sites)):
            return None
        widest = self.run.objective == "widest" or self.run.precision is not None
        # A site that was read whole costs as much either way.
        had = sum(c.scored + c.known_scored + c.dead + c.unjudged for c in drawn)
        saved = simple_pages(drawn, widest) - had
        held = had if self.run.window else self.run.spent
        return held + saved if saved > 0.05 * held else None
