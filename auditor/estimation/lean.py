"""Undo the lean that an adaptive split gives each site's share, which would add up in a mean.

A page whose verdict is the rarer one at its site brings the site more draws, and those water it
down. The split's own rule says how many: `more`. A site's sampling thus ends where it first meets
the line `draws = least + more * rarer`, and for such a rule the unbiased estimate is a ratio of
numbers of paths (Girshick, Mosteller and Savage, 1946), which the ballot theorem gives outright.
"""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from auditor.estimation.prior import learn_spread
from auditor.estimation.share import Counts

Floats = NDArray[np.float64]
Places = NDArray[np.intp]
Aim = Literal["variance", "widest", "precision"]  # what the split went by
Need = Callable[[Floats, Floats], Floats]  # what draws are in proportion to, by passes and draws

_STEPS = 2
# The rule is a curve, so the line's slope is taken over the last few rarer pages.
_SPANS = {"variance": 1.5, "widest": 1.5, "precision": 5}
# Among so few sites, one verdict also moves what the split believes of all sites.
_FEW_SITES = 12


class Lean(NamedTuple):
    """One entry a site. Both are 1 where the split did not heed the verdicts."""

    failing: Floats  # what a failing draw counts for
    worth: Floats  # the plain share's variance over the corrected one's


def find_lean(sites: Sequence[Counts], aim: Aim | None) -> Lean:
    """`sites` are all of a run's, as it counted them."""
    lean = Lean(np.ones(len(sites)), np.ones(len(sites)))
    table = np.array([(s.passed, s.scored, s.unknown > s.unjudged, s.design_effect) for s in sites])
    passed, scored, is_open, effect = table.reshape(-1, 4).T
    rarer = np.minimum(passed, scored - passed)
    places = np.flatnonzero(is_open * rarer * (2 * rarer < scored))
    if aim is None or not len(places):
        return lean
    need = _root_of_spread(passed, scored, places) if aim == "variance" else _width
    # What one site gains, the others that can still be drawn from must give up.
    room = 1 if aim == "precision" else 1 - scored[places] / (scored @ is_open)
    passed, draws, rarer = passed[places], scored[places], rarer[places]
    mostly_passing, span = passed > rarer, np.minimum(rarer, _SPANS[aim])

    least_quota = 0 if aim == "precision" else np.minimum(scored.mean() / 10, draws)
    fewer, level = draws, draws / need(passed, draws)
    for _ in range(_STEPS):
        wanted = level * need(np.where(mostly_passing, fewer - rarer + span, rarer - span), fewer)
        fewer = draws / (1 + room * (draws / wanted - 1))
        fewer = np.clip(fewer, np.maximum(rarer, least_quota), 2 * draws)
    # Spread draws leave less to chance, and so less to lean.
    more = np.minimum((draws - fewer) / span * effect[places], (draws - 2) / rarer)
    least = draws - more * rarer
    share = np.clip(rarer / (draws - 1) * (least + more - 1) / least, 0.5 / draws, 0.5)
    square = rarer * (rarer - 1) / ((draws - 1) * (draws - 2)) * (least + 2 * more - 2) / least
    lean.failing[places] = np.where(mostly_passing, share, 1 - share) * draws / (draws - passed)
    plain = share * (1 - share) / (draws - 1)
    lean.worth[places] = plain / np.maximum(share**2 - square, plain)
    return lean


def _width(passes: Floats, draws: Floats) -> Floats:
    """About the exact 95% interval's width, times the draws."""
    return np.asarray(1 + 3.92 * np.sqrt(passes * (1 - passes / draws) + 0.686**2))


def _root_of_spread(passed: Floats, scored: Floats, places: Places) -> Need:
    if len(scored) > _FEW_SITES:
        spread = learn_spread(passed, scored)
        return lambda passes, draws: np.sqrt(spread(passes, draws))

    def beside_others(place: int, passes: float, draws: float) -> float:
        own = np.arange(len(scored)) == place
        counts = np.where(own, [[passes], [draws]], [passed, scored])
        roots = np.sqrt(learn_spread(*counts)(*counts))
        return float(roots[place] / (roots[~own].sum() or 1))

    return lambda passes, draws: np.array(list(map(beside_others, places, passes, draws)))
