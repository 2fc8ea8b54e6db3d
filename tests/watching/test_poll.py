"""Single polls over HTTP, against a page whose answers the test chooses."""

import asyncio
import io
import time
from contextlib import asynccontextmanager, closing
from dataclasses import replace
from itertools import pairwise

import pytest
from rich.console import Console

from auditor.checks.interface import Judgement
from auditor.errors import InputError
from auditor.inputs.values import poll_interval
from auditor.output.watch import JsonLines, Lines
from auditor.pages import Finding, Skip, Skipped
from auditor.settings import FetchSettings
from auditor.store.watches import WatchStore
from auditor.watching.events import Event
from auditor.watching.fingerprint import Fingerprinter
from auditor.watching.host import WatchedHost
from auditor.watching.pacing import Pacer
from auditor.watching.poll import THOROUGH_POLLS, Poll
from auditor.web.client import RobotsCache, SiteClient
from auditor.web.fetch import Fetcher
from sitesim.server import Web
from sitesim.site import Change, Quirk, Site
from sitesim.wire import Response, notice, redirect

PASSES, FAILS = Judgement(), Judgement((Finding("duplicate-id", "Duplicate ID"),))


class Bench:
    """One watched page of a site, whose verdicts are given."""

    def __init__(self, web, store, fetcher, pacer):
        self.web, self.store, self.site = web, store, web.live[0]
        self.url, self.path = self.site.urls([5])[0], self.site.path(5)
        self.checks, self.pacer = 0, pacer
        self._host = WatchedHost(SiteClient(fetcher, RobotsCache(), self.url), self.site.origin)
        store.begin_watch([self.url], "checker", [], fresh=False)

    async def poll(self, verdict=PASSES, answer=None, ignored=()):
        """Whether the page had changed, and the kinds of event."""
        if answer:
            self.site.routes[self.path] = lambda _: replace(answer)
        poll = Poll(self.store.watched_page(1), ignored)
        if await poll.look(self._host, Fingerprinter()):
            self.checks += 1
            poll.take_verdict(verdict)
        self.store.save_watched(poll.page)
        self.site.routes.pop(self.path, None)
        return poll.changed, [event.event for event in poll.events]


@asynccontextmanager
async def bench(folder, **site):
    pacer = Pacer(0)
    fetcher = Fetcher(FetchSettings(0, 120), pace=pacer.turn)
    with (
        Web([Site("town", pages=12, **site)]) as web,
        closing(WatchStore(folder / "audit.db", create=True)) as store,
    ):
        yield Bench(web, store, fetcher, pacer)
        await fetcher.close()


@pytest.mark.parametrize(
    "answer",
    [
        notice("Oops", 500),
        notice("Not found", 404),
        notice("Just a moment", 200, "<script>window._cf_chl_opt = {}</script>"),
        Response(""),
        Response("<html><body> </body></html>"),
        Response(b"%PDF", content_type="application/pdf"),
        redirect("mailto:a"),
    ],
)
def test_a_failed_fetch_is_no_change_and_leaves_the_baseline(tmp_path, answer):
    async def story():
        async with bench(tmp_path, noise=True) as page:
            assert await page.poll() == (None, [])
            assert await page.poll(answer=answer) == (None, ["unavailable"])
            assert await page.poll(answer=answer) == (None, [])
            assert await page.poll() == (False, ["back"])
            assert page.checks == 1

    asyncio.run(story())


def test_not_found_sent_with_200_is_no_change_but_a_new_title_is(tmp_path):
    async def story():
        async with bench(tmp_path, quirks=frozenset({Quirk.SOFT_404})) as page:
            await page.poll()
            page.site.routes[page.path] = page.site.missing
            assert await page.poll() == (None, ["unavailable"])
            renamed = notice("Renamed", 200)
            assert await page.poll(answer=renamed) == (True, ["back", "changed"])

    asyncio.run(story())


def test_requests_are_conditional_and_a_plain_one_unmasks_a_false_304(tmp_path):
    async def story():
        async with bench(tmp_path, etag=True) as page:
            await page.poll()
            assert await page.poll() == (False, [])
            assert page.web.log[-1].status == 304
            page.site.wrap(
                lambda request, inner: (
                    Response(status=304) if "if-none-match" in request.headers else inner(request)
                )
            )
            page.web.change(page.url, Change.TEXT)
            seen = [(await page.poll())[0] for _ in range(THOROUGH_POLLS)]
            assert seen.count(True) == 1 and not seen[0]

    asyncio.run(story())


def test_a_break_that_the_fingerprint_cannot_see_is_found_by_a_thorough_poll(tmp_path):
    async def story():
        async with bench(tmp_path, noise=True) as page:
            await page.poll()
            events = [kind for _ in range(THOROUGH_POLLS) for kind in (await page.poll(FAILS))[1]]
            assert (events, page.checks) == (["broke"], 2)

    asyncio.run(story())


def test_a_page_that_could_not_be_judged_is_judged_at_its_next_poll(tmp_path):
    async def story():
        async with bench(tmp_path, etag=True) as page:
            await page.poll()
            page.web.change(page.url, Change.BREAK)
            assert await page.poll(Skipped(Skip.CHECKER, "it crashed")) == (True, ["changed"])
            assert page.store.broken_pages() == 0
            assert await page.poll(FAILS) == (False, ["broke"])
            assert page.store.broken_pages() == 1
            page.web.change(page.url, Change.REPAIR)
            assert await page.poll() == (True, ["repaired"])
            page.web.change(page.url, Change.BREAK)
            assert await page.poll(FAILS, ignored={"duplicate-id"}) == (True, ["changed"])
            assert page.store.broken_pages() == 0

    asyncio.run(story())


def test_another_checker_or_other_masks_raise_no_false_event(tmp_path):
    async def story():
        async with bench(tmp_path) as page:
            await page.poll()
            assert page.store.begin_watch([page.url], "stricter", [], fresh=False) == "checker"
            assert await page.poll(FAILS) == (False, [])
            page.store.begin_watch([page.url], "stricter", ["footer"], fresh=False)
            assert await page.poll(FAILS) == (None, [])

    asyncio.run(story())


def test_redirects_take_their_turn_in_the_rate(tmp_path):
    async def story():
        async with bench(tmp_path) as page:
            turns = []
            page.pacer.interval = 0.05
            page.pacer.resume(None, turns.append)
            await page.poll(answer=redirect(page.site.path(6)))
            await page.poll()
            assert len(turns) == sum(entry.kind != "robots" for entry in page.web.log) >= 3
            assert all(later - earlier > 0.049 for earlier, later in pairwise(turns))

    asyncio.run(story())


def test_the_rate_runs_on_from_the_last_request_in_the_store(tmp_path):
    async def request():
        with closing(WatchStore(tmp_path / "audit.db", create=True)) as store:
            store.begin_watch([], "checker", [], fresh=True)
            pacer = Pacer(0.3)
            pacer.resume(store.last_poll(), store.note_poll)
            await pacer.turn()
            return store.last_poll()

    first, second = asyncio.run(request()), asyncio.run(request())
    assert first + 0.299 < second <= time.time()


@pytest.mark.parametrize("display", [Lines, JsonLines])
def test_a_pages_own_text_stays_text(display):
    out = io.StringIO()
    finding = Finding("rule", "[bold]\x1b[2Jgone\nline")
    event = Event("broke", "now", "http://example.org/", "passed", "failed", None, (finding,))
    display(Console(file=out), print).event(event)
    assert "[bold]" in out.getvalue() and "\x1b" not in out.getvalue()
    assert "\nline" not in out.getvalue()


def test_rates_are_read_as_people_write_them():
    rates = {"600/h": 6, "10/min": 6, "20/s": 0.05, "1,200 per hour": 3, "1/5min": 300}
    rates |= {"0.5/S": 2, "24/day": 3600, "1k/h": 3.6}
    assert {text: poll_interval(text) for text in rates} == rates
    for text in "600", "0/h", "1/0s", "-1/s", "5/ms", "1/month", "0,500/h", "1.000/h", "inf/s", "":
        with pytest.raises(InputError, match="--rate"):
            poll_interval(text)
