"""Pages that change by chance, as in the paper's section III-C. One poll takes one time step."""

import math
import random
from itertools import accumulate


class ZipfPages:
    """In each step, the page of rank k changes with the chance alpha / k ** beta.

    Ranks are dealt out at random, so that a page's number tells a policy nothing.
    """

    def __init__(self, pages: int, alpha: float, beta: float, seed: int) -> None:
        self.time = 0
        self.found = [0] * pages  # polls that found a change
        self.polls = [0] * pages
        self._random = random.Random(f"changes/{seed}").random
        # A stream of its own, so that every policy meets the same switches.
        self._ranking = random.Random(f"ranks/{seed}")
        self.by_rank = self._ranking.sample(range(pages), pages)
        by_rank = [alpha / rank**beta for rank in range(1, pages + 1)]
        self._sums = list(accumulate(by_rank))
        self.chances = [0.0] * pages
        for page, chance in zip(self.by_rank, by_rank, strict=True):
            self.chances[page] = chance
        # Changes are drawn only when a page is polled, from the log of its chance of none.
        self._log_unchanged = [0.0] * pages
        self._since = [0] * pages

    def poll(self, page: int) -> bool:
        """Whether the page has changed since its last poll, once or more."""
        self.time += 1
        self._catch_up(page)
        changed = self._random() >= math.exp(self._log_unchanged[page])
        self._log_unchanged[page] = 0.0
        self.polls[page] += 1
        self.found[page] += changed
        return changed

    def switch(self) -> None:
        """A page drawn from the Zipf distribution trades ranks with the one after it."""
        ranks = self.by_rank
        if len(ranks) < 2:
            return
        [rank] = self._ranking.choices(range(len(ranks) - 1), cum_weights=self._sums[:-1])
        upper, lower = ranks[rank], ranks[rank + 1]
        self._catch_up(upper)
        self._catch_up(lower)
        ranks[rank], ranks[rank + 1] = lower, upper
        self.chances[upper], self.chances[lower] = self.chances[lower], self.chances[upper]

    def _catch_up(self, page: int) -> None:
        steps, self._since[page] = self.time - self._since[page], self.time
        self._log_unchanged[page] += steps * math.log1p(-self.chances[page])
