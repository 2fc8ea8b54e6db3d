"""Every option, with its default and its limits. A bad value raises InputError.

`build` fills these frozen groups from options by name, so an option passes through no layer on
its way to the code that uses it. An annotation such as "seconds" names the function in
inputs/values.py that reads the option from text.
"""

import math
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date
from os import PathLike
from typing import Annotated, Any, Literal, TypeVar, cast, get_args

from auditor.errors import InputError
from auditor.pages import RULES_VERSION, Cookie
from auditor.rule_names import rule_ids

File = str | PathLike[str]
Check = Literal["html", "wcag", "both", "pdf"]
CHECKS = get_args(Check)
BROWSER_CHECKS = ("wcag", "both")
POLICIES = ("lakg", "lakg-paper", "uniform", "optimal")
STANDARDS = ("2.0-A", "2.0-AA", "2.1-A", "2.1-AA", "2.2-A", "2.2-AA")
PAGES_A_SITE = 100
MAX_BUDGET = 100_000_000
MAX_PAUSE = 600.0  # a host that asks for a longer pause than this is left alone instead
_Group = TypeVar("_Group")


def build(group: type[_Group], options: Mapping[str, Any]) -> _Group:
    """The group, and those within it, from the options that bear their fields' names."""
    values: dict[str, Any] = {}
    for part in fields(cast(Any, group)):
        if is_dataclass(part.type):
            values[part.name] = build(cast(type, part.type), options)
        elif (value := options.get(part.name)) is not None:
            values[part.name] = strings(value) if part.type == tuple[str, ...] else value
    return group(**values)


def nothing(*_: object) -> None:
    """The callback of a caller who gave none."""


def strings(values: Iterable[str]) -> tuple[str, ...]:
    """Each value once. One string alone is one value, not its letters."""
    return (values,) if isinstance(values, str) else tuple(dict.fromkeys(values))


def require(holds: bool, complaint: str) -> None:
    if not holds:
        raise InputError(complaint)


def spread_pool(draw: str, budget: int, window: int | None) -> int:
    """The most pages of a site that its draws are spread over, which bounds memory."""
    return max(20_000, budget + (window or 0)) if draw == "spread" else 0


def check_confidence(confidence: float) -> None:
    require(0.5 <= confidence <= 0.9999, "The confidence must lie from 50% to 99.99%.")


@dataclass(frozen=True, kw_only=True)
class _Game:
    # Short enough to read out and type again.
    seed: int = field(default_factory=lambda: secrets.randbelow(10**9))
    resolution: int = 12_500  # this and the exponent are for `lakg-paper`
    exponent: float = 1.1

    def __post_init__(self) -> None:
        require(0 <= self.seed < 2**63, "The seed must be a whole number from 0 to 2^63 - 1.")
        require(2 <= self.resolution <= 10**12, "The resolution must lie from 2 to 10^12.")
        require(0.1 <= self.exponent <= 10, "Lambda must lie from 0.1 to 10.")


@dataclass(frozen=True, kw_only=True)
class Plan(_Game):
    """How a budget is spent, on live sites or simulated ones."""

    budget: Annotated[int, "count"]
    policy: str = "lakg"
    objective: str = "variance"
    draw: str = "spread"
    precision: Annotated[float | None, "percent"] = None
    window: Annotated[int | None, "count"] = None
    switch_at: Annotated[int | None, "count"] = None  # in a simulation
    confidence: Annotated[float, "confidence"] = 0.95

    def validate(self, sites: int) -> None:
        """Raise InputError unless the plan can be carried out on that many sites."""
        check_confidence(self.confidence)
        for name, pages in ("budget", self.budget), ("window", self.window):
            if pages is not None and pages < sites:
                raise InputError(
                    f"A {name} of {pages:,} is too small for {sites:,} "
                    f"{'site' if sites == 1 else 'sites'}: each needs at least one page, "
                    f"and about {PAGES_A_SITE} for a useful interval."
                )
            if pages is not None and pages > MAX_BUDGET:
                raise InputError(f"The {name} is past the limit of {MAX_BUDGET:,} pages.")
        require(sites > 0, "There are no sites to sample.")
        if self.precision is not None and not 0 < self.precision < 0.5:
            raise InputError("The precision must lie above 0 and below 50 points.")
        require(self.policy in POLICIES, f"The policy is one of {', '.join(POLICIES)}.")
        require(self.objective in ("variance", "widest"), "The objective is variance or widest.")
        require(self.draw in ("spread", "simple"), "The draw is spread or simple.")
        if self.objective == "widest" and self.policy not in ("lakg", "optimal"):
            raise InputError(
                f"The policy {self.policy} cannot aim at the widest interval; use lakg."
            )
        if self.switch_at is not None and not 0 < self.switch_at < self.budget:
            raise InputError(f"The switch must come within the budget of {self.budget:,} pages.")


@dataclass(frozen=True, kw_only=True)
class PollingPlan(_Game):
    """A simulated polling problem, and the settings of the policies that have any."""

    pages: Annotated[int, "count"] = 500
    polls: int = 200_000
    alpha: float = 0.3
    beta: float = 1.5
    switch_every: Annotated[int | None, "count"] = None
    estimate_for: Annotated[int, "count"] = 20_000  # polls in the estimator's first phase
    resolution: int = 2_500
    exponent: float = 1.3

    def __post_init__(self) -> None:
        super().__post_init__()
        require(1 <= self.pages <= 10**6, "The number of pages must lie from 1 to 1,000,000.")
        require(10 <= self.polls <= 10**8, "The budget must lie from 10 to 100,000,000 polls.")
        require(1e-9 <= self.alpha < 1, "Alpha is a chance, from 10^-9 to below 1.")
        require(0 <= self.beta <= 10, "Beta must lie from 0 to 10.")
        if self.switch_every is not None:
            require(self.switch_every > 0, "Switches are 1 or more polls apart.")
        require(self.estimate_for > 0, "The estimator needs at least one poll to estimate from.")


@dataclass(frozen=True)
class GroupSettings:
    """The columns of the site list that make groups, and what a site counts for in one."""

    by: tuple[str, ...] = ()
    weight: str = "sites"

    def __post_init__(self) -> None:
        require(self.weight in ("sites", "pages"), "The weight is sites or pages.")


@dataclass(frozen=True)
class ScopeSettings:
    """Which pages of a site count, and how hard they are looked for."""

    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    discover: Annotated[int, "count"] = 0
    keep_views: bool = False

    def __post_init__(self) -> None:
        require(self.discover >= 0, "The number of requests for discovery cannot be negative.")


@dataclass(frozen=True, repr=False)
class BrowserState:
    """What a browser holds of a session."""

    cookies: tuple[Cookie, ...] = ()
    storage: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # local, by origin


@dataclass(frozen=True, repr=False)
class Login:
    url: str
    fill: Mapping[str, str | bool]  # by CSS selector, in the order of filling in
    submit: str | None = None
    hosts: tuple[str, ...] = ()  # which may get the password, besides the site


@dataclass(frozen=True, repr=False, kw_only=True)
class SiteSettings:
    """What the configuration says of one site. None leaves it to the option for all sites."""

    address: str
    headers: Mapping[str, str] = field(default_factory=dict)
    cookies: BrowserState | None = None
    login: Login | None = None
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    allow_post: bool | None = None
    delay: float | None = None


@dataclass(frozen=True)
class FetchSettings:
    """How requests are made."""

    delay: Annotated[float, "seconds"] = 1.0
    timeout: Annotated[float, "seconds"] = 30.0
    user_agent: str = ""
    headers: Annotated[Mapping[str, str], "headers"] = field(default_factory=dict, repr=False)
    strict_assets: bool = False
    allow_post: bool = False
    cookies: BrowserState | None = None
    per_site: Mapping[str, SiteSettings] = field(default_factory=dict)  # by listed address

    def __post_init__(self) -> None:
        if not 0 <= self.delay <= MAX_PAUSE:
            raise InputError(f"The delay must lie from 0 to {MAX_PAUSE:g} seconds.")
        require(0 < self.timeout < math.inf, "The timeout must be more than 0 seconds.")


@dataclass(frozen=True)
class CheckSettings:
    """What a page must pass, and where it is checked. A cluster's workers get these."""

    check: Check = "html"
    standard: Annotated[str, "standard"] = "2.1-AA"
    viewport: Annotated[tuple[int, int], "viewport"] = (1280, 800)
    timeout: float = FetchSettings.timeout  # in the browser, waits for the page's assets aside
    workers: int | None = None  # pages at once; None for one a core
    vnu_jar: File | None = None
    axe_script: File | None = None
    browser: File | None = None
    since: Annotated[date | None, "day"] = None  # documents last changed before it are left out
    cluster: str | None = None  # the address of a Dask scheduler

    @property
    def renders(self) -> bool:
        return self.check in BROWSER_CHECKS

    def __post_init__(self) -> None:
        for name, known in ("check", CHECKS), ("standard", STANDARDS):
            if (value := getattr(self, name)) not in known:
                raise InputError(f"The {name} {value!r} is not one of {', '.join(known)}.")
        if self.since is not None:
            require(self.check == "pdf", "--since leaves out documents, so it needs --check pdf.")
            require(type(self.since) is date, "`since` takes a datetime.date.")
            require(self.since <= date.today(), f"--since {self.since} lies in the future.")
        if not all(100 <= side <= 10_000 for side in self.viewport):
            raise InputError("Each side of the viewport must be from 100 to 10,000 pixels.")
        require(self.timeout > 0, "The timeout must be more than 0 seconds.")
        if self.workers is not None:
            require(self.workers >= 1, "The number of workers must be at least 1.")


@dataclass(frozen=True, kw_only=True)
class LiveSettings:
    """What an audit and a watch have in common."""

    fetch: FetchSettings
    checks: CheckSettings
    ignore: tuple[str, ...] = ()
    max_time: Annotated[float | None, "seconds"] = None
    store: File = "audit.db"
    fresh: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "ignore", rule_ids(self.ignore))
        if self.max_time is not None:
            require(self.max_time > 0, "The time limit must be more than 0 seconds.")


@dataclass(frozen=True, kw_only=True)
class AuditSettings(LiveSettings):
    plan: Plan
    scope: ScopeSettings
    grouping: GroupSettings
    seed: int | None = None  # as the user gave it. The plan has the one in use.
    rules_version: int = RULES_VERSION  # older where a stored run is carried on

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.plan.policy == "optimal":
            raise InputError(
                "The policy optimal needs the true shares, so it is for simulations only."
            )
        if self.plan.window and self.plan.precision:
            raise InputError(
                "A window cannot go with a precision: precise sites would never be sampled again."
            )


@dataclass(frozen=True, kw_only=True)
class WatchSettings(LiveSettings):
    pages: str | None = None  # without these, the pages are those of `run`, by default the last
    column: str | None = None
    run: int | None = None
    check: Check | None = None  # as the user gave it. By default it is the run's.
    rate: Annotated[float, "poll_interval"] = 3600 / 600  # seconds between polls
    mask: tuple[str, ...] = ()
