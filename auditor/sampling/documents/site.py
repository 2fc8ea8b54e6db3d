"""One live site under --check pdf: read its pages for links, and then draw from its documents.

The stored listing has the search's first addresses, and after them the frozen list of documents.
"""

import asyncio
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from auditor.allocation.policy import Standing
from auditor.discovery.documents.links import (
    Link,
    pack_links,
    unpack_links,
)
from auditor.discovery.frame import Frame
from auditor.discovery.listing import Listing, ListingBuilder
from auditor.estimation.window import Ledger
from auditor.inputs.site_list import Entry
from auditor.pages import HUB, READ, SCOUT, Skip, Skipped
from auditor.sampling.context import LiveRun
from auditor.sampling.documents.finding import Finder
from auditor.sampling.documents.listed import list_documents
from auditor.sampling.documents.opening import DocumentOpening
from auditor.sampling.documents.reach import Answer, Reach
from auditor.sampling.documents.visits import Visits
from auditor.sampling.failures import Streak
from auditor.sampling.own_settings import try_again
from auditor.sampling.site import MAX_ATTEMPTS
from auditor.store.records import PageRecord, SiteRecord, SiteState
from auditor.web.markup import Markup
from auditor.web.member import site_client
from auditor.web.urls import host_of

_CRASHED = Skipped(Skip.CHECKER, f"the audit crashed {MAX_ATTEMPTS} times while on this address")
_SEARCHING = "the search for its documents did not finish"
_FILES_FAULT = (Skip.UNREADABLE, Skip.TOO_LARGE)  # and no sign that the server is in trouble


class DocumentSite:
    """`given` is the user's own list of its documents, or of pages that link to them."""

    def __init__(
        self, run: LiveRun, index: int, entry: Entry, record: SiteRecord, given: Sequence[str]
    ) -> None:
        self.attempts = record.attempts
        self._run, self._index, self._entry, self._given = run, index, entry, given
        self._session = run.sessions[entry.address]
        self._client = site_client(run.fetcher, run.robots, self._session)
        self._client.other_requests = record.state.other_requests
        self._reach = Reach(run, index, self._client, record.state)
        self._visits = Visits(run, self._reach)
        self._take_up(record.state)
        self._finder: Finder | None = None
        self._frame: Frame | None = None
        self._ledger = Ledger(self._order.pool)
        self._held: deque[bool] = deque()  # whether each request in the window is in the ledger
        self._earlier: list[PageRecord] = []  # the window's requests from earlier runs
        self._own: dict[bytes, PageRecord] = {}  # and its documents from this one
        self._streak = Streak()
        self._asked = self.address

    @property
    def address(self) -> str:
        return self._state.origin + "/" if self._state.origin else self._entry.address

    def restore(self, pages: Sequence[PageRecord], held: int) -> None:
        """Take up the stored requests, of which the last `held` in the budget are in the window."""
        run, state = self._run, self._state
        own = [page for page in pages if page.run == run.id]
        self._earlier = [replace(page, findings=()) for page in pages if page.run != run.id]
        try_again(state, self._session, own)
        for page in pages:
            self._count(page)
        if state.opened and not state.failure:
            if state.follows_links:
                run.owners.claim(self._index, self._reach.scope, self._reach.scope.root)
            finder = self._start_search()
            for page in own:
                self._streak.note(self._trouble(page), page.stage)
                if page.stage < 1:
                    finder.record(page)
                    finder.next()
            if state.stage:
                finder.search.finish()
                self._start_draws()
        while len(self._held) > held:
            self.expire()

    def standing(self) -> Standing:
        state, held = self._state, len(self._held)
        counts = self._ledger.counts(state.stage, state.pages_found)
        chosen = held - counts.scored - counts.dead - counts.unjudged
        if state.failure or self._frame:
            left = self._frame.left if self._frame and not state.failure else 0
            return Standing(counts, held, left, chosen)
        reads = self._finder.reads_left if self._finder else self._run.most_hubs()
        return Standing(counts, held, math.inf, chosen + reads)

    def expire(self) -> None:
        if self._held.popleft():
            key = self._ledger.drop_oldest()
            if self._frame and key in self._own and key not in self._ledger:
                self._frame.reopen(self._own[key].url, self._own[key].stage)

    async def step(self) -> bool:
        """Do the site's next piece of work. True if that took a request of the budget."""
        spent = await (self._visit(self._finder) if self._finder else self._open())
        finder = None if self._frame or self._state.failure else self._finder
        if finder and not await self._next(finder):
            await self._freeze(finder)
        return spent

    async def rest(self) -> None:
        """Wait until the host may be asked again, so that the loop chooses among sites that can."""
        wait = self._run.fetcher.host(self._asked).wait
        if wait > 0 and not self._state.failure and (not self._frame or self._frame.left):
            await asyncio.sleep(min(wait, self._run.fetcher.settings.delay))

    def _take_up(self, state: SiteState) -> None:
        self._state = self._reach.state = state
        self._order = self._run.order(self._index, state.order_start, self._reach.key)

    def _note_attempt(self) -> None:
        self._run.store.note_attempt(self._run.id, self._index)

    def _stored_part(self, part: int) -> bytes | None:
        return self._run.store.listing_part(self._run.id, self._index, part)

    async def _open(self) -> bool:
        run, old = self._run, self._state
        state = old.afresh()
        reach = Reach(run, self._index, self._client, state)
        opening = DocumentOpening(run, self._index, self._entry, self._client, state, reach.admit)
        if self.attempts >= MAX_ATTEMPTS:
            state.failure, state.reason = "unreachable", _CRASHED.detail
            opening.home = self._entry.address, _CRASHED
        else:
            await opening.open(self._given, self._note_attempt)
        start, home = opening.home or ("", None)
        if state.failure:
            # What earlier runs found out still describes their verdicts.
            self._take_up(replace(old, opened=True, failure=state.failure, reason=state.reason))
        else:
            first = [*opening.links, *await reach.admitted(map(Link, self._given))]
            state.sitemap_size, state.link_gap = opening.sitemap_size, _SEARCHING
            state.title = home.title[:200] if isinstance(home, Markup) else ""
            run.store.save_listing(run.id, self._index, [pack_links(first)])
            self._take_up(state)
            self._start_search()
        if home is None:
            self._save(None)
            return False
        landed = home.url if isinstance(home, Markup) else start
        self._settle(await self._visits.searched(start, READ, Answer(home, landed)))
        return True

    def _start_search(self) -> Finder:
        first, _ = unpack_links(self._stored_part(0))
        self._finder = Finder(self._run, self._state, self._reach.key, first, self._earlier)
        return self._finder

    async def _next(self, finder: Finder) -> tuple[str, int] | None:
        if self._frame:
            return self._frame.next()
        await self._reach.look_at(finder.search.to_look_at())
        return finder.next()

    async def _freeze(self, finder: Finder) -> None:
        run, listing = self._run, ListingBuilder(self._order)
        # On a copy, so that nothing is half done if the run stops here.
        state = replace(self._state, notes=list(self._state.notes), stage=1)
        patterns = run.patterns[self._index]
        for url in await list_documents(finder.search, self._client, patterns, state):
            listing.add(url)
        parts = listing.parts(keep=self._order.pool or run.plan.budget)
        run.store.save_listing(run.id, self._index, [self._stored_part(0) or b"", *parts])
        self._take_up(state)
        if state.takes_another_list(run.id, self._start_draws().size):
            self._ledger.count_as_known()
        self._save(None)

    def _start_draws(self) -> Frame:
        frame = Frame(self._order, Listing(lambda part: self._stored_part(part + 1)))
        for page in self._earlier:
            if page.stage >= HUB:
                frame.remember(page.url, page.stage, ())
        for key, page in self._own.items():
            self._feed(frame, page)
            if key not in self._ledger:
                frame.reopen(page.url, page.stage)
        frame.advance(1)
        self._frame, self._earlier = frame, []
        return frame

    async def _visit(self, finder: Finder) -> bool:
        if (choice := await self._next(finder)) is None:
            return False
        url, stage = choice
        self._asked = url
        if self.attempts >= MAX_ATTEMPTS:
            self._settle(self._visits.record(url, stage, _CRASHED))
            return stage != SCOUT
        if stage != SCOUT:
            self._note_attempt()
        if self._frame:
            self._settle(await self._visits.draw(url, stage, self._frame, finder.search))
        else:
            self._settle(await self._visits.search(url, stage, finder.search))
        return stage != SCOUT

    def _settle(self, page: PageRecord) -> None:
        if self._frame:
            self._feed(self._frame, page)
        elif self._finder:
            self._finder.record(page)
        self._count(page)
        self._heed(page)
        self._save(page)
        if self._finder:
            self._run.outage.note(self._index, page.skipped)

    @staticmethod
    def _feed(frame: Frame, page: PageRecord) -> None:
        frame.record(page.url, page.stage, (), page.alias, is_page=True)

    def _count(self, page: PageRecord) -> None:
        if page.stage != SCOUT:
            self._held.append(page.stage >= HUB)
        if page.stage < HUB:
            return
        run, key = self._run, self._reach.key(page.url)
        ignored = run.settings.ignore + self._session.own.ignore
        self._ledger.add(key, page.stage_in(run.id, self._state), page.outcome(ignored), page.run)
        self._visits.remember(page)
        if page.run == run.id:
            self._own[key] = replace(page, findings=(), links=None)

    def _trouble(self, page: PageRecord) -> Skipped | None:
        """What counts towards giving the site up. Another host may not end the search."""
        is_abroad = page.stage < HUB and host_of(page.url) != host_of(self.address)
        return (
            None
            if is_abroad or not page.skipped or page.skipped.kind in _FILES_FAULT
            else page.skipped
        )

    def _heed(self, page: PageRecord) -> None:
        hosts = map(self._run.fetcher.host, (self.address, page.url))
        end = self._streak.heed(self._trouble(page), page.stage, self._session.ended, *hosts)
        if end and not self._state.failure:
            self._state.failure, self._state.reason = end

    def _save(self, page: PageRecord | None) -> None:
        state = self._state
        if self._finder:
            state.pages_found = self._frame.size if self._frame else self._finder.search.found
        state.other_requests, self.attempts = self._client.other_requests, 0
        self._run.store.save_site(self._run.id, self._index, state, page)
