"""The default policy: the knapsack game, played between fetches on the estimates in hand."""

import numpy as np
from numpy.typing import ArrayLike

from auditor.allocation.game import KnapsackGame
from auditor.allocation.quotas import Floats, QuotaPolicy
from auditor.estimation.prior import expected_spread

# A page is dear and a step is free, so the whole team takes this many steps at each plan.
_STEPS = 12
# How sharply the chance of a reward follows a site's gain over the team's common level.
_SHARPNESS = 4
# One contrary verdict widens a nearly unanimous site's interval by half. Aiming at the widest, such
# a site's width is therefore discounted once too little budget is left to make up for that.
_ENDGAME, _CAUTION = 0.93, 0.9


class LakgPolicy(QuotaPolicy):
    """The automata's states are the shares. Estimates reach them only as 0/1 feedback."""

    def __init__(
        self, sites: int, objective: str, seed: int, states: ArrayLike | None = None
    ) -> None:
        self.game = KnapsackGame(sites, states=states)
        super().__init__(self.game.shares)
        self._widest = objective == "widest"
        self._random = np.random.default_rng([seed, 1])

    @property
    def states(self) -> list[int] | None:
        return [int(state) for state in self.game.states]

    def _learn_shares(self) -> Floats:
        passed, scored, held, left, _, weight, rest, effect = self._table
        if not self._level:
            return self.game.shares
        spread = expected_spread(passed, scored)
        weight = weight * np.sqrt(effect)
        fragile = np.minimum(passed, scored - passed) <= 2
        caution = np.where(fragile & (held.sum() > _ENDGAME * self._total), _CAUTION, 1)
        for _ in range(_STEPS * (1 + self._widest)):
            shares = self.game.shares
            pages = shares * self._level
            if self._widest:
                gain = (caution * weight * _width(passed, scored, spread, pages, rest)) ** 4
            else:
                gain = weight**2 * spread / pages**2
            log_gain = np.log(gain + 1e-60)
            # The level is that of the sites that can still use a page.
            voice = shares * (left > 0) + 1e-12
            lead = log_gain - _median(log_gain, voice)
            # The chance r / (1 + r), with r the lead in gain to a power, as a logistic draw.
            self.game.update_all(self._random.logistic(size=len(lead)) < _SHARPNESS * lead)
        return self.game.shares


def _median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    sums = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(sums, sums[-1] / 2)]])


def _width(passed: Floats, scored: Floats, spread: Floats, pages: Floats, rest: Floats) -> Floats:
    """About how wide the exact 95% interval will be after `pages` draws."""
    so_far = np.minimum(scored / pages, 1)
    seen = passed * (scored - passed) / np.maximum(scored, 1) ** 2
    variance = (so_far * seen + (1 - so_far) * spread) / pages
    undrawn = np.clip(1 - pages / np.maximum(rest, 1), 0, 1)
    # The constants make it exact at no failures (3.69 / pages), and for large samples.
    width: Floats = (3.92 * np.sqrt(variance + (0.686 / pages) ** 2) + 1 / pages) * undrawn**0.5
    return width
