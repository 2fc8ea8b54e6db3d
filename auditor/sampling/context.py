"""What all sites of a live run share."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from auditor.checks.base import Checker
from auditor.sampling.plan import Plan
from auditor.store.runs import Store
from auditor.web.assets import AssetCache
from auditor.web.fetch import Fetcher
from auditor.web.landing import Owners
from auditor.web.scope import Patterns
from auditor.web.visitor import RobotsCache


@dataclass(kw_only=True)
class LiveRun:
    id: int
    plan: Plan
    even_share: int  # the budget over the number of sites
    store: Store
    fetcher: Fetcher
    checker: Checker
    owners: Owners
    patterns: Patterns
    headers: Mapping[str, str]
    ignored: Collection[str]
    discover: int
    notify: Callable[[str], None]
    robots: RobotsCache = field(default_factory=RobotsCache)
    assets: AssetCache = field(default_factory=AssetCache)
    checking: int = 0  # pages that are with the checker, or waiting for it
