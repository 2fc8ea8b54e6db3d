"""The order in which a frozen list is drawn from."""

from collections import deque
from collections.abc import Container, Iterator
from hashlib import blake2b

from auditor.discovery.identity import page_key

_RANKS = 2**64


class Order:
    """A site's random order of pages: by a keyed hash of each page, round from `start`.

    It does not depend on which other pages there are, so a sample can be resumed or extended,
    and the same seed meets the same pages another day. A rank also serves as a page's identity.
    """

    def __init__(self, seed: int, start: int = 0) -> None:
        self._hash = blake2b(key=seed.to_bytes(8), digest_size=8)
        self._start = start

    def rank(self, url: str) -> int:
        digest = self._hash.copy()
        digest.update(page_key(url))
        return (int.from_bytes(digest.digest()) - self._start) % _RANKS

    def start_after(self, url: str) -> int:
        """The `start` of an order that goes on after this page."""
        return (self._start + self.rank(url) + 1) % _RANKS


class Draws:
    """The pages of a frozen list in their order, and those that a window wants again."""

    def __init__(self) -> None:
        self.again: deque[tuple[str, int]] = deque()  # each URL with its stage
        self.start(iter(()))

    def start(self, queue: Iterator[tuple[int, str]]) -> None:
        self._queue, self._head = queue, next(queue, None)

    def next(self, requested: Container[int]) -> str | None:
        while self._head and self._head[0] in requested:
            self._head = next(self._queue, None)
        return self._head and self._head[1]
