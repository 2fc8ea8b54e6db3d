"""Carry out a watch: settle its pages and its checker, wire the parts, and stop in good order."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol, cast

from auditor.checks.factory import Check, CheckSettings, make_checker
from auditor.checks.interface import Checker
from auditor.discovery.given import read_entries
from auditor.errors import InputError
from auditor.inputs.site_list import read_page_list
from auditor.store.watches import WatchStore
from auditor.watching.audited import Audited, read_audited
from auditor.watching.events import Event, Outset, Status
from auditor.watching.fingerprint import Fingerprinter
from auditor.watching.pacing import PacedFetcher
from auditor.watching.watcher import Parts, Watcher

_REFRESH_SECONDS = 1


class Display(Protocol):
    def begin(self, outset: Outset) -> None: ...

    def event(self, event: Event) -> None: ...

    def refresh(self, status: Callable[[int], Status]) -> None:
        """Called every second. `status` takes the number of pages to describe."""

    def finish(self, status: Callable[[int], Status]) -> None: ...


@dataclass(kw_only=True)
class Watch:
    """Without `pages`, the pages are those of `run`, by default the last."""

    pages: str | None
    run: int | None
    column: str | None
    check: Check | None  # by default the run's, or else html
    checks: CheckSettings
    fetcher: PacedFetcher
    fingerprinter: Fingerprinter
    headers: Mapping[str, str]
    ignore: Sequence[str]
    max_time: float | None
    fresh: bool
    notify: Callable[[str], None]
    display: Display

    def carry_out(self, path: Path) -> None:
        """Returns at the time limit. After Ctrl-C it raises KeyboardInterrupt, with all kept."""
        if self.max_time is not None and not self.max_time > 0:
            raise InputError("The time limit must be more than 0 seconds.")
        if self.pages is None and self.column is not None:
            raise InputError("--column is for a list of pages, and none is given.")
        if self.pages is None and not path.exists():
            raise InputError(
                f"Give a list of pages, such as: audit watch pages.txt. "
                f"There is no store at {path} to take an audit's pages from."
            )
        urls = self._listed_urls()
        create = self.pages is not None and self.run is None
        with closing(WatchStore(path, create)) as store, store.claim_watch():
            parts = self._prepare(store, urls)
            del urls  # the store has them now
            watcher = Watcher(parts)
            self.display.begin(watcher.outset)
            try:
                asyncio.run(self._watch(watcher, parts.checker))
            except KeyboardInterrupt:
                self.display.finish(watcher.status)
                raise
            self.display.finish(watcher.status)

    def _listed_urls(self) -> list[str]:
        if self.pages is None:
            return []
        entries = read_entries(self.pages, read_page_list, self.column, self.notify)
        return [entry.address for entry in entries]

    def _prepare(self, store: WatchStore, urls: list[str]) -> Parts:
        from_a_run = self.pages is None or self.run is not None
        audited = read_audited(store, self.run) if from_a_run else None
        check = self.check or cast(Check, audited.check if audited else "html")
        checker = make_checker(replace(self.checks, check=check))
        parts = Parts(
            store=store,
            fetcher=self.fetcher,
            checker=checker,
            fingerprinter=self.fingerprinter,
            on_event=self.display.event,
            headers=self.headers,
            ignored=frozenset([*self.ignore, *(audited.ignored if audited else ())]),
        )
        if audited and not urls:
            urls, parts.sites = list(audited.pages), audited.sites
            if not urls:
                raise InputError(f"Run {audited.run} in {store.path} has no pages to watch.")
        last = store.begin_watch(urls, checker.version, self.fingerprinter.masks, self.fresh)
        if last not in (None, checker.version):
            self.notify(f"The last watch used {last}, so its verdicts are set aside.")
        if audited:
            self._adopt(store, audited, checker, urls)
        if (last_poll := store.last_poll()) is not None:
            self.fetcher.start_with_a_pause()
        self.fetcher.pacer.resume(last_poll, store.note_poll)
        return parts

    def _adopt(
        self, store: WatchStore, audited: Audited, checker: Checker, urls: list[str]
    ) -> None:
        if audited.checker != checker.version:
            self.notify(
                f"Run {audited.run} used {audited.checker} and this watch uses {checker.version}, "
                "so each page's first poll is its baseline, and not the audit."
            )
            return
        verdicts = [(url, rules) for url in urls if (rules := audited.pages.get(url)) is not None]
        store.adopt_verdicts(audited.run, verdicts)
        self.notify(f"Pages that start from their verdict in run {audited.run}: {len(verdicts):,}.")

    async def _watch(self, watcher: Watcher, checker: Checker) -> None:
        tasks: list[asyncio.Task[None]] = []
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(self.max_time):
                    await checker.start()
                    tasks += map(asyncio.create_task, (watcher.run(), self._refresh(watcher)))
                    await asyncio.gather(*tasks)
        finally:
            for task in tasks:
                if not task.cancelling():
                    task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await checker.close()
            await self.fetcher.close()

    async def _refresh(self, watcher: Watcher) -> None:
        while True:
            self.display.refresh(watcher.status)
            await asyncio.sleep(_REFRESH_SECONDS)
