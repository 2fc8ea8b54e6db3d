"""The change in a site's share between two runs: an interval, a p-value, and Holm's correction.

Each run gives a lower and an upper confidence distribution for the site's share, whose quantiles
are its exact one-sided bounds. The change is bounded by setting one run's lower distribution
against the other's upper one ("melding"). For two plain samples that is Fisher's exact test, and
against a census it is the exact hypergeometric test.

A lower distribution fills in the undrawn URLs from a Polya urn. The urn holds the draws (passed,
failed, no page) and one more failed page. Known pages enter as they are, so they may differ
between the runs. A page that could not be judged always counts against the change.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, gammaln

from auditor.estimation.share import Counts

Floats = NDArray[np.float64]

_UNBOUNDED = 1e9  # pages that stand in for a site without a size
_TAIL = 1e-12  # chance left out at each end of a distribution
LEAST_P_VALUE = 8 * _TAIL
_TIE = 1e-12
_STEPS = 10_000  # bounds are rounded outwards to a hundredth of a point


class Change(NamedTuple):
    """Bounds on the later share less the earlier, and the two-sided p-value of no change."""

    low: float
    high: float
    p_value: float


class _Distribution(NamedTuple):
    shares: Floats  # ascending
    chances: Floats


@lru_cache(maxsize=1 << 14)
def estimate_change(before: Counts, after: Counts, confidence: float) -> Change:
    """Both runs must have scored a page, and their draws must be independent or of like pages."""
    tail = (1 - confidence) / 2
    low, no_rise = _least_rise(before, after, tail)
    least_fall, no_fall = _least_rise(after, before, tail)
    return Change(low, 0.0 - least_fall, min(1.0, 2 * min(no_rise, no_fall) + LEAST_P_VALUE))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted p-values: calling those under α real errs at all with a chance of at most α."""
    order = np.argsort(p_values)
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return [float(value) for value in adjusted]


def _least_rise(before: Counts, after: Counts, tail: float) -> tuple[float, float]:
    """A lower bound on the rise, and the one-sided p-value of no rise."""
    passing, failing = _lower(after), _lower(_mirrored(before))
    below = np.concatenate([[0], np.cumsum(passing.chances)])
    # The upper distribution of the passing share is the lower one of the failing share, reversed.
    upper, chances = 1 - failing.shares[::-1], failing.chances[::-1]

    def chance_of_at_most(rise: float) -> float:
        return float(below[np.searchsorted(passing.shares, upper + (rise + _TIE))] @ chances)

    def plausible(step: int) -> bool:
        return chance_of_at_most(step / _STEPS) >= tail

    first = bisect_left(range(-_STEPS, _STEPS), True, key=plausible) - _STEPS
    # The bound lies in the step that ends at `first`; at its very end if no chance lies before.
    on_step = chance_of_at_most(first / _STEPS - 2 * _TIE) < tail
    return (first if on_step else first - 1) / _STEPS, chance_of_at_most(0)


def _mirrored(counts: Counts) -> Counts:
    return counts._replace(
        passed=counts.scored - counts.passed, known_passed=counts.known_scored - counts.known_passed
    )


@lru_cache(maxsize=1024)
def _lower(counts: Counts) -> _Distribution:
    alive = counts.scored + counts.unjudged
    passed, pages = counts.known_passed + counts.passed, counts.known_scored + alive
    undrawn = min(max(counts.unknown - counts.unjudged, 0), _UNBOUNDED)

    fewest, most, live_chances = (
        cells.T for cells in _urn(np.array([[undrawn]]), alive + 1, counts.dead, 24)
    )
    live = np.floor((fewest + most) / 2)
    cells = 200 if counts.dead else 1500
    more, _, chances = _urn(live, counts.passed, alive - counts.passed + 1, cells)
    rate = more / np.maximum(live, 1)
    # Each cell takes the lowest share in it, so a coarse grid can only widen the bounds.
    shares = np.minimum(*((passed + rate * rest) / (pages + rest) for rest in (fewest, most)))
    chances = chances * live_chances
    shares, chances = shares[chances > _TAIL / 1e4], chances[chances > _TAIL / 1e4]
    order = np.argsort(shares, kind="stable")
    return _Distribution(shares[order], chances[order])


def _urn(draws: Floats, hits: int, misses: int, cells: int) -> tuple[Floats, Floats, Floats]:
    """The beta-binomial number of hits, one row for each number of draws.

    Gives each cell's first count, last count and chance. It is exact where the counts that are at
    all likely number no more than `cells`.
    """
    if hits == 0 or misses == 0:
        certain = draws * float(hits > 0)
        return certain, certain, np.ones_like(certain)
    lowest = draws * betaincinv(hits, misses, _TAIL)
    highest = draws * (1 - betaincinv(misses, hits, _TAIL))
    spread = math.sqrt(-2 * math.log(_TAIL))
    start = np.maximum(np.floor(lowest - spread * np.sqrt(lowest) - 30), 0)
    stop = np.minimum(np.ceil(highest + spread * np.sqrt(draws - highest) + 30), draws) + 1
    cells = min(cells, int((stop - start).max()))
    edges = start + (stop - start) * np.arange(cells + 1) // cells
    first, sizes = edges[:, :-1], np.diff(edges)
    last = first + np.maximum(sizes - 1, 0)
    middle = (first + last) / 2
    logs = gammaln(middle + hits) - gammaln(middle + 1)
    logs += gammaln(draws - middle + misses) - gammaln(draws - middle + 1)
    chances = sizes * np.exp(logs - logs.max(axis=1, keepdims=True))
    return first, last, chances / chances.sum(axis=1, keepdims=True)
