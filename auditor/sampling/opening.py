"""A site's first visit: settle its address, read its sitemaps, and learn its "not found" page."""

import random
from collections.abc import Callable, Sequence
from functools import partial

from auditor.checks.interface import Judgement
from auditor.discovery.documents.tally import add_to_tally
from auditor.discovery.landing import is_sitemap_address, listed_scope, reach
from auditor.discovery.listing import ListingBuilder
from auditor.discovery.scope import Scope
from auditor.discovery.sitemaps import SitemapCollector
from auditor.discovery.soft_404 import SOFT_404, not_found_marks, rendered_marks
from auditor.inputs.site_list import Entry
from auditor.pages import Skip, Skipped
from auditor.results import Status
from auditor.sampling.context import LiveRun
from auditor.store.records import SiteState, failure_status
from auditor.web.client import SiteClient, as_page
from auditor.web.markup import Markup
from auditor.web.robots import Robots


class Opening:
    """Fills in `state`, and stores the site's listing. `home` is set if that was requested."""

    def __init__(
        self, run: LiveRun, site: int, entry: Entry, client: SiteClient, state: SiteState
    ) -> None:
        self.home: tuple[str, Markup | Skipped] | None = None
        self.verdict: Judgement | Skipped | None = None  # of the home page, if it was rendered
        self._run, self._site, self._entry = run, site, entry
        self._client, self._state = client, state

    async def open(self, given: Sequence[str], before_request: Callable[[], None]) -> None:
        state, entry = self._state, self._entry
        start, failure = await reach(
            self._client, given[0] if given else entry.address, entry.bare and not given
        )
        if start is None:
            assert failure
            forbids = failure.kind is Skip.SERVER_ERROR
            return self._fail(failure, "disallowed" if forbids else None)
        if failure and failure.kind is Skip.CERTIFICATE:
            state.notes.append(f"bad certificate: audited at {start} after a {failure.detail}")
        state.follows_links = not given and not is_sitemap_address(start)
        scope = listed_scope(entry.address if given else start)
        if state.follows_links and not await self._client.refusal(start):
            before_request()
            scope = await self._land(start)
        if state.failure:
            return None
        rules = await self._client.robots(given[0] if given else scope.root)
        if isinstance(rules, Skipped):
            return self._fail(rules)
        state.origin, state.folder = scope.origin, scope.folder
        self._run.forecast.note(entry.address, rules.crawl_delay, asked=True)

        order = self._run.order(self._site, state.order_start)
        listing = ListingBuilder(order)
        if given:
            state.source = "given"
            for url in given:
                if self._run.patterns[self._site].allows(url) and rules.allows(url):
                    listing.add(url)
        else:
            await self._read_sitemaps(start, scope, rules, listing)
        home = self.home[1] if self.home else None
        if listing or isinstance(home, Markup):
            await self._probe(scope, home if isinstance(home, Markup) else None)
            parts = listing.parts(keep=order.pool or self._run.plan.budget)
            return self._run.store.save_listing(self._run.id, self._site, parts)
        if home:
            return self._fail(Skipped(home.kind, f"its home page gave no page ({home.detail})"))
        if not rules.allows(start):
            return self._fail(Skipped(Skip.DISALLOWED, "robots.txt forbids us to crawl it"))
        source = "the given list" if given else "that sitemap"
        detail = state.listing_gap or f"{source} holds no page of this host that we may request"
        return self._fail(Skipped(Skip.NOT_FOUND, detail))

    async def _land(self, start: str) -> Scope:
        hops = [start]
        home = await self._client.page(start, hops.append)
        if isinstance(home, Markup) and self._run.settings.checks.renders:
            home, self.verdict = await self._run.judge(self._client, home, hops.append)
            if isinstance(self.verdict, Skipped) and self.verdict.kind is Skip.BLOCKED:
                home = self.verdict
        self.home = start, home
        # Where it ends in an error, the last hop still tells where the site has moved.
        scope = Scope.settle(start, hops[-1])
        if isinstance(home, Skipped) and home.kind in (Skip.BLOCKED, Skip.OFF_SITE):
            self._fail(home)
        elif owner := self._run.owners.claim(self._site, scope, hops[-1]):
            duplicate = Skipped(Skip.DUPLICATE, f"it lands on {owner}, which is also listed")
            self.home = start, duplicate
            self._fail(duplicate, "duplicate")
        return scope

    async def _read_sitemaps(
        self, start: str, scope: Scope, rules: Robots, listing: ListingBuilder
    ) -> None:
        shares = (
            self._run.owners.share_host(scope.origin) and not self._client.session.has_own_secrets
        )
        collector = SitemapCollector(
            self._client,
            partial(self._admit, scope, rules),
            listing,
            self._run.plan.seed,
            self._run.sitemaps if shares else None,
        )
        if self._state.follows_links:
            usual = [scope.root + "sitemap.xml", scope.origin + "/sitemap.xml"]
            home = self.home[1] if self.home else None
            maybe_feed = [start] if isinstance(home, Skipped) and home.kind is Skip.NOT_HTML else []
            guesses = [*maybe_feed, *usual, scope.origin + "/sitemap_index.xml"]
            await collector.collect(rules.sitemaps, guesses)
        else:
            await collector.collect([start])
        self._state.source = "sitemap" if listing else "crawl"
        self._state.listing_gap = collector.gap

    def _admit(self, scope: Scope, rules: Robots, url: str) -> str | None:
        self._state.pdf_links = add_to_tally(self._state.pdf_links, [url])
        return self._run.admit(self._site, self._client.session, scope, rules, url)

    async def _probe(self, scope: Scope, home: Markup | None) -> None:
        letters = random.Random(self._run.plan.seed).choices("bcdfghjklmnpqrstvwxz", k=12)
        context = await self._client.new_context(is_page=True)

        def stay(url: str) -> Skipped | None:
            return None if scope.holds(url) else Skipped(Skip.OFF_SITE, url)

        reply = await self._client.get(
            f"{scope.root}no-such-page-{''.join(letters)}", context, stay
        )
        self._client.other_requests += context.requests
        if not isinstance(probe := self._client.screen(as_page(reply)), Markup):
            return
        self._state.not_found_marks = not_found_marks(probe, home)
        same_bytes = home and probe.has_script and home.document.body == probe.document.body
        if self._run.settings.checks.renders and (same_bytes or not self._state.not_found_marks):
            self._state.not_found_marks = []
            _, verdict = await self._run.judge(self._client, probe, lambda _: SOFT_404)
            if isinstance(verdict, Judgement) and verdict.rendered:
                self._state.rendered_not_found_marks = rendered_marks(verdict.rendered)

    def _fail(self, why: Skipped, status: Status | None = None) -> None:
        self._state.failure = status or failure_status(why.kind)
        self._state.reason = why.detail
