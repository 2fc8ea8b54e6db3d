"""Carry out a watch: settle its pages and its checker, wire the parts, and stop in good order."""

import asyncio
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Protocol, cast

from auditor.checks.factory import make_checker
from auditor.checks.interface import Checker
from auditor.errors import InputError
from auditor.inputs.entries import read_pages
from auditor.pages import RULES_VERSION
from auditor.settings import BROWSER_CHECKS, Check, WatchSettings
from auditor.store.watches import WatchStore
from auditor.watching.audited import Audited, read_audited
from auditor.watching.events import Event, Outset, Status
from auditor.watching.fingerprint import Fingerprinter
from auditor.watching.pacing import Pacer
from auditor.watching.sites import WatchedSites
from auditor.watching.watcher import Parts, Watcher
from auditor.web.fetch import Fetcher

_REFRESH_SECONDS = 1


class Display(Protocol):
    def begin(self, outset: Outset) -> None: ...

    def event(self, event: Event) -> None: ...

    def refresh(self, status: Callable[[int], Status]) -> None:
        """Called every second. `status` takes the number of pages to describe."""

    def finish(self, status: Callable[[int], Status]) -> None: ...


class Watch:
    def __init__(
        self, settings: WatchSettings, display: Display, notify: Callable[[str], None]
    ) -> None:
        self.settings, self.display, self.notify = settings, display, notify
        self.pacer = Pacer(settings.rate)
        self.fetcher = Fetcher(settings.fetch, pace=self.pacer.turn)
        self.fingerprinter = Fingerprinter(settings.mask)

    def carry_out(self) -> None:
        """Returns at the time limit. After Ctrl-C it raises KeyboardInterrupt, with all kept."""
        pages, column, path = self.settings.pages, self.settings.column, Path(self.settings.store)
        if pages is None and column is not None:
            raise InputError("--column is for a list of pages, and none is given.")
        if pages is None and not path.exists():
            raise InputError(
                f"Give a list of pages, such as: audit watch pages.txt. "
                f"There is no store at {path} to take an audit's pages from."
            )
        listed = [] if pages is None else read_pages(pages, column, self.notify, routes=True)
        create = pages is not None and self.settings.run is None
        with closing(WatchStore(path, create)) as store, store.claim_watch():
            audited = None if create else read_audited(store, self.settings.run)
            parts = self._prepare(store, [entry.address for entry in listed], audited)
            del listed, audited  # the store has them now
            watcher = Watcher(parts)
            self.display.begin(watcher.outset)
            try:
                asyncio.run(self._watch(watcher, parts.checker))
            except KeyboardInterrupt:
                self.display.finish(watcher.status)
                raise
            self.display.finish(watcher.status)

    def _prepare(self, store: WatchStore, urls: list[str], audited: Audited | None) -> Parts:
        settings, checks = self.settings, self.settings.checks
        if audited and not settings.check:
            checks = replace(checks, check=cast(Check, audited.check))
        if checks.check == "pdf":
            raise InputError("A watch polls pages, not documents: repeat the audit instead.")
        checker = make_checker(checks)
        parts = Parts(
            store=store,
            fetcher=self.fetcher,
            pacer=self.pacer,
            checker=checker,
            fingerprinter=self.fingerprinter,
            renders=checks.renders,
            on_event=self.display.event,
            sites=WatchedSites(settings, urls, audited, self.notify),
        )
        if audited and not urls:
            urls = list(audited.pages)
            if not urls:
                raise InputError(f"Run {audited.run} in {store.path} has no pages to watch.")
        if not checks.renders:
            urls = [url.partition("#")[0] for url in urls]
        judge = _judge(checker.version, checks.check, RULES_VERSION)
        last = store.begin_watch(urls, judge, self.fingerprinter.masks, settings.fresh)
        if last not in (None, judge):
            self.notify(f"The last watch used {last}, so its verdicts are set aside.")
        if audited:
            self._adopt(store, audited, judge, urls)
        if (last_poll := store.last_poll()) is not None:
            self.fetcher.start_with_a_pause()
        self.pacer.resume(last_poll, store.note_poll)
        return parts

    def _adopt(self, store: WatchStore, audited: Audited, judge: str, urls: list[str]) -> None:
        if (used := _judge(audited.checker, audited.check, audited.rules_version)) != judge:
            self.notify(
                f"Run {audited.run} used {used} and this watch uses {judge}, "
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
                async with asyncio.timeout(self.settings.max_time):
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


def _judge(checker: str, check: str, rules_version: int) -> str:
    """All that decides a verdict. The HTML check has not changed with the rules."""
    changed = check in BROWSER_CHECKS and rules_version > 1
    return f"{checker} under rules {rules_version}" if changed else checker
