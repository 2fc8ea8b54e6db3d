"""The mean of a count over a site's pages, such as the rules that each breaks, with its interval.

Counts are skewed, and a small sample often misses the worst pages, so a t interval is too short.
Each bound here first adds one imagined draw at its own extreme, and then asks what the unseen
pages may hold if they are like the draws (Gaffke's bound, which for counts of 0 and 1 is
Clopper-Pearson's). A count has no upper limit, so the upper extreme is set well beyond those seen.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from scipy.special import betaincinv

from auditor.estimation.share import Counts, live_rest_bounds

_LEAST_HEADROOM = 8


class Mean(NamedTuple):
    estimate: float
    low: float
    high: float


def estimate_mean(
    drawn: Sequence[int], known: Sequence[int], counts: Counts, confidence: float
) -> Mean:
    """From the counts on the drawn pages and on the known ones. Some page must have been scored."""
    seen, total = len(drawn) + len(known), sum(drawn) + sum(known)
    if not counts.unknown:
        return Mean(*[total / seen] * 3)
    worst = max([*drawn, *known])
    ceiling = worst + max(worst, _LEAST_HEADROOM)

    def whole(unseen: float, unseen_mean: float) -> float:
        if math.isinf(unseen):
            return unseen_mean
        return (total + unseen * unseen_mean) / (seen + unseen)

    if not drawn:
        return Mean(total / seen, whole(counts.unknown, 0), whole(counts.unknown, ceiling))
    moments = len(drawn), sum(drawn), sum(count * count for count in drawn)
    estimate = whole(counts.live_rest - len(drawn), sum(drawn) / len(drawn))
    tail, bounds = (1 - confidence) / 2, [estimate]
    # How many of the unseen URLs are pages is in doubt too, so both ends of that are tried.
    for size in set(live_rest_bounds(counts, confidence)):
        unseen = max(size - len(drawn), 1)
        low = _unseen_mean(*moments, 0, max(drawn), unseen, tail)
        high = _unseen_mean(*moments, ceiling, min(drawn), unseen, 1 - tail)
        if math.isfinite(unseen):
            # The unseen pages hold a whole number of faults, which matters where they are few.
            low, high = math.floor(low * unseen) / unseen, math.ceil(high * unseen) / unseen
        bounds += [whole(unseen, low), whole(unseen, high)]
    return Mean(estimate, min(bounds), max(bounds))


@lru_cache(maxsize=1 << 16)
def _unseen_mean(
    draws: int, total: int, squares: int, imagined: int, far: int, unseen: float, quantile: float
) -> float:
    """A quantile of the mean of `unseen` pages from a Pólya urn of the draws and one imagined.

    It is that of the beta law with the urn's mean and variance, between `imagined` and `far`.
    """
    least, span = min(imagined, far), abs(imagined - far)
    if not span or unseen == 1:
        return imagined
    mean = (total + imagined) / (draws + 1)
    spread = (squares + imagined**2) / (draws + 1) - mean**2
    variance = spread * (1 + (draws + 1) / unseen) / (draws + 2) / span**2
    centre = (mean - least) / span
    weight = centre * (1 - centre) / variance - 1
    return least + span * float(betaincinv(centre * weight, (1 - centre) * weight, quantile))
