"""Carry out a live audit: find or make its stored run, wire the parts, and spend the budget."""

import asyncio
import json
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from auditor.analysis.run import summarise
from auditor.cluster import place_checker
from auditor.discovery.draws import Order
from auditor.discovery.landing import Owners
from auditor.discovery.scope import Patterns
from auditor.errors import Interrupted
from auditor.inputs.site_list import Entry
from auditor.results import Result
from auditor.sampling.context import LiveRun
from auditor.sampling.live import LiveBackend
from auditor.sampling.loop import Sampler
from auditor.sampling.plan import describe, make_policy
from auditor.sampling.site import LiveSite
from auditor.settings import AuditSettings
from auditor.store.records import RunRecord, SiteRecord, SiteState
from auditor.store.runs import Store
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
        self.settings, self.entries, self.given = settings, entries, given
        self.notify, self.progress = notify, progress
        self.plan = settings.plan  # until a stored run gives it its seed
        self.fetcher = Fetcher(settings.fetch)
        self.checker = place_checker(settings.checks)
        self.patterns = Patterns(settings.scope.include, settings.scope.exclude)

    def run(self) -> Result:
        settings, plan, scope = self.settings, self.plan, self.settings.scope
        subject = _digest(
            [(entry.address, entry.bare) for entry in self.entries],
            {site: sorted(pages) for site, pages in self.given.items()},
            *(sorted(scope.include), sorted(scope.exclude)),
            *(settings.checks.check, self.checker.version),
        )
        policy = _policy_of(describe(plan))
        identity = _digest(subject, *policy, plan.precision, plan.budget, settings.seed)
        with closing(Store(Path(settings.store), create=True)) as store, store.claim(identity):
            record = self._find_run(store, identity, subject)
            try:
                asyncio.run(self._carry_out(store, record))
            except KeyboardInterrupt:
                raise Interrupted(summarise(store, record)) from None
            return summarise(store, record, self.notify)

    def _find_run(self, store: Store, identity: str, subject: str) -> RunRecord:
        record = store.last_run(identity)
        if record is None or record.complete or self.settings.fresh:
            return self._add_run(store, identity, subject)
        window = self.plan.window or record.settings["window"]
        self.plan = replace(self.plan, seed=record.settings["seed"], window=window)
        record.settings, record.stopped = self._describe(), None
        store.save_run(record)
        store.save_columns(record.id, (entry.columns for entry in self.entries))
        self.notify(
            f"Carrying on with run {record.id}, which has spent {store.spent(record.id):,} of "
            f"{self.plan.budget:,} pages; --fresh starts anew."
        )
        self.fetcher.start_with_a_pause()
        return record

    def _add_run(self, store: Store, identity: str, subject: str) -> RunRecord:
        sites = [SiteRecord(entry.address, entry.columns, SiteState()) for entry in self.entries]
        earlier: list[int] = []
        states = None
        if parent := self._parent(store, subject):
            self.plan = replace(self.plan, seed=parent.settings["seed"])
            if _policy_of(parent.settings) == _policy_of(describe(self.plan)):
                states = parent.states
            held = 0
            for run in reversed(parent.window_runs):
                if held < (self.plan.window or 0):
                    earlier.insert(0, run)
                    held += store.spent(run)
            for index, old in enumerate(store.sites(parent.id)):
                sites[index].state = self._carried_over(store, parent, index, old.state)
        return store.add_run(identity, subject, self._describe(), sites, earlier, states)

    def _parent(self, store: Store, subject: str) -> RunRecord | None:
        """The run that a window carries on from."""
        if not self.plan.window or self.settings.fresh:
            return None
        for run in store.finished_runs(subject):
            if self.settings.seed in (None, run.settings["seed"]):
                self.notify(f"The window carries on from run {run.id}.")
                return run
        self.notify("The window starts empty: no finished run has these sites, scope and checker.")
        return None

    def _carried_over(
        self, store: Store, parent: RunRecord, site: int, old: SiteState
    ) -> SiteState:
        """The site's list is found anew, and its draws go on after the last one."""
        draws = [page.url for page in store.pages([parent.id], site) if page.stage == 1]
        order = Order(self.plan.seed, old.order_start)
        start = order.start_after(draws[-1]) if draws else old.order_start
        return replace(
            old, opened=False, failure=None, reason=None, other_requests=0, order_start=start
        )

    def _describe(self) -> dict[str, object]:
        return describe(self.plan) | {
            "check": self.settings.checks.check,
            "checker": self.checker.version,
            "ignored": list(self.settings.ignore),
            "include": list(self.settings.scope.include),
            "exclude": list(self.settings.scope.exclude),
        }

    async def _carry_out(self, store: Store, record: RunRecord) -> None:
        run = LiveRun(
            id=record.id,
            settings=replace(self.settings, plan=self.plan),
            sites=len(self.entries),
            store=store,
            fetcher=self.fetcher,
            checker=self.checker,
            # The checker starts while the first sites are opened.
            checker_ready=asyncio.create_task(self.checker.start()),
            owners=Owners([entry.address for entry in self.entries]),
            patterns=self.patterns,
            notify=self.notify,
        )
        policy = make_policy(self.plan, len(self.entries), record.states)
        saved = time.monotonic()

        def save() -> None:
            nonlocal saved
            record.seconds += time.monotonic() - saved
            record.states, saved = policy.states, time.monotonic()
            store.save_run(record)

        def on_page(spent: int) -> None:
            self.progress(spent, self.plan.budget)
            if time.monotonic() - saved > _SAVE_SECONDS:
                save()

        async def sample() -> None:
            sites, history = self._restore(run, record)
            self.progress(store.spent(run.id), self.plan.budget)
            async with LiveBackend(run, sites) as backend:
                history += await backend.finish_interrupted()
                sampler = Sampler(self.plan, policy, backend, history, store.spent(run.id))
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

    def _restore(self, run: LiveRun, record: RunRecord) -> tuple[list[LiveSite], list[int]]:
        """The sites as the store left them, and the site of each page in the window."""
        store, earlier_runs = run.store, record.window_runs[:-1]
        history = store.history(record.window_runs, self.plan.window)
        held = Counter(site for _, site in history)
        sites = []
        for index, stored in enumerate(store.sites(run.id)):
            site = LiveSite(run, index, self.entries[index], stored, self.given.get(index, ()))
            earlier = store.pages(earlier_runs, index, history[0][0]) if held[index] else []
            own = store.pages([run.id], index) if stored.state.opened else []
            site.restore(earlier + own, held[index])
            sites.append(site)
        return sites, [site for _, site in history]


def _policy_of(settings: Mapping[str, object]) -> list[object]:
    return [settings.get(name) for name in ("policy", "objective", "resolution", "exponent")]


def _digest(*parts: object) -> str:
    return sha256(json.dumps(parts).encode()).hexdigest()
