"""The order in which a frozen list is drawn from."""

import heapq
from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator, Set
from hashlib import blake2b
from itertools import chain, islice

from auditor.discovery.identity import PageKey, page_key
from auditor.discovery.spread import spread_order
from auditor.settings import Plan, spread_pool

Ranked = Iterator[tuple[int, str]]  # pages, each after its rank

_RANKS = 2**64
# Few sites get more draws than this, so no more of a spread order is worked out at first.
_FIRST_DRAWS = 256


class Order:
    """A site's random order of pages: by a keyed hash of each page, round from `start`.

    It does not depend on which other pages there are, so a sample can be resumed or extended,
    and the same seed meets the same pages another day. A rank also serves as a page's identity.
    """

    pool = 0  # the number of pages that are spread

    def __init__(self, seed: int, start: int = 0, key: PageKey = page_key) -> None:
        self.key = key
        self._hash = blake2b(key=seed.to_bytes(8), digest_size=8)
        self._start = start

    def rank(self, url: str) -> int:
        return (self._number(self.key(url)) - self._start) % _RANKS

    def arrange(self, by_rank: Callable[[], Ranked], left_out: Container[int]) -> Ranked:
        """The order of the draws. `by_rank` reads the list, as often as it is called."""
        return (page for page in by_rank() if page[0] not in left_out)

    def start_after(self, url: str) -> int:
        """The `start` of an order that goes on after this page."""
        return (self._start + self.rank(url) + 1) % _RANKS

    def _number(self, name: bytes) -> int:
        digest = self._hash.copy()
        digest.update(name)
        return int.from_bytes(digest.digest())


class SpreadOrder(Order):
    """Spreads the `pool` pages of lowest rank, which are a simple sample of a longer list.

    Sites on one system have the same paths, so each `site` has an order of its own. So has each
    run of a window, by its `start`.
    """

    def __init__(
        self, seed: int, site: str, pool: int, start: int = 0, key: PageKey = page_key
    ) -> None:
        super().__init__(seed, 0, key)
        self.pool = pool
        self._hash.update(blake2b(f"{start} {site}".encode(errors="replace")).digest())

    def arrange(self, by_rank: Callable[[], Ranked], left_out: Container[int]) -> Ranked:
        done, wanted = 0, _FIRST_DRAWS
        while True:
            pages = self._first(by_rank(), left_out, wanted)
            yield from pages[done:]
            if len(pages) < wanted:
                break
            done, wanted = wanted, 4 * wanted
        yield from super().arrange(lambda: islice(by_rank(), self.pool, None), left_out)

    def _first(self, pages: Ranked, left_out: Container[int], draws: int) -> list[tuple[int, str]]:
        pool = {self.key(p[1]): p for p in islice(pages, self.pool) if p[0] not in left_out}
        keys = sorted(pool)
        ranks = [pool[key][0] for key in keys]
        # The mark keeps a fork's number apart from that of a page with the same name.
        places = spread_order(keys, ranks, lambda fork: self._number(b"\0" + fork), draws)
        return [pool[keys[place]] for place in places]


def make_order(plan: Plan, site: str, start: int = 0, key: PageKey = page_key) -> Order:
    if pool := spread_pool(plan.draw, plan.budget, plan.window):
        return SpreadOrder(plan.seed, site, pool, start, key)
    return Order(plan.seed, start, key)


class Draws:
    """The pages of a frozen list in their order, and those that a window wants again."""

    def __init__(self, order: Order) -> None:
        self.again: deque[tuple[str, int]] = deque()  # each URL with its stage
        self.waiting: dict[int, str] = {}  # drawn before the list was put in order anew
        self._order = order
        self._drawn: dict[int, str] = {}
        self._last: dict[int, str] = {}
        self._queue: Ranked = iter(())
        self._head: tuple[int, str] | None = None

    def leave_to_last(self, rank: int, url: str) -> None:
        """For a page that a window holds. A simple order gets round to it last by itself."""
        if self._order.pool:
            self._last[rank] = url

    def start(self, requested: Set[int], *lists: Iterable[tuple[int, str]]) -> None:
        """Each list is in the order of rank."""
        left_out = {*requested, *self._last} - self.waiting.keys()
        order = self._order.arrange(lambda: iter(heapq.merge(*lists)), left_out)
        self._queue = chain(order, self._last.items())
        self._head = next(self._queue, None)

    def start_over(self, requested: Set[int], *lists: Iterable[tuple[int, str]]) -> None:
        self.waiting = dict(self._drawn)
        self.start(requested, *lists)

    def note(self, rank: int, url: str, stage: int) -> None:
        if stage == 1:
            self._drawn[rank] = url
        if (url, stage) in self.again:
            self.again.remove((url, stage))

    def next(self, requested: Container[int]) -> str | None:
        while self._head and self._head[0] in requested:
            self.waiting.pop(self._head[0], None)
            self._head = next(self._queue, None)
        return self._head and self._head[1]
