"""Exact confidence intervals for a proportion, from a simple random sample."""

import math
from bisect import bisect_left
from functools import lru_cache

import numpy as np
from scipy.special import betaincinv, gammaln


@lru_cache(maxsize=1 << 16)
def exact_interval(
    hits: int, drawn: int, size: float = math.inf, confidence: float = 0.95
) -> tuple[float, float]:
    """Bound the share of hits in a population of `size`, with equal tails.

    Hypergeometric for a finite population, and Clopper-Pearson for an unbounded one.
    """
    tail = (1 - confidence) / 2
    if math.isinf(size):
        return _lowest_share(hits, drawn, tail), 1 - _lowest_share(drawn - hits, drawn, tail)
    if drawn == 0:
        return 0.0, 1.0
    whole = int(size)
    fewest_misses = _fewest_hits(drawn - hits, drawn, whole, tail)
    return _fewest_hits(hits, drawn, whole, tail) / whole, (whole - fewest_misses) / whole


def _lowest_share(hits: int, drawn: int, tail: float) -> float:
    return float(betaincinv(hits, drawn - hits + 1, tail)) if hits else 0.0


def _fewest_hits(hits: int, drawn: int, size: int, tail: float) -> int:
    """The fewest hits in the population under which this many in the sample are no surprise."""
    if hits == 0 or drawn == size:
        return hits

    def plausible(total: int) -> bool:
        # The margin keeps an exact tie with the tail from being decided by rounding.
        return _chance_of_at_least(hits, drawn, total, size) >= tail * (1 - 1e-9)

    # The binomial bound, drawn in by the finite-population factor, is a few hits off at most.
    seen = hits / drawn
    shrink = math.sqrt(1 - drawn / size)
    guess = round(size * (seen - (seen - _lowest_share(hits, drawn, tail)) * shrink))
    least, most = hits, size - (drawn - hits)
    low, high = min(max(least, guess - 1), most), min(max(least, guess + 1), most)
    step = 2
    while low > least and plausible(low - 1):
        low, high, step = max(least, low - step), low - 1, step * 2
    while high < most and not plausible(high):
        low, high, step = high + 1, min(most, high + step), step * 2
    return low + bisect_left(range(low, high), True, key=plausible)


def _chance_of_at_least(hits: int, drawn: int, total: int, size: int) -> float:
    # Equal to scipy.stats.hypergeom.sf, which is too slow to call after every page.
    seen = np.arange(max(hits, drawn - (size - total)), min(drawn, total) + 1)
    cells = np.array([seen, total - seen, drawn - seen, size - total - drawn + seen])
    margins = sum(math.lgamma(n + 1) for n in (total, size - total, drawn, size - drawn))
    return float(np.exp(margins - math.lgamma(size + 1) - gammaln(cells + 1).sum(axis=0)).sum())
