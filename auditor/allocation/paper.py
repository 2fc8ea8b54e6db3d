"""The game as published (sections II and IV): one step a page, and a random scheduler."""

from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from auditor.allocation.game import KnapsackGame
from auditor.allocation.policy import Standing


class PaperPolicy:
    """Where the paper is silent: estimates are smoothed, and feedback is over the largest."""

    def __init__(
        self,
        sites: int,
        resolution: int,
        exponent: float,
        seed: int,
        states: ArrayLike | None = None,
    ) -> None:
        self.game = KnapsackGame(sites, resolution, exponent, states=states)
        self._random = np.random.default_rng([seed, 1])
        self._gains = np.zeros(sites)
        self._chances = np.zeros(sites)
        self._room = 0
        self._held = [0] * sites
        self._left = [0.0] * sites
        # A draw that falls on a busy site waits for it, so that speed does not move the budget.
        self._owed = [0] * sites
        self._outstanding = 0
        self._busy: set[int] = set()
        self._ready: deque[int] = deque()

    @property
    def states(self) -> list[int] | None:
        return [int(state) for state in self.game.states]

    def begin(self, total: int) -> None:
        self._room = total - sum(self._held) - self._outstanding
        # The paper's constraint that every site is sampled at least once.
        for site, held in enumerate(self._held):
            if held == 0 and self._chances[site] and self._room > 0:
                self._owe(site)

    def update(self, site: int, standing: Standing) -> None:
        share = (standing.counts.passed + 0.1) / (standing.counts.scored + 0.2)
        spread = share * (1 - share) if standing.left else 0.0
        if site in self._busy:
            self._gains[site] = spread / self.game.amount(site) ** 2
            largest = self._gains[self._gains.argmax()]
            self.game.update(site, self._random.random() * largest < self._gains[site])
            self._busy.remove(site)
            still_owed = int(min(self._owed[site] - 1, standing.left))
            settled = self._owed[site] - still_owed
            self._room += settled - (standing.held - self._held[site])
            self._outstanding -= settled
            self._owed[site] = still_owed
            if still_owed:
                self._ready.append(site)
        self._held[site], self._left[site] = standing.held, standing.left
        amount = self.game.amount(site)
        self._gains[site] = spread / amount**2
        self._chances[site] = amount if standing.left > self._owed[site] else 0.0

    def next_site(self) -> int | None:
        while not self._ready and self._room > 0 and self._outstanding < 4 * len(self._owed):
            sums = self._chances.cumsum()
            if not sums[-1]:
                break
            self._owe(int(sums.searchsorted(self._random.random() * sums[-1], side="right")))
        if not self._ready:
            return None
        self._busy.add(self._ready[0])
        return self._ready.popleft()

    def _owe(self, site: int) -> None:
        if not self._owed[site]:
            self._ready.append(site)
        self._owed[site] += 1
        self._outstanding += 1
        self._room -= 1
        if self._owed[site] >= self._left[site]:
            self._chances[site] = 0.0
