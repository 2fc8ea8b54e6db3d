"""Sites that are nothing but a true share: each page passes or fails by chance."""

import math
import random
from collections.abc import Sequence

# Table I of the paper: how many sites have each share, or one minus it.
_TABLE_ONE = ((0.5, 5), (0.75, 5), (0.9, 40), (0.99, 50), (0.999, 400))
_MASK = 2**64 - 1


def table_one() -> list[float]:
    """The paper's 500 true shares. Every second site takes the mirrored share."""
    return [
        round(1 - share, 3) if index % 2 else share
        for share, sites in _TABLE_ONE
        for index in range(sites)
    ]


class BinomialSites:
    """A site with a size is drawn from without replacement, and starts over when used up.

    A site's verdicts depend on the seed alone, not on the order in which sites are visited.
    """

    def __init__(self, shares: Sequence[float], sizes: Sequence[int | None], seed: int) -> None:
        self.sizes = [size or math.inf for size in sizes]
        self._random = random.Random(seed)
        self._streams = [self._random.getrandbits(64) for _ in shares]
        self._drawn = [0] * len(shares)
        self._passed = [0] * len(shares)
        self._set_shares(shares)

    def draw(self, site: int) -> bool:
        """Whether the site's next page passes."""
        size, chance = self.sizes[site], self.shares[site]
        if size < math.inf:
            if self._drawn[site] % size == 0:
                self._passed[site] = 0
            left = size - self._drawn[site] % size
            chance = (round(chance * size) - self._passed[site]) / left
        self._drawn[site] += 1
        passed = _uniform(self._streams[site], self._drawn[site]) < chance
        self._passed[site] += passed
        return passed

    def switch(self) -> None:
        """Deal the true shares out again at random, as if every site had been rebuilt."""
        self._set_shares(self._random.sample(self.shares, len(self.shares)))
        for site, size in enumerate(self.sizes):
            if size < math.inf:
                # The pages already drawn on this pass have changed too.
                passes = round(self.shares[site] * size)
                seen = self._random.sample(range(int(size)), int(self._drawn[site] % size))
                self._passed[site] = sum(page < passes for page in seen)

    def _set_shares(self, shares: Sequence[float]) -> None:
        self.shares = [
            round(share * size) / size if size < math.inf else share
            for share, size in zip(shares, self.sizes, strict=True)
        ]


def _uniform(stream: int, index: int) -> float:
    """SplitMix64. A generator object for each of 100,000 sites would take 250 MB."""
    bits = (stream + index * 0x9E3779B97F4A7C15) & _MASK
    bits = ((bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9) & _MASK
    bits = ((bits ^ (bits >> 27)) * 0x94D049BB133111EB) & _MASK
    return ((bits ^ (bits >> 31)) >> 11) / 2**53
