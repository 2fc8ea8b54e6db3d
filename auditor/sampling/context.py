"""The settings and the running parts that all sites of a live run share."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field

from auditor.checks.interface import Checker
from auditor.discovery.landing import Owners
from auditor.discovery.scope import Patterns
from auditor.discovery.sitemaps import SharedSitemaps
from auditor.sampling.failures import OutageWatch
from auditor.settings import AuditSettings, Plan
from auditor.store.runs import Store
from auditor.web.assets import AssetCache
from auditor.web.client import RobotsCache
from auditor.web.fetch import Fetcher


@dataclass(kw_only=True)
class LiveRun:
    id: int
    settings: AuditSettings
    sites: int
    store: Store
    fetcher: Fetcher
    checker: Checker
    checker_ready: asyncio.Task[None]
    owners: Owners
    patterns: Patterns
    notify: Callable[[str], None]
    robots: RobotsCache = field(default_factory=RobotsCache)
    sitemaps: SharedSitemaps = field(default_factory=SharedSitemaps)
    outage: OutageWatch = field(default_factory=OutageWatch)
    assets: AssetCache = field(default_factory=AssetCache)
    checking: int = 0  # pages that are with the checker, or waiting for it

    @property
    def plan(self) -> Plan:
        return self.settings.plan

    @property
    def even_share(self) -> int:
        return self.plan.budget // self.sites

    def most_hubs(self, held: int = 0) -> int:
        """Half a site's even share of the budget, and of a window that holds `held` of its hubs."""
        of_window = (self.plan.window or self.plan.budget) // self.sites // 2 - held
        return max(1, min(self.even_share // 2, of_window))
