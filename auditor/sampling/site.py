"""One live site: take its next page through fetching, checking and storing."""

import asyncio
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from auditor.allocation.policy import Standing
from auditor.checks.interface import Judgement
from auditor.discovery.documents.tally import add_to_tally
from auditor.discovery.frame import Frame, Recorded
from auditor.discovery.identity import page_key
from auditor.discovery.listing import Listing
from auditor.discovery.scope import Scope
from auditor.discovery.soft_404 import SOFT_404, is_soft_404
from auditor.discovery.views.reading import Reading, pack_page, read_page, unpack_page
from auditor.estimation.window import Ledger
from auditor.inputs.site_list import Entry
from auditor.pages import HUB, SCOUT, Skip, Skipped
from auditor.sampling.context import LiveRun
from auditor.sampling.failures import Streak
from auditor.sampling.opening import Opening
from auditor.sampling.own_settings import try_again
from auditor.store.records import PageRecord, SiteRecord
from auditor.store.runs import now
from auditor.web.client import HopCheck, any_hop
from auditor.web.markup import Markup
from auditor.web.member import site_client
from auditor.web.robots import ALLOW_ALL, Robots
from auditor.web.urls import resolve_route
from auditor.web.walls import redirect_wall

# A page that was under way at this many crashes is taken to be their cause.
MAX_ATTEMPTS = 6
_CRASHED = Skipped(Skip.CHECKER, f"the audit crashed {MAX_ATTEMPTS} times while on this page")


class LiveSite:
    """`given` is the user's own list of its pages, if there is one."""

    def __init__(
        self, run: LiveRun, index: int, entry: Entry, record: SiteRecord, given: Sequence[str]
    ) -> None:
        self.attempts = record.attempts
        self._run, self._index, self._entry, self._given = run, index, entry, given
        self._state = record.state
        self._session, self._patterns = run.sessions[entry.address], run.patterns[index]
        self._client = site_client(
            run.fetcher, run.robots, self._session, keeps_cookies=run.settings.rules_version == 1
        )
        self._client.other_requests = record.state.other_requests
        self._frame: Frame | None = None
        self._order = run.order(index, record.state.order_start)
        self._ledger = Ledger(self._order.pool)
        self._earlier: list[PageRecord] = []  # the window's pages from earlier runs
        self._own: dict[bytes, tuple[str, int]] = {}  # and from this one
        self._streak = Streak()

    @property
    def address(self) -> str:
        return self._state.origin + "/" if self._state.origin else self._entry.address

    def restore(self, pages: Sequence[PageRecord], held: int) -> None:
        """Take up the stored pages, of which the last `held` scored ones are in the window."""
        self._earlier = [replace(page, findings=()) for page in pages if page.run != self._run.id]
        try_again(self._state, self._session, [page for page in pages if page.run == self._run.id])
        if self._state.opened and not self._state.failure:
            self._frame = self._new_frame()
            if self._state.follows_links:
                self._run.owners.claim(self._index, self._scope, self._scope.root)
        for page in pages:
            if self._frame and page.run == self._run.id:
                self._feed(self._frame, page, *unpack_page(page.links))
                self._streak.note(page.skipped, page.stage)
            self._count(page)
        if self._frame:
            self._frame.advance(self._state.stage)
        while len(self._ledger) > held:
            self.expire()

    def standing(self) -> Standing:
        state, frame, held = self._state, self._frame, len(self._ledger)
        counts = self._ledger.counts(state.stage, state.pages_found)
        chosen = held - counts.scored - counts.dead - counts.unjudged
        if state.failure:
            return Standing(counts, held, 0, chosen)
        if frame is None:
            return Standing(counts, held, math.inf, chosen + self._run.most_hubs())
        return Standing(counts, held, frame.left, chosen + frame.hubs_left)

    def expire(self) -> None:
        key = self._ledger.drop_oldest()
        if self._frame and key in self._own and key not in self._ledger:
            self._frame.reopen(*self._own.pop(key))

    async def step(self) -> bool:
        """Do the site's next piece of work. True if that took a page of the budget."""
        if self._frame is None:
            return await self._open()
        choice = self._frame.next()
        assert choice, "the loop asks only sites that have pages left"
        url, stage = choice
        if self.attempts >= MAX_ATTEMPTS:
            await self._settle(url, stage, _CRASHED)
        else:
            if stage != SCOUT:
                self._note_attempt()
            await self._visit(self._frame, url, stage)
        return stage != SCOUT

    async def rest(self) -> None:
        """Wait until the host may be asked again, so that the loop chooses among sites that can."""
        host = self._run.fetcher.host(self.address)
        if self._frame and self._frame.left and not self._state.failure and host.wait > 0:
            await asyncio.sleep(min(host.wait, self._run.fetcher.settings.delay))

    @property
    def _scope(self) -> Scope:
        return Scope(self._state.origin, self._state.folder)

    def _note_attempt(self) -> None:
        self._run.store.note_attempt(self._run.id, self._index)

    def _new_frame(self) -> Frame:
        run, state = self._run, self._state
        frame = Frame(
            self._order,
            Listing(partial(run.store.listing_part, run.id, self._index)),
            run.most_hubs(len({page.url for page in self._earlier if page.stage == HUB})),
            run.settings.scope.discover,
            whole=state.listing_gap is None,
            drops_views=state.follows_links and not run.settings.scope.keep_views,
            searches_again=run.settings.rules_version > 1 and not run.plan.window,
        )
        for page in self._earlier:
            why = page.skipped.detail if page.skipped and page.skipped.kind is Skip.VIEW else ""
            frame.remember(page.url, page.stage, *unpack_page(page.links), why)
        self._earlier = []
        return frame

    async def _open(self) -> bool:
        old = self._state
        state = old.afresh()
        opening = Opening(self._run, self._index, self._entry, self._client, state)
        if self.attempts >= MAX_ATTEMPTS:
            state.failure, state.reason = "unreachable", _CRASHED.detail
            opening.home = self._entry.address, _CRASHED
        else:
            await opening.open(self._given, self._note_attempt)
        if state.failure:
            # What earlier runs found out still describes their verdicts.
            self._state = replace(old, opened=True, failure=state.failure, reason=state.reason)
        else:
            self._state = state
            self._frame = self._new_frame()
        if opening.home is None:
            self._save(None)
            return False
        start, home = opening.home
        if isinstance(home, Skipped):
            await self._settle(start, HUB, home)
        else:
            state.has_script = home.has_script
            verdict = opening.verdict or (await self._judge(home.url, HUB, home, any_hop))[1]
            url = self._shown_at(home, verdict)
            await self._settle(
                url if self._scope.holds(url) else home.url, HUB, verdict, home, start
            )
        return True

    def _check_hop(self, frame: Frame, url: str, target: str) -> Skipped | None:
        if not self._scope.holds(target):
            return Skipped(Skip.OFF_SITE, f"it leads to {target[:200]}")
        if frame.leads_elsewhere(url, target):
            return Skipped(Skip.DUPLICATE, f"it leads to {target[:200]}")
        if not self._patterns.allows(target):
            return Skipped(Skip.EXCLUDED, f"it leads to {target[:200]}")
        return None

    async def _visit(self, frame: Frame, url: str, stage: int) -> None:
        state, check = self._state, partial(self._check_hop, frame, url)
        page = await self._client.page(url, check)
        if isinstance(page, Skipped) or is_soft_404(page, state.not_found_marks):
            return await self._settle(url, stage, page if isinstance(page, Skipped) else SOFT_404)
        page, verdict = await self._judge(url, stage, page, check)
        shown_at = self._shown_at(page, verdict)
        if shown_at != page.url and (stop := redirect_wall(shown_at) or check(shown_at)):
            return await self._settle(url, stage, stop)
        rendered = verdict.rendered if isinstance(verdict, Judgement) else None
        if rendered and is_soft_404(rendered, state.rendered_not_found_marks):
            return await self._settle(url, stage, SOFT_404)
        return await self._settle(url, stage, verdict, page, shown_at)

    @staticmethod
    def _shown_at(page: Markup, verdict: Judgement | Skipped) -> str:
        """An app's router redirects by changing the address. A change of query is only tidying."""
        if isinstance(verdict, Skipped) or not verdict.rendered:
            return page.url
        url = resolve_route(verdict.rendered.url, page.url) or page.url
        paths = {page_key(re.sub(r"\?[^#]*", "", address)) for address in (url, page.url)}
        return url if len(paths) > 1 else page.url

    async def _settle(
        self,
        url: str,
        stage: int,
        verdict: Judgement | Skipped,
        page: Markup | None = None,
        alias: str | None = None,
    ) -> None:
        """Put a page's links on the list, and store what came of it."""
        record = PageRecord(
            url, stage, now(), alias=None if alias == url else alias, run=self._run.id
        )
        if page:
            seen = [*page.links, *verdict.links]
            self._state.pdf_links = add_to_tally(self._state.pdf_links, seen)
        if page and not self._patterns.allows(url):
            record.skipped = Skipped(Skip.EXCLUDED, "it was requested for its links alone")
        elif isinstance(verdict, Skipped):
            record.skipped = replace(verdict, links=())
        elif page and stage != SCOUT:
            record.findings = verdict.findings
            self._state.shells += not verdict.rendered and page.is_shell
        views: dict[str, Skipped] = {}
        if self._frame:
            views = await self._take_links(self._frame, record, page, verdict)
        if view := views.pop(url, None):
            record.skipped, record.findings = view, ()
        for copy in views:
            self._ledger.amend(self._order.key(copy), outcome="dead")
        self._count(record)
        self._heed(record.skipped, stage)
        self._save(record, views)
        if self._frame:
            self._run.outage.note(self._index, record.skipped)

    async def _judge(
        self, url: str, stage: int, page: Markup, check: HopCheck
    ) -> tuple[Markup, Judgement | Skipped]:
        """A page that is wanted for its links alone needs no checker, unless scripts make them."""
        run = self._run
        if (stage == SCOUT or not self._patterns.allows(url)) and not run.settings.checks.renders:
            return page, Judgement()
        return await run.judge(self._client, page, check)

    async def _take_links(
        self, frame: Frame, record: PageRecord, page: Markup | None, verdict: Judgement | Skipped
    ) -> dict[str, Skipped]:
        """Gives each URL that is now known to be a view."""
        rules = await self._client.robots(self.address)
        known_rules = rules if isinstance(rules, Robots) else ALLOW_ALL
        admit = partial(self._run.admit, self._index, self._session, self._scope, known_rules)
        links = [*page.links, *verdict.links] if page and self._state.follows_links else []
        admitted, reading = list(filter(None, map(admit, links))), None
        if page and frame.views:
            rendered = verdict.rendered if isinstance(verdict, Judgement) else None
            shown = [rendered.title, *rendered.text.splitlines()] if rendered else []
            if not rendered and self._run.settings.checks.renders:
                shown = [""]  # what it would have shown is unknown
            reading = read_page(page, len(set(admitted)), admit, shown)
        kept, views = self._feed(frame, record, admitted, reading)
        record.links = pack_page(kept, reading)
        return {url: Skipped(Skip.VIEW, why) for url, why in views.items()}

    def _feed(
        self, frame: Frame, page: PageRecord, links: Iterable[str], reading: Reading | None
    ) -> Recorded:
        # A page that was found to be a copy only later must be replayed as it was first met.
        is_page = reading is not None or page.outcome(()) != "dead"
        return frame.record(page.url, page.stage, links, page.alias, is_page, reading)

    def _count(self, page: PageRecord) -> None:
        if page.stage == SCOUT:
            return
        run, key = self._run, self._order.key(page.url)
        ignored = run.settings.ignore + self._session.own.ignore
        self._ledger.add(key, page.stage_in(run.id, self._state), page.outcome(ignored), page.run)
        if run.plan.window and page.run == run.id:
            self._own[key] = page.url, page.stage

    def _heed(self, skipped: Skipped | None, stage: int) -> None:
        host = self._run.fetcher.host(self.address)
        end = self._streak.heed(skipped, stage, self._session.ended, host, host)
        if end and not self._state.failure:
            self._state.failure, self._state.reason = end

    def _save(self, page: PageRecord | None, views: Mapping[str, Skipped] | None = None) -> None:
        state, frame = self._state, self._frame
        if frame:
            frame.advance()
            frozen_now = state.stage == HUB < frame.stage
            if frozen_now and state.takes_another_list(self._run.id, frame.size):
                self._ledger.count_as_known()
            state.stage, state.pages_found, state.link_gap = frame.stage, frame.size, frame.gap
            state.view_patterns = frame.views.left_out if frame.views else []
            waiting = set(frame.waiting)
            for url in waiting ^ set(state.waiting):
                self._ledger.amend(self._order.key(url), stage=HUB if url in waiting else 1)
            state.waiting = frame.waiting
        state.other_requests = self._client.other_requests
        self.attempts = 0
        self._run.store.save_site(self._run.id, self._index, state, page, views)
