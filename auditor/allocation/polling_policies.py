"""The policies of the paper's section III-C, and ours, behind one interface for a simulation."""

import random
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from auditor.allocation.game import KnapsackGame
from auditor.allocation.polling import PollingPolicy
from auditor.allocation.polling_schedule import FairQueue

Floats = NDArray[np.float64]
# Polls a page, and says whether it had changed.
Poll = Callable[[int], bool]


class Poller(Protocol):
    @property
    def shares(self) -> Floats:
        """Each page's part of the polls, as things stand."""

    def step(self, poll: Poll) -> None:
        """Make one poll."""


def optimal_shares(chances: Sequence[float]) -> Floats:
    """The shares at which every poll is as likely to find a change, which is the optimum."""
    hazards = -np.log1p(-np.asarray(chances, dtype=np.float64))
    return hazards / float(hazards.sum())


def formula_value(shares: Floats, chances: Sequence[float]) -> float:
    """The paper's objective: changes found a poll, if each page's polls were exactly even."""
    return float(shares @ -np.expm1(np.log1p(-np.asarray(chances)) / shares))


class Ours:
    """The policy of `audit watch`, on one host that answers at once."""

    def __init__(self, pages: int) -> None:
        self._policy = PollingPolicy([0] * pages)

    @property
    def shares(self) -> Floats:
        return self._policy.shares

    def step(self, poll: Poll) -> None:
        page = self._policy.schedule.take()
        self._policy.record(page, poll(page))
        self._policy.schedule.release(0)


class Published:
    """The game as published: an even start, and pages drawn at random by their amounts."""

    def __init__(self, pages: int, resolution: int, exponent: float, seed: int) -> None:
        self._game = KnapsackGame(pages, resolution, exponent)
        self._random = random.Random(f"scheduler/{seed}").random
        self._sums = self._game.amounts.cumsum()

    @property
    def shares(self) -> Floats:
        return self._game.shares

    def step(self, poll: Poll) -> None:
        page = int(self._sums.searchsorted(self._random() * self._sums[-1]))
        before = self._game.total
        self._game.update(page, poll(page))
        if self._game.total != before:
            self._sums = self._game.amounts.cumsum()


class Fixed:
    """Evenly spaced polls in proportion to given weights."""

    def __init__(self, weights: Sequence[float] | Floats) -> None:
        self.reweigh(weights)
        self._queue = self._staggered()

    def reweigh(self, weights: Sequence[float] | Floats) -> None:
        """From each page's next poll on."""
        self.shares: Floats = np.asarray(weights, dtype=np.float64) / float(np.sum(weights))
        self._weights: list[float] = self.shares.tolist()

    def step(self, poll: Poll) -> None:
        page = self._queue.take()
        poll(page)
        self._queue.put(page, self._weights[page])

    def _staggered(self) -> FairQueue:
        # Multiples of the golden ratio spread the first turns over each page's stride.
        opens = [(page * 0.6180339887 % 1) / weight for page, weight in enumerate(self._weights)]
        return FairQueue(self._weights, opens)


class Estimator(Fixed):
    """Uniform for `phase` polls, then proportional to the chances of change that those showed."""

    def __init__(self, pages: int, phase: int) -> None:
        super().__init__(np.ones(pages))
        self._left = phase
        self._polls, self._found = [0] * pages, [0] * pages

    def step(self, poll: Poll) -> None:
        if not self._left:
            return super().step(poll)
        self._left -= 1
        page = self._left % len(self._polls)
        self._polls[page] += 1
        self._found[page] += poll(page)
        if not self._left:
            # The paper names no estimate. This one is finite for none found, and for all.
            found = (np.array(self._found) + 0.5) / (np.array(self._polls) + 1)
            self.reweigh(-np.expm1(np.log1p(-found) / len(found)))
            self._queue = self._staggered()
        return None
