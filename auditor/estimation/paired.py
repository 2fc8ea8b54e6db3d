"""The change in a site's share between two runs that drew mostly the same pages.

The first draws of each run, equally many, are set in pairs: a page with itself, and the pages that
only one run drew with each other. Each side is a fair sample of its own run's list, so the pairs
measure the site's change even where pages came and went. On a large site the test is McNemar's
exact one. A page that could not be judged always counts against the change.
"""

import math
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc, betaincinv, ndtr

from auditor.estimation.change import LEAST_P_VALUE, Change, estimate_change
from auditor.estimation.intervals import exact_interval
from auditor.estimation.share import Counts, live_rest_bounds

Draws = Mapping[bytes, bool | None]  # in order: whether each page passed, if it was judged

_SURE = 0.999  # the level of the bounds on what the pairs do not measure
_SCORES = np.linspace(-7, 7, 141)
_CHANCES = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


class Pairs(NamedTuple):
    pairs: int
    shared: int  # those of a page with itself
    rose: int = 0  # failed, then passed
    fell: int = 0
    may_rise: int = 0  # these two include the pairs with an unjudged page
    may_fall: int = 0
    unlike: int = 0  # of two different pages whose verdicts differ

    def mirrored(self) -> "Pairs":
        return self._replace(
            rose=self.fell, fell=self.rose, may_rise=self.may_fall, may_fall=self.may_rise
        )

    def exhausted(self, pages: float) -> float:
        """The part of the variance that a site's having only so many pages takes away."""
        # Two different pages differ by chance however small the site is.
        changed = self.rose + self.fell + 1
        return min(self.shared / pages, 1) * (changed - self.unlike) / changed


def pair_up(before: Draws, after: Draws) -> Pairs | None:
    """None unless at least half of the pairs are of a page with itself."""
    pairs = min(len(before), len(after))
    old, new = (dict(islice(draws.items(), pairs)) for draws in (before, after))
    shared = Counter((old[page], new[page]) for page in old if page in new)
    if not pairs or 2 * shared.total() < pairs:
        return None
    gone = (passed for page, passed in old.items() if page not in new)
    come = (passed for page, passed in new.items() if page not in old)
    others = Counter(zip(gone, come, strict=True))
    every = shared + others
    return Pairs(
        pairs,
        shared.total(),
        rose=every[False, True],
        fell=every[True, False],
        may_rise=sum(every[pair] for pair in product((False, None), (True, None))),
        may_fall=sum(every[pair] for pair in product((True, None), (False, None))),
        unlike=others[False, True] + others[True, False],
    )


@lru_cache(maxsize=1 << 14)
def paired_change(before: Counts, after: Counts, pairs: Pairs, confidence: float) -> Change:
    """The pairs leave out a run's further draws, so the unpaired test gets a part of the risk."""
    part = pairs.shared / max(side.scored + side.unjudged for side in (before, after))
    tail = (1 - confidence) * part / 2
    most = max(live_rest_bounds(side, confidence)[1] for side in (before, after))
    exhausted, links = pairs.exhausted(most), _links(before, after)
    low, no_rise = _least_rise(pairs, exhausted, links, tail)
    least_fall, no_fall = _least_rise(
        pairs.mirrored(), exhausted, [(scale, -shift) for scale, shift in links], tail
    )
    high, p_value = -least_fall, 2 * min(no_rise, no_fall) / part + LEAST_P_VALUE
    if part < 1:
        other = estimate_change(before, after, 1 - (1 - confidence) * (1 - part))
        low, high = max(low, other.low), min(high, other.high)
        p_value = min(p_value, other.p_value / (1 - part))
    return Change(max(low, -1), min(high, 1), min(p_value, 1))


def _links(before: Counts, after: Counts) -> list[tuple[float, float]]:
    """Each plausible (scale, shift) that turns the change in the drawn part into the site's."""
    links = set()
    sizes = zip(live_rest_bounds(before, _SURE), live_rest_bounds(after, _SURE), strict=True)
    shares = exact_interval(after.passed, after.scored, math.inf, _SURE)
    for (old_rest, new_rest), share in product(sizes, shares):
        old, new = old_rest + before.known_scored, new_rest + after.known_scored
        old_part, new_part = 1 - before.known_scored / old, 1 - after.known_scored / new
        known = after.known_passed / new - before.known_passed / old
        links.add((old_part, known + (new_part - old_part) * share))
    return list(links)


def _least_rise(
    pairs: Pairs, exhausted: float, links: list[tuple[float, float]], tail: float
) -> tuple[float, float]:
    """A lower bound on the site's rise, and the one-sided p-value of no rise."""
    counts = pairs.rose, pairs.may_fall, pairs.pairs
    seen = (pairs.rose - pairs.may_fall) / pairs.pairs
    # This finite-population factor is exact where no verdict changed, and cautious otherwise.
    exhausted = min(exhausted, 1 - 1e-9)
    factor = exhausted / -math.log1p(-exhausted) if exhausted else 1.0
    bound = seen + factor * (_bound(*counts, tail) - seen)
    no_rise = max(-shift / scale for scale, shift in links)
    return (
        min(scale * bound + shift for scale, shift in links),
        _chance_of_at_most(seen + (no_rise - seen) / factor, *counts),
    )


@lru_cache(maxsize=1 << 14)
def _bound(rose: int, fell: int, pairs: int, tail: float) -> float:
    def excess(rise: float) -> float:
        return _chance_of_at_most(rise, rose, fell, pairs) - tail

    return -1.0 if excess(-1) >= 0 else float(brentq(excess, -1, 1, xtol=1e-7))


def _chance_of_at_most(rise: float, rose: int, fell: int, pairs: int) -> float:
    """Under the lower confidence distribution: a Dirichlet of the pairs, and one more that fell."""
    same = pairs - rose - fell
    if not rose:
        if rise >= 0 or not same:
            return float(rise >= -1)
        return float(betainc(same, fell + 1, max(1 + rise, 0)))
    rising = np.clip((1 + rise / _changed(rose + fell + 1, same)) / 2, 0, 1)
    return float(betainc(rose, fell + 1, rising) @ _CHANCES)


@lru_cache(maxsize=1024)
def _changed(changed: int, same: int) -> np.ndarray:
    """The share of pairs that changed, at each of the normal scores."""
    return np.asarray(betaincinv(changed, same, ndtr(_SCORES))) if same else np.ones(len(_SCORES))
