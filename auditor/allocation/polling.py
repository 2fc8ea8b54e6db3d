"""How often to poll each page: the knapsack game, rewarded when a poll finds a change.

A page's weight is its amount in the game, as a multiple of an even share. Weights are what is
kept between watches, since they mean the same in a list of any length.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from auditor.allocation.game import KnapsackGame
from auditor.allocation.polling_schedule import Schedule

# Steps are large for a page that is seldom polled, and fine for one that is polled often.
EXPONENT = 3.0
# The state that stands for an even share. A short list learns fast, and a long one finely.
LEAST_EVEN_STATE, MOST_EVEN_STATE = 6, 14
# The weight that no page loses, so each is polled once in about 25 rounds of the list.
FLOOR = 0.04


class Learned(NamedTuple):
    """What there is to keep of one page."""

    weight: float = 1.0
    turn: float | None = None  # the schedule's clock at its last poll
    failures: int = 0  # in a row


class PollingPolicy:
    """`hosts` gives each page's host, numbered from 0. Polls are taken from `schedule`."""

    def __init__(self, hosts: Sequence[int], learned: Sequence[Learned] = ()) -> None:
        self._pages = pages = len(hosts)
        learned = learned or [Learned()] * pages
        root = pages ** (1 / EXPONENT)
        even_state = min(max(round(1.75 * root), LEAST_EVEN_STATE), MOST_EVEN_STATE)
        resolution = math.ceil(even_state * root)
        states = [round(even_state * page.weight ** (1 / EXPONENT)) for page in learned]
        self._even: float = (even_state / resolution) ** EXPONENT
        self.game = KnapsackGame(
            pages, resolution, EXPONENT, pages * self._even, np.clip(states, 1, resolution)
        )
        self._dry_polls = 0
        self.schedule = self._resume(hosts, learned)

    @property
    def shares(self) -> NDArray[np.float64]:
        weights = np.maximum(self.game.amounts / self._even, FLOOR)
        return weights / float(weights.sum())

    def share(self, page: int, failures: int = 0) -> float:
        """The part of all polls that the page gets, while no host is busy."""
        return min(1, self._weight(page, failures) / self.schedule.total)

    def learned(self, page: int, failures: int = 0) -> Learned:
        return Learned(self.game.amount(page) / self._even, self.schedule.clock, failures)

    def record(self, page: int, changed: bool | None, failures: int = 0) -> None:
        """Learn from a poll, and give the page its next turn. None is a poll that told nothing."""
        if changed is not None:
            # Below the floor a page would lose no polls, and only take longer to rise again.
            if changed or self.game.amount(page) > FLOOR * self._even:
                self.game.update(page, changed)
            self._dry_polls = 0 if changed else self._dry_polls + 1
            if self._dry_polls > self._pages:
                self._even_out()
        self.schedule.put(page, self._weight(page, failures))

    def _even_out(self) -> None:
        """Fill the knapsack with the neglected pages, in turn.

        A penalty counts only in a full knapsack, and only rewards fill it. Without these, a page
        that has gone quiet would keep its polls for as long as nothing else changed.
        """
        page = self._dry_polls % self._pages
        if self.game.amount(page) < 0.99 * self._even:
            self.game.update(page, True)

    def _weight(self, page: int, failures: int) -> float:
        """Each further failure halves the page's polls, and leaves its automaton as it was."""
        weight = self.game.amount(page) / self._even
        return max(FLOOR, weight * 0.5 ** (failures - 1) if failures else weight)

    def _resume(self, hosts: Sequence[int], learned: Sequence[Learned]) -> Schedule:
        """Pages keep their turns, so that many short watches still go round the whole list."""
        clock = max(page.turn or 0.0 for page in learned)
        weights = [self._weight(number, page.failures) for number, page in enumerate(learned)]
        opens = [
            clock if page.turn is None else page.turn + 1 / weight
            for page, weight in zip(learned, weights, strict=True)
        ]
        return Schedule(hosts, weights, opens, clock)
