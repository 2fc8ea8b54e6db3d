"""What spreading the draws gained, judged by how often neighbours among them disagree.

Spread draws leave to chance only which of some nearby pages is met, so their variance is that
among nearby pages. Draws are held in the order of their addresses, as the bits of two numbers.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

# Within this many adjacent pages the draws are simple, so no short period can fall in step.
BLOCK = 32
# Added to the variance seen, in contrary pages: the draws may have missed a small folder.
_UNSEEN = 1.75
# Where little is gained, noise in the ratio only ever narrows the interval, so it is raised there.
_MARGIN = 0.06


class Row(NamedTuple):
    """One run's draws by address. A bit is set in neither number for a URL without a verdict."""

    draws: int = 0
    passed: int = 0
    failed: int = 0


class Neighbours:
    """Keeps a Row up to date as draws come and go."""

    def __init__(self) -> None:
        self.keys: list[bytes] = []
        self.row = Row()

    def add(self, key: bytes, passed: bool, failed: bool) -> None:
        place = bisect_left(self.keys, key)
        self.keys.insert(place, key)
        below = (1 << place) - 1
        self.row = Row(
            len(self.keys),
            *(
                (bits >> place << 1 | new) << place | bits & below
                for bits, new in zip(self.row[1:], (passed, failed), strict=True)
            ),
        )

    def remove(self, key: bytes) -> None:
        place = bisect_left(self.keys, key)
        del self.keys[place]
        below = (1 << place) - 1
        rest = (bits >> place + 1 << place | bits & below for bits in self.row[1:])
        self.row = Row(len(self.keys), *rest)


def design_effect(rows: Sequence[Row], undrawn: float, pool: int) -> float:
    """The draws' variance over a simple sample's, at most 1.

    Each row was spread by itself, over a random `pool` of the list if that is longer.
    """
    draws = sum(row.draws for row in rows)
    passed = sum(row.passed.bit_count() for row in rows)
    failed = sum(row.failed.bit_count() for row in rows)
    if not (passed and failed and undrawn):
        return 1.0
    share, size = passed / (passed + failed), draws + undrawn
    nearby = 0.0
    for row in rows:
        # Chance reaches across a block, and near a census across the gaps between undrawn pages.
        reach = max(2, math.ceil(max(0.75 * BLOCK * row.draws / size, 2 * size / undrawn - 0.5)))
        nearby += _squares(row, share, reach)
    overall = passed * (1 - share) * draws / (draws - 1)
    ratio = (nearby + _UNSEEN) / (overall + _UNSEEN)
    effect = min(1.0, ratio * (1 + _MARGIN * ratio))
    unspread = max(0, 1 / pool - 1 / size) / (1 / draws - 1 / size)
    return effect + (1 - effect) * min(1, unspread)


def _squares(row: Row, share: float, reach: int) -> float:
    """The row's sum of squares about its local level, from pairs up to `reach` draws apart."""
    draws, passed, failed = row
    up, down = (1 - share) ** 2, share**2
    lags = min(reach, BLOCK)
    if draws <= 2 * lags:
        return passed.bit_count() * up + failed.bit_count() * down
    neither = (1 << draws) - 1 ^ passed ^ failed
    total = 0.0
    for lag in range(1, lags + 1):
        squares: float = _pairs(passed, failed, lag)
        if neither:
            squares += _pairs(passed, neither, lag) * up + _pairs(failed, neither, lag) * down
        total += (lags + 1 - lag) * squares / (draws - lag)
    # Disagreement grows at most in proportion to the distance.
    return draws * total / (lags * (lags + 1)) * reach / lags


def _pairs(one: int, other: int, lag: int) -> int:
    return (one & other >> lag | other & one >> lag).bit_count()
