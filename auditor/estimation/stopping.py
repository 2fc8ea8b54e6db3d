"""Keep the stated confidence when a site stops as soon as its interval is narrow enough.

A run of like pages narrows the interval and so stops the site, which costs coverage. The
remedy is to compute the interval at a slightly higher level, found here by exact recursion.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv, betaln, ndtri, xlog1py, xlogy

Floats = NDArray[np.float64]

# Below this half-width the recursion grows slow. The level found here serves for finer ones too.
_FINEST = 0.05


@cache
def calibrated_level(precision: float, confidence: float) -> float:
    """The first level on a fine ladder whose worst coverage under stopping is `confidence`."""
    level = confidence
    while worst_coverage(max(precision, _FINEST), level) < confidence:
        level = 1 - (1 - level) * 0.95
    return round(level, 6)


def worst_coverage(precision: float, level: float) -> float:
    """The least chance, over all true shares, that the interval holds the share at the stop."""
    hits, drawn, reached = _stops(precision, level)
    low, high = _bounds(hits, drawn, level)
    # Coverage is lowest just outside an interval's end. The rule is symmetric about a half.
    ends = np.concatenate([low - 1e-9, high + 1e-9])
    ends = np.unique(ends[(ends > 0) & (ends <= 0.5)])
    shares = np.append(ends[:100], ends[100 :: max(1, len(ends) // 100)])[:, None]
    ways = -np.log(drawn + 1) - betaln(hits + 1, drawn - hits + 1)
    chance = reached * np.exp(ways + xlogy(hits, shares) + xlog1py(drawn - hits, -shares))
    return float((chance * ((low <= shares) & (shares <= high))).sum(axis=1).min(initial=1))


def _stops(precision: float, level: float) -> tuple[Floats, Floats, Floats]:
    """Each (hits, draws) at which sampling stops, and the part of all paths that get there."""
    stops: list[tuple[int, int, float]] = []
    longest = int((ndtri((1 + level) / 2) / 2 / precision) ** 2 + 2 / precision) + 5
    going = np.ones(1)
    edge = 0  # fewer hits, or fewer misses, than this give a narrow enough interval
    for drawn in range(1, longest + 1):
        part = np.arange(drawn + 1) / drawn
        going = np.append(going, 0) * (1 - part) + np.append(0, going) * part
        while 2 * edge <= drawn:
            low, high = _bounds(np.array(edge), np.array(drawn), level)
            if high - low > 2 * precision:
                break
            for hits in {edge, drawn - edge}:
                stops.append((hits, drawn, going[hits]))
                going[hits] = 0
            edge += 1
        if 2 * edge > drawn:
            break
    all_hits, all_drawn, reached = np.array(stops).T
    return all_hits, all_drawn, reached


def _bounds(hits: Floats, drawn: Floats, level: float) -> tuple[Floats, Floats]:
    tail = (1 - level) / 2
    low = np.where(hits > 0, betaincinv(hits, drawn - hits + 1, tail), 0)
    return low, np.where(hits < drawn, betaincinv(hits + 1, drawn - hits, 1 - tail), 1)
