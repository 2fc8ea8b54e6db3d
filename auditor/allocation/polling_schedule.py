"""Evenly spaced polls, in proportion to weights. Every step costs O(log n).

Clocks count rounds: in one round, an item of weight w has w turns.
"""

from array import array
from collections.abc import Sequence
from heapq import heapify, heappop, heappush


class FairQueue:
    """Worst-case fair weighted queueing (WF2Q+), with items numbered from 0.

    An item's turn opens one stride (1 / weight) after its last one opened, and closes a stride
    later. Of the open turns, the one that closes first is next. So light items fill the gaps
    between the turns of heavy ones, and never hold them up in a heap.
    """

    def __init__(self, weights: Sequence[float], opens: Sequence[float], clock: float = 0) -> None:
        self.clock = clock
        self.total = sum(weights)
        self._weights, self._opens = array("d", weights), array("d", opens)
        self._early = [(opening, item) for item, opening in enumerate(opens)]
        self._open: list[tuple[float, int]] = []
        heapify(self._early)

    def __len__(self) -> int:
        return len(self._early) + len(self._open)

    def take(self) -> int:
        """The next item, which stays out until `put`."""
        early = self._early
        self.clock += 1 / self.total
        if not self._open and early[0][0] > self.clock:
            self.clock = early[0][0]
        while early and early[0][0] <= self.clock:
            opening, item = heappop(early)
            heappush(self._open, (opening + 1 / self._weights[item], item))
        return heappop(self._open)[1]

    def put(self, item: int, weight: float) -> None:
        """An item that was out for long is owed nothing."""
        self.total += weight - self._weights[item]
        self._weights[item] = weight
        self._opens[item] = max(self._opens[item] + 1 / weight, self.clock)
        heappush(self._early, (self._opens[item], item))


class Schedule:
    """A queue of hosts, each with a queue of pages, so that a busy host holds up no other.

    `hosts`, `weights` and `opens` have one item a page. Hosts are numbered from 0.
    """

    def __init__(
        self, hosts: Sequence[int], weights: Sequence[float], opens: Sequence[float], clock: float
    ) -> None:
        self.hosts = array("l", hosts)
        self._pages = [array("l") for _ in range(max(hosts) + 1)]
        self._places = array("l")  # of each page among its host's
        for page, host in enumerate(hosts):
            self._places.append(len(self._pages[host]))
            self._pages[host].append(page)
        self._queues = [
            FairQueue([weights[page] for page in pages], [opens[page] for page in pages], clock)
            for pages in self._pages
        ]
        first = [min(opens[page] for page in pages) for pages in self._pages]
        self._free = FairQueue([queue.total for queue in self._queues], first, clock)
        self._empty: set[int] = set()  # released while all their pages were out

    @property
    def clock(self) -> float:
        return self._free.clock

    @property
    def total(self) -> float:
        """The sum of the weights."""
        return self._free.total

    @property
    def ready(self) -> bool:
        """Whether there is a page to take."""
        return bool(self._free)

    def take(self) -> int:
        """The next page. It stays out until `put`, and its host until `release`."""
        host = self._free.take()
        return self._pages[host][self._queues[host].take()]

    def put(self, page: int, weight: float) -> None:
        host = self.hosts[page]
        self._queues[host].put(self._places[page], weight)
        if host in self._empty:
            self._empty.remove(host)
            self.release(host)

    def release(self, host: int) -> None:
        if self._queues[host]:
            self._free.put(host, self._queues[host].total)
        else:
            self._empty.add(host)
