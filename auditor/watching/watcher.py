"""The loop of a watch: at each tick, poll the page that is next among the hosts that are free."""

import asyncio
import time
from array import array
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

from auditor.allocation.polling import Learned, PollingPolicy
from auditor.checks.interface import Checker, Judgement
from auditor.checks.judging import judge
from auditor.pages import Skipped
from auditor.store.watches import WatchedPage, WatchStore
from auditor.watching.events import Event, Outset, PageStatus, Status
from auditor.watching.fingerprint import Fingerprinter
from auditor.watching.host import WatchedHost
from auditor.watching.pacing import Pacer
from auditor.watching.poll import Poll
from auditor.watching.sites import WatchedSites
from auditor.web.assets import Assets
from auditor.web.client import RobotsCache
from auditor.web.fetch import Fetcher
from auditor.web.markup import Markup
from auditor.web.member import site_client
from auditor.web.network import connection_limit
from auditor.web.urls import host_of, split

_QUEUE = 6  # pages that may wait for each of the checker's workers
_ASSET_SECONDS = 300  # after which a style sheet or a script is fetched again


@dataclass(kw_only=True)
class Parts:
    """What a watch is made of."""

    store: WatchStore
    fetcher: Fetcher
    sites: WatchedSites
    pacer: Pacer
    checker: Checker
    renders: bool
    fingerprinter: Fingerprinter
    on_event: Callable[[Event], None]


class Watcher:
    """Polls the store's listed pages. Memory holds a few numbers a page, and the store the rest."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._interval = parts.pacer.interval
        self._rows = array("q")
        numbers: dict[str, int] = {}
        hosts, learned = [], []
        for row, url, weight, turn, failures in parts.store.listed_pages():
            self._rows.append(row)
            hosts.append(numbers.setdefault(host_of(url), len(numbers)))
            learned.append(Learned(weight, turn, failures))
        known = sum(page.turn is not None for page in learned)
        self.outset = Outset(
            len(hosts), len(numbers), known, self._interval, parts.fetcher.settings.delay
        )
        self._policy = PollingPolicy(hosts, learned)
        self._hosts: dict[tuple[int, str], WatchedHost] = {}
        self._robots = RobotsCache()
        self._started = time.monotonic()
        self._assets, self._assets_since = Assets(), self._started
        self._tasks: set[asyncio.Task[None]] = set()
        self._error: BaseException | None = None
        self._news = asyncio.Event()
        self._most_fetching = connection_limit()
        self._fetching = self._checking = 0
        self._polls = self._changes = self._failures = 0

    async def run(self) -> None:
        """Poll until cancelled, or until a poll raises."""
        try:
            while True:
                await self._until(self._has_room)
                await self._parts.pacer.time_for_a_poll()
                number = self._policy.schedule.take()
                self._fetching += 1
                self._tasks.add(task := asyncio.create_task(self._poll(number)))
                task.add_done_callback(self._note_done)
        finally:
            while pending := [task for task in self._tasks if task.cancel()]:
                # Cancelled again if need be: a library's own time-out can swallow a cancellation.
                await asyncio.wait(pending, timeout=0.5)

    def status(self, leaders: int) -> Status:
        store = self._parts.store
        return Status(
            self.outset.pages,
            time.monotonic() - self._started,
            self._polls,
            self._changes,
            self._failures,
            store.broken_pages(),
            tuple(map(self._page_status, store.leading_pages(leaders))),
        )

    def _page_status(self, page: WatchedPage) -> PageStatus:
        ignored = self._parts.sites.ignored(page.url)
        share = self._policy.share(bisect_left(self._rows, page.id), page.failures)
        delay = self._parts.fetcher.settings.delay
        rules = tuple(rule for rule in page.rules or () if rule not in ignored)
        every = max(self._interval, delay / self.outset.hosts) / share
        verdict = page.verdict(ignored)
        return PageStatus(
            page.url,
            page.polls,
            page.changes,
            max(every, delay),
            verdict,
            rules,
            page.broke,
            page.trouble,
        )

    def _has_room(self) -> bool:
        return (
            self._policy.schedule.ready
            and self._fetching < self._most_fetching
            and self._checking < _QUEUE * max(1, self._parts.checker.capacity)
        )

    async def _until(self, condition: Callable[[], bool]) -> None:
        while not self._error and not condition():
            self._news.clear()
            await self._news.wait()
        if self._error:
            raise self._error

    def _note_done(self, task: asyncio.Task[None]) -> None:
        self._tasks.remove(task)
        if not task.cancelled():
            self._error = self._error or task.exception()
        self._news.set()

    async def _poll(self, number: int) -> None:
        parts, host_number = self._parts, self._policy.schedule.hosts[number]
        watched = parts.store.watched_page(self._rows[number])
        poll = Poll(watched, parts.sites.ignored(watched.url), parts.renders)
        host = self._host(host_number, poll.page.url)
        page = await poll.look(host, parts.fingerprinter)
        self._fetching -= 1
        loop = asyncio.get_running_loop()
        loop.call_later(host.rest(self._interval), self._release, host_number)
        if page:
            poll.take_verdict(await self._check(page, host))
        self._finish(number, poll)

    def _host(self, number: int, url: str) -> WatchedHost:
        parts = self._parts
        session = parts.sites.session(url)
        if (key := (number, session.listed)) not in self._hosts:
            client = site_client(parts.fetcher, self._robots, session, not parts.renders)
            self._hosts[key] = WatchedHost(client, split(url)[0])
        return self._hosts[key]

    def _release(self, host: int) -> None:
        self._policy.schedule.release(host)
        self._news.set()

    async def _check(self, page: Markup, host: WatchedHost) -> Judgement | Skipped:
        if time.monotonic() - self._assets_since > _ASSET_SECONDS:
            self._assets, self._assets_since = Assets(), time.monotonic()
        self._checking += 1
        try:
            return (await judge(self._parts.checker, self._assets, host.client, page, host.stay))[1]
        finally:
            self._checking -= 1

    def _finish(self, number: int, poll: Poll) -> None:
        page = poll.page
        self._policy.record(number, poll.changed, page.failures)
        page.weight, page.turn, _ = self._policy.learned(number)
        # Told before it is stored: after a crash between the two, it is told again and not lost.
        for event in poll.events:
            self._parts.on_event(event)
            self._changes += event.event in ("changed", "broke", "repaired")
        self._parts.store.save_watched(page)
        self._polls += 1
        self._failures += bool(page.failures)
