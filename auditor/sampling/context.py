"""The settings and the running parts that all sites of a live run share."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from functools import cached_property

from auditor.checks.interface import Checker, Judgement
from auditor.checks.judging import judge
from auditor.discovery.documents.hosts import Roots
from auditor.discovery.draws import Order, make_order
from auditor.discovery.identity import PageKey, key_under, site_keys
from auditor.discovery.landing import Owners
from auditor.discovery.scope import Patterns, Scope
from auditor.discovery.sitemaps import SharedSitemaps
from auditor.pages import AssetRequest, Document, Skip, Skipped
from auditor.sampling.failures import OutageWatch
from auditor.sampling.forecast import Forecast
from auditor.settings import AuditSettings, Plan
from auditor.store.runs import Store
from auditor.web.access.session import Session, Sessions
from auditor.web.assets import Assets
from auditor.web.client import HopCheck, RobotsCache, SiteClient
from auditor.web.fetch import Fetcher
from auditor.web.markup import Markup
from auditor.web.robots import Robots


@dataclass(kw_only=True)
class LiveRun:
    id: int
    settings: AuditSettings
    addresses: list[str]
    store: Store
    fetcher: Fetcher
    checker: Checker
    checker_ready: asyncio.Task[None]
    owners: Owners
    patterns: list[Patterns]  # by site
    sessions: Sessions
    forecast: Forecast
    notify: Callable[[str], None]
    robots: RobotsCache = field(default_factory=RobotsCache)
    sitemaps: SharedSitemaps = field(default_factory=SharedSitemaps)
    outage: OutageWatch = field(default_factory=OutageWatch)
    assets: Assets = field(default_factory=Assets)
    roots: Roots = field(default_factory=Roots)
    checking: int = 0  # pages that are with the checker, or waiting for it

    @property
    def plan(self) -> Plan:
        return self.settings.plan

    @property
    def sites(self) -> int:
        return len(self.addresses)

    @property
    def even_share(self) -> int:
        return self.plan.budget // self.sites

    @cached_property
    def _site_keys(self) -> list[str]:
        return site_keys(self.addresses)

    def order(self, site: int, start: int, key: PageKey | None = None) -> Order:
        key = key or key_under(self.settings.rules_version)
        return make_order(self.plan, self._site_keys[site], start, key)

    def admit(
        self, site: int, session: Session, scope: Scope, rules: Robots, url: str
    ) -> str | None:
        """The address by which a found URL goes on a site's list, if it does."""
        link = session.link(url if self.settings.checks.renders else url.partition("#")[0])
        page = link and scope.page_url(link)
        return page if page and self.patterns[site].allows(page) and rules.allows(page) else None

    async def judge(
        self, client: SiteClient, page: Markup, check: HopCheck
    ) -> tuple[Markup, Judgement | Skipped]:
        async with self._at_the_checker():
            return await judge(self.checker, self.assets, client, page, check)

    async def judge_file(self, file: Document) -> Judgement | Skipped:
        async with self._at_the_checker():
            verdict = await self.checker.check(file, _no_assets)
        assert isinstance(verdict, Judgement | Skipped), "only a page's script redirects"
        return verdict

    @asynccontextmanager
    async def _at_the_checker(self) -> AsyncIterator[None]:
        self.checking += 1
        try:
            # A checker that will not start ends the run, and must not cost a page its verdict.
            await asyncio.shield(self.checker_ready)
            yield
        finally:
            self.checking -= 1

    def most_hubs(self, held: int = 0) -> int:
        """Half a site's even share of the budget, and of a window that holds `held` of its hubs."""
        of_window = (self.plan.window or self.plan.budget) // self.sites // 2 - held
        return max(1, min(self.even_share // 2, of_window))


async def _no_assets(request: AssetRequest) -> Skipped:
    return Skipped(Skip.EXCLUDED, "a file loads nothing")
