"""Judges a page with axe-core, as a browser renders it."""

import asyncio
from typing import Any

from playwright.async_api import Error

from auditor.checks.axe.browser import Browsers
from auditor.checks.axe.engine import load_engine
from auditor.checks.axe.tab import PageError, Tab
from auditor.checks.axe.turn import Turn
from auditor.checks.axe.viewing import Viewing
from auditor.checks.axe.visit import Visit
from auditor.checks.interface import AssetLoader, Outcome
from auditor.errors import CheckerError
from auditor.pages import Document, Skip, Skipped
from auditor.settings import CheckSettings

# A polite crawler's pages mostly wait for their assets, so each core serves several tabs.
TABS_A_WORKER = 4


def axe_tags(standard: str) -> list[str]:
    """axe's tags for a standard such as "2.1-AA", which takes in the versions and level below."""
    version, level = standard.split("-")
    versions = ["2", "21", "22"][: int(version[-1]) + 1]
    return [f"wcag{v}{grade}" for v in versions for grade in ["a", "aa"][: len(level)]]


class AxeChecker:
    """Works on `workers` pages at once, beside those that wait for an asset or a timer."""

    def __init__(self, settings: CheckSettings, workers: int) -> None:
        standard, viewport = settings.standard, settings.viewport
        engine = load_engine(settings.axe_script)
        size = f"{viewport[0]}x{viewport[1]}"
        self.version = f"{engine.name}, WCAG {standard.replace('-', ' ')}, {size}"
        self.capacity = workers * TABS_A_WORKER
        # Choosing by tag leaves out experimental and deprecated rules. Preloading serves only
        # those, and one about autoplay that never fails a page.
        self._options = {"runOnly": axe_tags(standard), "preload": False}
        self._timeout = settings.timeout
        self._browsers = Browsers(settings.browser, viewport, engine.script())
        self._tabs = asyncio.Semaphore(self.capacity)
        self._cores = asyncio.Semaphore(workers)

    @property
    def browser(self) -> str | None:
        return self._browsers.release

    async def start(self) -> None:
        await self._browsers.start()

    async def check(self, page: Document, load: AssetLoader) -> Outcome:
        async with self._tabs:
            # A whole browser's death is not the fault of each page in it, so they get another try.
            outcome = await self._attempt(page, load) or await self._attempt(page, load)
        if self._browsers.closed:
            raise CheckerError("The WCAG checker has been closed.")
        return outcome or Skipped(Skip.CHECKER, "the browser crashed")

    async def close(self) -> None:
        await self._browsers.close()

    async def _attempt(self, page: Document, load: AssetLoader) -> Outcome | None:
        """None if the browser died."""
        turn = Turn(self._cores)
        try:
            await turn.take()
            try:
                tab = await self._browsers.take()
            except (Error, TimeoutError):
                return None
            outcome = None
            try:
                outcome = await self._watch(tab, Visit(page, load, self._timeout), turn)
            finally:
                ended_early = isinstance(outcome, Skipped) and outcome.kind is not Skip.NOT_RENDERED
                await self._browsers.give_back(tab, healthy=bool(outcome) and not ended_early)
            lost = isinstance(outcome, Skipped) and not tab.browser.is_connected()
            return None if lost else outcome
        finally:
            turn.give_up()

    async def _watch(self, tab: Tab, visit: Visit, turn: Turn) -> Outcome:
        """Judge the page, unless its visit ends first."""
        judging = asyncio.create_task(self._judge(tab, visit, turn))
        try:
            either: list[asyncio.Future[Any]] = [judging, visit.ended]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            return visit.ended.result() if visit.ended.done() else judging.result()
        finally:
            visit.ended.cancel()
            visit.clock.stop()
            visit.freeze()
            judging.cancel()
            await asyncio.gather(judging, return_exceptions=True)

    async def _judge(self, tab: Tab, visit: Visit, turn: Turn) -> Outcome:
        try:
            return await Viewing(tab, visit, turn, self._options).judge()
        except PageError as error:
            return Skipped(Skip.CHECKER, str(error))
        except Error as error:
            return Skipped(Skip.CHECKER, f"the browser failed ({error.message.splitlines()[0]})")
