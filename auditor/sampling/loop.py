"""The one loop that spends a budget, on live sites or simulated ones.

The budget is never exceeded, and is spent in full unless every site is used up or precise.
A site has at most one page under way, so its sample is always a prefix of its own order.
"""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Protocol

from auditor.allocation.policy import Policy, Standing
from auditor.estimation.share import estimate_share
from auditor.results import Stopped
from auditor.sampling.plan import interval_level
from auditor.settings import Plan

# A window moves on in this many steps: the oldest pages expire, and the policy fills their room.
_WINDOW_STEPS = 10


class Backend(Protocol):
    """The sites that pages are drawn from."""

    sites: int

    def standing(self, site: int) -> Standing: ...

    def has_room(self) -> bool:
        """Whether another page can start now. Always true when none is under way."""

    def start(self, site: int) -> None:
        """Begin the site's next page."""

    async def finished(self) -> Iterable[tuple[int, bool]]:
        """Wait a little. Gives each site that is done, and whether a page was requested."""

    def expire(self, site: int) -> None:
        """Drop the site's oldest page from the window."""


class Sampler:
    """Spends a plan's budget. `history` is the site of each page already held, oldest first."""

    def __init__(
        self,
        plan: Plan,
        policy: Policy,
        backend: Backend,
        history: Iterable[int] = (),
        spent: int = 0,
    ) -> None:
        self.spent = spent
        self._plan, self._policy, self._backend = plan, policy, backend
        self._history = deque(history)
        self._precise: set[int] = set()

    async def run(self, on_page: Callable[[int], None] = lambda spent: None) -> Stopped:
        """Sample until there is no more to do, and say why that is."""
        plan = self._plan
        changed: Iterable[int] = range(self._backend.sites)
        while self.spent < plan.budget:
            pages = plan.budget - self.spent
            if plan.window and plan.budget > plan.window:
                step = max(plan.window - len(self._history), plan.window // _WINDOW_STEPS, 1)
                pages = min(pages, step)
            expiring = max(0, len(self._history) + pages - plan.window) if plan.window else 0
            expired = [self._history.popleft() for _ in range(expiring)]
            for site in expired:
                self._backend.expire(site)
            for site in sorted({*changed, *expired}):
                self._update(site)
            changed = ()
            self._policy.begin(len(self._history) + pages)
            if not await self._spend(self.spent + pages, on_page):
                return "precise" if self._precise else "exhausted"
        return "budget"

    async def _spend(self, goal: int, on_page: Callable[[int], None]) -> bool:
        backend, under_way = self._backend, 0
        while self.spent < goal:
            while self.spent + under_way < goal and backend.has_room():
                site = self._policy.next_site()
                if site is None:
                    break
                backend.start(site)
                under_way += 1
            if not under_way:
                return False
            for site, requested in await backend.finished():
                under_way -= 1
                self._update(site)
                if requested:
                    self.spent += 1
                    self._history.append(site)
                    on_page(self.spent)
        return True

    def _update(self, site: int) -> None:
        standing = self._backend.standing(site)
        self._precise.discard(site)
        if self._plan.precision and standing.left and standing.counts.scored:
            share = estimate_share(standing.counts, interval_level(self._plan))
            if share and share.high - share.low <= 2 * self._plan.precision:
                self._precise.add(site)
                standing = standing._replace(left=0)
        self._policy.update(site, standing)
