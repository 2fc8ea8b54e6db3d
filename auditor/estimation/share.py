"""A site's share and its interval, from pages known outright and pages drawn at random.

The known pages were chosen, so they stand for themselves alone. The draws stand for the rest
of the list. Some of that rest is no page at all, and how much is estimated from the draws too.
"""

import math
from typing import NamedTuple

from auditor.estimation.intervals import exact_interval


class Counts(NamedTuple):
    """All that a site's estimate depends on."""

    passed: int = 0  # of the random draws
    scored: int = 0
    unknown: float = 0  # URLs with no verdict, unjudged ones included; may be infinite
    known_passed: int = 0  # of the pages that were not drawn at random
    known_scored: int = 0
    dead: int = 0  # draws that were no page
    unjudged: int = 0  # requested, and neither scored nor shown to be no page
    all_live: bool = False  # every URL is certain to be a page, as in a simulation
    design_effect: float = 1.0  # the draws' variance over a simple random sample's, at most 1

    @property
    def live_rest(self) -> float:
        """The estimated number of pages that the draws stand for."""
        alive = self.scored + self.unjudged
        live_share = alive / (alive + self.dead) if self.dead else 1.0
        return alive + (self.unknown - self.unjudged) * live_share

    @property
    def weight(self) -> float:
        """The part of the site that the draws stand for."""
        return _weight(self, self.live_rest)


class Share(NamedTuple):
    estimate: float
    low: float
    high: float


def estimate_share(counts: Counts, confidence: float) -> Share | None:
    """The share of the site's pages that pass, or None where nothing was scored."""
    passed, scored = counts.known_passed + counts.passed, counts.known_scored + counts.scored
    if scored == 0:
        return None
    if counts.unknown == 0:
        return Share(passed / scored, passed / scored, passed / scored)
    # What the share would be if every unknown URL failed, or passed.
    floor = passed / (scored + counts.unknown)
    ceiling = 1 - (scored - passed) / (scored + counts.unknown)
    if counts.scored == 0:
        return Share(passed / scored, min(floor, passed / scored), max(ceiling, passed / scored))

    fewest, most = live_rest_bounds(counts, confidence)
    rest, seen = counts.live_rest, counts.passed / counts.scored
    low, high = _drawn_interval(counts, most, confidence)
    estimate = _blend(counts, seen, rest)
    by_size = [_blend(counts, seen, size) - estimate for size in (fewest, most)]
    # The two doubts are independent, so they add in squares (the MOVER method).
    below = math.hypot(max(0, estimate - _blend(counts, low, rest)), min(0, *by_size))
    above = math.hypot(max(0, _blend(counts, high, rest) - estimate), max(0, *by_size))
    # An unjudged page was not left out by chance, so one of them may always go either way.
    page = 1 / (counts.known_scored + rest) if counts.unjudged else 0
    low, high = max(floor, estimate - max(below, page)), min(ceiling, estimate + max(above, page))
    return Share(estimate, min(low, estimate), max(high, estimate))


def unjudged_bounds(counts: Counts) -> tuple[float, float]:
    """The estimate if every unjudged page failed, and if every one passed."""
    tried = counts.scored + counts.unjudged
    return (
        _blend(counts, counts.passed / tried, counts.live_rest),
        _blend(counts, (counts.passed + counts.unjudged) / tried, counts.live_rest),
    )


def live_rest_bounds(counts: Counts, confidence: float) -> tuple[float, float]:
    size = counts.scored + counts.dead + counts.unknown
    if counts.all_live or math.isinf(size):
        return size, size
    alive = counts.scored + counts.unjudged
    low, high = exact_interval(alive, alive + counts.dead, size, confidence)
    return round(low * size), round(high * size)


def _drawn_interval(counts: Counts, size: float, confidence: float) -> tuple[float, float]:
    """A simple sample's exact interval, drawn in by the gain, and rounded out to whole pages."""
    low, high = exact_interval(counts.passed, counts.scored, size, confidence)
    if counts.design_effect == 1:
        return low, high
    seen, scale = counts.passed / counts.scored, math.sqrt(counts.design_effect)
    return (
        max(low, math.floor((seen - (seen - low) * scale) * size) / size),
        min(high, math.ceil((seen + (high - seen) * scale) * size) / size),
    )


def _weight(counts: Counts, rest: float) -> float:
    if counts.known_scored == 0 or math.isinf(rest):
        return 1.0
    return rest / (rest + counts.known_scored)


def _blend(counts: Counts, rest_share: float, rest: float) -> float:
    if _weight(counts, rest) == 1:
        return rest_share
    return (counts.known_passed + rest_share * rest) / (counts.known_scored + rest)
