"""Look at a page as a first-time visitor does: wait for it, see past its dialogs, and scroll.

axe runs on each state that a visitor meets, and the findings are joined. A page that cannot be
shown in that way gets no verdict.
"""

import asyncio
import re
from contextlib import suppress
from typing import Any

from auditor.checks.axe.tab import PageError, Tab
from auditor.checks.axe.turn import Turn
from auditor.checks.axe.visit import Visit
from auditor.checks.interface import Judgement, Outcome, Redirect, Rendered
from auditor.pages import Finding, Skip, Skipped
from auditor.web.access.actions import names_harm

SETTLE_SECONDS = 3.0  # after loading; a page that never rests is judged as it then is
SPLASH_SECONDS = 10.0
MAX_SCREENS = 30
MAX_DIALOGS = 4
_TIMER_MS, _SCROLL_TIMER_MS = 2000, 600  # the longest that are waited for
_RESTLESS_SCROLL_SECONDS = 0.3  # at each place of a page that never rests
_QUIET_SECONDS = 0.04  # over two animation frames
_PATIENCE_SECONDS = 0.25  # a page that waits longer lets another have its core
_CRITERION = re.compile(r"wcag(\d)(\d)(\d+)")


class Viewing:
    def __init__(self, tab: Tab, visit: Visit, turn: Turn, options: dict[str, Any]) -> None:
        self._tab, self._visit, self._turn, self._options = tab, visit, turn, options
        self._found: list[dict[str, Any]] = []
        self._links: list[str] = []
        self._leaving: str | None = None
        self._rests = True
        self._dialogs = 0

    async def judge(self) -> Outcome:
        tab = self._tab
        await tab.show(self._visit)
        self._rests = await self._settle(SETTLE_SECONDS, _TIMER_MS)
        await self._sit_out_splash()
        # Where a script goes from here on, our own scrolling has sent it.
        leaving, url = self._leaving or self._visit.leaving, await tab.location()
        await self._see_past_dialogs()
        places = [] if leaving else await self._scroll_through()
        page = await tab.ask("describe")
        actions = tuple(to for to, name, acts in page["namedLinks"] if acts or names_harm(name))
        outcome: Judgement | Skipped
        if cause := self._why_missing(page, bool(leaving)):
            outcome = Skipped(Skip.NOT_RENDERED, cause, tuple(await tab.ask("links")), actions)
        else:
            await self._run_axe()
            for place in places:
                await self._scroll_to(place)
                await self._take_turn()
                self._found += await tab.ask("runOnScreen", self._options)
            links = tuple(dict.fromkeys(self._links))
            rendered = Rendered(url, page["title"], page["text"], page["asksLogin"])
            outcome = Judgement(_joined(self._found), links, rendered, actions)
        return Redirect(leaving, await tab.cookies(), outcome) if leaving else outcome

    async def _run_axe(self) -> None:
        await self._take_turn()
        found, links = await self._tab.run_axe(self._options)
        self._found += found
        self._links += links

    async def _take_turn(self) -> None:
        with self._visit.clock.paused():
            await self._turn.take()

    async def _settle(self, seconds: float, longest_timer: int, since: float = 0) -> bool:
        """Wait until the page is at rest. False if it was not within that time of loading."""
        visit, loop = self._visit, asyncio.get_running_loop()
        loaded_at = before = None
        waited = 0.0
        while True:
            top = await self._tab.ask("activity", longest_timer, since)
            self._leaving = top.get("leaving")
            if top["loaded"]:
                if not top["parsed"]:
                    raise PageError("the page stopped its own loading")
                loaded_at = visit.clock.used if loaded_at is None else loaded_at
                frames = [] if since else await self._tab.ask_frames("activity", longest_timer, 0)
                now = (visit.requests, [state["changes"] for state in (top, *frames)])
                at_rest = visit.idle.is_set() and not any(s["busy"] for s in (top, *frames))
                if at_rest and now == before:
                    return True
                if visit.clock.used - loaded_at > seconds and visit.idle.is_set():
                    return False
                before = now if at_rest else None
            began = loop.time()
            await asyncio.sleep(_QUIET_SECONDS if top["loaded"] else _QUIET_SECONDS / 2)
            with suppress(TimeoutError):
                async with asyncio.timeout(_PATIENCE_SECONDS):
                    await visit.idle.wait()
            waited += loop.time() - began
            if waited > _PATIENCE_SECONDS:
                self._turn.give_up()
                await visit.idle.wait()

    async def _sit_out_splash(self) -> None:
        splash = await self._tab.ask("splash", False)
        if self._leaving or not splash["pending"]:
            return
        # It may be a short page, whose timer is about to take a notice away.
        sure = splash["sure"]
        if not sure:
            await self._run_axe()
        self._turn.give_up()
        clock = self._visit.clock
        end = clock.used + SPLASH_SECONDS
        while splash["pending"] and clock.used < end and not self._leaving:
            await asyncio.sleep(_PATIENCE_SECONDS)
            await self._settle(0, 0)
            splash = await self._tab.ask("splash", True)
        self._rests = await self._settle(SETTLE_SECONDS, _TIMER_MS)
        if (await self._tab.ask("splash", False))["grew"]:
            self._found = []

    async def _see_past_dialogs(self) -> None:
        while await self._tab.ask("isBlocked"):
            self._dialogs += 1
            if self._dialogs > MAX_DIALOGS:
                raise PageError("a dialog keeps coming back in front of the page")
            await self._run_axe()
            await self._tab.ask("unblock")

    async def _scroll_through(self) -> list[float]:
        """Go down and back up. Gives the places of what has hidden again."""
        if not await self._tab.ask("beginScrolling"):
            return []
        since = 0.0
        for screen in range(1, MAX_SCREENS + 2):
            place = await self._tab.ask("lookAround", screen == MAX_SCREENS)
            if place is None and since:
                # At the foot of a page, a visitor waits longer for more.
                await self._wait_after_scrolling(_TIMER_MS, since)
                place, since = await self._tab.ask("lookAround", screen == MAX_SCREENS), 0.0
            if place is None or screen > MAX_SCREENS:
                break
            moved = await self._scroll_to(place)
            since = since or moved
        await self._scroll_to(0)
        await self._see_past_dialogs()
        return list(await self._tab.ask("placesToRevisit"))

    async def _scroll_to(self, place: float) -> float:
        """Gives the page's time at the move if that stirred the page, and else 0."""
        requests = self._visit.requests
        moved = await self._tab.ask("scrollTo", place)
        if not moved["stirred"] and self._visit.requests == requests:
            return 0
        await self._wait_after_scrolling(_SCROLL_TIMER_MS, moved["since"])
        return float(moved["since"])

    async def _wait_after_scrolling(self, longest_timer: int, since: float) -> None:
        clock = self._visit.clock
        used = clock.used
        seconds = longest_timer / 1000 + 1 if self._rests else _RESTLESS_SCROLL_SECONDS
        await self._settle(seconds, longest_timer, since)
        # These waits have caps of their own, and a long page is not a slow one.
        clock.extend(clock.used - used)

    def _why_missing(self, page: dict[str, Any], is_leaving: bool) -> str | None:
        visit, lack = self._visit, page["lack"]
        if needed := visit.withheld.keys() & page["awaitedPosts"]:
            return visit.withheld[min(needed)]
        cause = next(iter(visit.withheld.values()), "") or visit.data_fault
        if not lack or (lack == "heading" and not cause):
            return None
        # Without a script, a missing object or frame is one that visitors lack too.
        if cause := cause or (page["scripted"] and visit.fault) or page["fault"]:
            return f"its content is missing: {cause}"
        if lack == "placeholder":
            return "its content is missing: it never finished loading"
        if lack == "empty" and (self._dialogs or (is_leaving and page["scripted"])):
            return "its content is missing: a dialog or a redirect stands in its place"
        return None


def _joined(found: list[dict[str, Any]]) -> tuple[Finding, ...]:
    """One finding a rule: a failure before a doubt, and then the one with the most places."""
    best: dict[str, dict[str, Any]] = {}
    for one in sorted(found, key=lambda one: (one["review"], -one["count"])):
        best.setdefault(one["rule"], one)
    return tuple(_finding(best[rule]) for rule in dict.fromkeys(one["rule"] for one in found))


def _finding(found: dict[str, Any]) -> Finding:
    criteria = filter(None, map(_CRITERION.fullmatch, found["tags"]))
    return Finding(
        rule=found["rule"],
        message=found["message"],
        place=found["place"],
        extract=found["extract"],
        count=found["count"],
        review=found["review"],
        impact=found["impact"],
        criteria=tuple(".".join(criterion.groups()) for criterion in criteria),
        help=found["help"].partition("?")[0],
    )
