"""The scheduler: turn shares into quotas of pages, and serve the site furthest behind its own.

Quotas always sum to the total, or to all that the sites can give. A quota is never below what
the site has had. What a slow site is owed is held for it, so speed does not move the budget.
"""

import heapq

import numpy as np
from numpy.typing import ArrayLike, NDArray

from auditor.allocation.policy import Standing

Floats = NDArray[np.float64]

# Sites with small quotas finish this many pages early, which leaves budget for their surprises.
_HEAD_START = 4
_MOST_PLANS = 200


def fill(shares: Floats, total: float, least: ArrayLike, most: ArrayLike) -> tuple[Floats, float]:
    """Split `total` in proportion to `shares` within bounds. Also gives the pages a unit share."""
    low = np.broadcast_to(np.asarray(least, dtype=float), shares.shape)
    high = np.maximum(low, np.minimum(most, total))
    # The sum is piecewise linear in the level, with a bend wherever a site meets a bound.
    bends = np.concatenate([low / shares, high / shares])
    order = np.argsort(bends)
    bends = bends[order]
    slopes = np.maximum(np.cumsum(np.concatenate([shares, -shares])[order]), 0)
    sums = low.sum() + np.concatenate([[0], np.cumsum(slopes[:-1] * np.diff(bends))])
    level = float(np.interp(total, sums, bends))
    return np.clip(level * shares, low, high), level


def whole_pages(amounts: Floats) -> Floats:
    """Round to whole pages with the same sum, by largest remainder."""
    pages = np.floor(amounts + 1e-9)
    spare = round(float(amounts.sum() - pages.sum()))
    pages[np.argsort(pages - amounts, kind="stable")[:spare]] += 1
    return pages


class QuotaPolicy:
    """Spends in proportion to fixed shares. Subclasses learn theirs in `_learn_shares`."""

    def __init__(self, shares: Floats) -> None:
        sites = len(shares)
        self._shares = shares
        self._least_draws = 0
        self._level = 0.0
        self._total = 0
        # A column a site: passed, scored, held, left, overhead, weight, pages in the rest, and
        # the design effect.
        self._table = np.zeros((8, sites))
        self._news: dict[int, Standing] = {}
        self._updates = 0
        self._busy: set[int] = set()
        self._quotas = [0] * sites
        self._most = np.zeros(sites)
        self._queue: list[tuple[float, int]] = []
        self._resized = False
        self._stale = True

    @property
    def states(self) -> list[int] | None:
        return None

    def begin(self, total: int) -> None:
        self._total = total
        self._least_draws = total // len(self._quotas) // 10
        self._plan_every = max(1, len(self._quotas) // 4, total // _MOST_PLANS)
        self._stale = True

    def update(self, site: int, standing: Standing) -> None:
        self._news[site] = standing
        self._updates += 1
        if site in self._busy:
            self._busy.remove(site)
            quota = self._quotas[site]
            # It has run out below its quota, or has found more pages than that was capped at.
            most = standing.held + standing.left
            self._resized |= most < quota or self._most[site] <= quota < most
            if standing.held < quota and standing.left > 0:
                heapq.heappush(self._queue, (standing.held / (quota + _HEAD_START), site))

    def next_site(self) -> int | None:
        # Waiting for as many updates as there are busy sites keeps the cost of a page flat.
        idle = not self._queue and self._updates > len(self._busy)
        idle &= self._resized or not self._busy
        if self._stale or idle or self._updates >= self._plan_every:
            self._plan()
        if not self._queue:
            return None
        site = heapq.heappop(self._queue)[1]
        self._busy.add(site)
        return site

    def _learn_shares(self) -> Floats:
        return self._shares

    def _plan(self) -> None:
        for site, (counts, held, left, overhead) in self._news.items():
            row = counts.passed, counts.scored, held, left, overhead
            self._table[:, site] = *row, counts.weight, counts.live_rest, counts.design_effect
        self._news.clear()
        self._updates, self._resized, self._stale = 0, False, False

        held, left, overhead = self._table[2:5]
        busy = np.zeros(len(held), dtype=bool)
        busy[list(self._busy)] = True
        had = held + busy
        most = self._most = held + left
        least = np.clip(np.maximum(overhead + self._least_draws, 1), had, most)
        if least.sum() > self._total:
            least = had
        overhead = np.minimum(overhead, least)
        draws, self._level = fill(
            self._learn_shares(), self._total - overhead.sum(), least - overhead, most - overhead
        )
        quotas = whole_pages(overhead + draws)
        self._quotas = quotas.astype(int).tolist()
        owed = np.flatnonzero((held < quotas) & ~busy)
        progress = held[owed] / (quotas[owed] + _HEAD_START)
        # A sorted list is a heap.
        order = np.argsort(progress, kind="stable")
        self._queue = list(zip(progress[order].tolist(), owed[order].tolist(), strict=True))
