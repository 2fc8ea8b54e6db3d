"""Carry out a live audit: wire the parts, and spend the budget."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from auditor.analysis.groups import find_columns
from auditor.analysis.run import summarise
from auditor.checks.logged_in import browser_login
from auditor.cluster import place_checker
from auditor.discovery.landing import Owners
from auditor.errors import Interrupted
from auditor.inputs.site_list import Entry
from auditor.pages import RULES_VERSION
from auditor.results import Result
from auditor.sampling.context import LiveRun
from auditor.sampling.documents.site import DocumentSite
from auditor.sampling.forecast import Forecast
from auditor.sampling.live import LiveBackend, Site
from auditor.sampling.loop import Sampler
from auditor.sampling.own_settings import patterns_by_site
from auditor.sampling.plan import make_policy
from auditor.sampling.resuming import RunFinder
from auditor.sampling.site import LiveSite
from auditor.settings import AuditSettings
from auditor.store.records import RunRecord
from auditor.store.runs import Store
from auditor.web.access.session import Sessions
from auditor.web.fetch import Fetcher

_SAVE_SECONDS = 2


class Audit:
    """One call of `auditor.audit`. `given` has the pages that the user listed, by site."""

    def __init__(
        self,
        settings: AuditSettings,
        entries: Sequence[Entry],
        given: Mapping[int, Sequence[str]],
        notify: Callable[[str], None],
        progress: Callable[[int, int], None],
    ) -> None:
        settings.plan.validate(len(entries))
        find_columns(settings.grouping.by, (entry.columns for entry in entries))
        self.settings, self.entries, self.given = settings, entries, given
        self.notify, self.progress = notify, progress
        self.fetcher = Fetcher(settings.fetch)
        self.checker = place_checker(settings.checks)
        self.patterns = patterns_by_site(settings, entries)
        listed = [entry.address for entry in entries]
        self.sessions = Sessions(settings.fetch, listed, browser_login(settings), notify)

    def run(self) -> Result:
        finder = RunFinder(
            self.settings, self.entries, self.given, self.checker.version, self.notify
        )
        path = Path(self.settings.store)
        if (
            self.settings.checks.cluster
            and self.settings.checks.renders
            and self.sessions.have_credentials
        ):
            self.notify("The cluster's workers will see your logged-in pages, and their cookies.")
        with (
            closing(Store(path, create=True)) as store,
            store.claim(finder.identities[RULES_VERSION]),
        ):
            if record := finder.unfinished(store):
                self.fetcher.start_with_a_pause()
            record = record or finder.add(store)
            self.settings = finder.settings
            try:
                asyncio.run(self._carry_out(store, record))
            except KeyboardInterrupt:
                raise Interrupted(
                    summarise(store, record, grouping=self.settings.grouping)
                ) from None
            return summarise(store, record, self.notify, self.settings.grouping)

    async def _carry_out(self, store: Store, record: RunRecord) -> None:
        plan = self.settings.plan
        run = LiveRun(
            id=record.id,
            settings=self.settings,
            addresses=[entry.address for entry in self.entries],
            store=store,
            fetcher=self.fetcher,
            checker=self.checker,
            # The checker starts while the first sites are opened.
            checker_ready=asyncio.create_task(self.checker.start()),
            owners=Owners([entry.address for entry in self.entries]),
            patterns=self.patterns,
            sessions=self.sessions,
            forecast=Forecast(
                plan, self.entries, self.given, store.requests(record.id), self.notify
            ),
            notify=self.notify,
        )
        policy = make_policy(plan, len(self.entries), record.states)
        saved = time.monotonic()

        def save() -> None:
            nonlocal saved
            record.seconds += time.monotonic() - saved
            record.states, saved = policy.states, time.monotonic()
            if browser := self.checker.browser:
                # A run that is carried on may have met two.
                met = filter(None, [record.settings.get("browser"), browser])
                record.settings["browser"] = ", ".join(sorted(set(", ".join(met).split(", "))))
            store.save_run(record)

        def on_page(spent: int) -> None:
            self.progress(spent, plan.budget)
            if time.monotonic() - saved > _SAVE_SECONDS:
                save()

        async def sample() -> None:
            sites, history = self._restore(run, record)
            run.forecast.begin(self.sessions.delay_of)
            self.progress(store.spent(run.id), plan.budget)
            async with LiveBackend(run, sites) as backend:
                history += await backend.finish_interrupted()
                sampler = Sampler(plan, policy, backend, history, store.spent(run.id))
                record.stopped = await sampler.run(on_page)
                record.complete = True

        tasks = [run.checker_ready, asyncio.create_task(sample())]
        try:
            async with asyncio.timeout(self.settings.max_time):
                await asyncio.gather(*tasks)
        except TimeoutError:
            record.stopped = record.stopped or "max-time"
        except asyncio.CancelledError:
            record.stopped = record.stopped or "interrupted"
            raise
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await self.checker.close()
            await self.fetcher.close()
            if record.stopped:
                save()

    def _restore(self, run: LiveRun, record: RunRecord) -> tuple[list[Site], list[int]]:
        """The sites as the store left them, and the site of each page in the window."""
        store, runs, window = run.store, record.window_runs, run.plan.window
        history = store.history(runs, window)
        held = Counter(site for _, site in history)
        # A site's order depends on the window as it stood when the run began.
        before = store.history(runs, window, before=run.id)
        kind = DocumentSite if self.settings.checks.check == "pdf" else LiveSite
        sites: list[Site] = []
        for index, stored in enumerate(store.sites(run.id)):
            site = kind(run, index, self.entries[index], stored, self.given.get(index, ()))
            pages = (
                store.pages(runs, index, before[0][0]) if before else store.pages([run.id], index)
            )
            site.restore([p for p in pages if p.run != run.id or stored.state.opened], held[index])
            sites.append(site)
        return sites, [site for _, site in history]
