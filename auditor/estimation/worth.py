"""What the design bought: the pages that an even split of simple samples would need."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from auditor.estimation.prior import expected_spread
from auditor.estimation.share import Counts


def simple_pages(sites: Sequence[Counts], widest: bool) -> int:
    """The pages for the same summed variance, or with `widest` for the same largest one.

    Each site must have a scored draw. It is taken to need as many pages for finding links.
    """
    passed, scored, known, unscored, weight, rest, effect = np.array(
        [
            (
                c.passed,
                c.scored,
                c.known_scored,
                c.dead + c.unjudged,
                c.weight,
                c.live_rest,
                c.design_effect,
            )
            for c in sites
        ],
        dtype=float,
    ).T
    spread, scoring = weight**2 * expected_spread(passed, scored), scored / (scored + unscored)
    combine = np.max if widest else np.sum
    reached = combine(spread * effect * np.maximum(1 / scored - 1 / rest, 0))

    def excess(each: float) -> float:
        draws = np.maximum((each - known) * scoring, 1e-9)
        return float(combine(spread * np.maximum(1 / draws - 1 / rest, 0)) - reached * (1 + 1e-9))

    each = brentq(excess, 0, 1e12, maxiter=500) if excess(0) > 0 > excess(1e12) else np.inf
    return round(float(np.minimum(each, known + np.minimum(rest / scoring, 1e12)).sum()))
