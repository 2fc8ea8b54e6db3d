"""Links that lead off a frozen list, and what they say about how much of the site it lacks."""

from collections import Counter

# Many such links are merely broken, so a few are tried before the list is called partial.
MAX_SPOT_CHECKS = 8
_DOUBT_PER_DEAD_LINK = 0.6
_MOSTLY_DEAD = 3  # after this many, nothing is inferred about links that were not seen
_DRAWS_BEFORE_CHECKING = 8


class UnlistedLinks:
    def __init__(self) -> None:
        self.links: dict[int, str] = {}  # by rank
        self._sightings: Counter[int] = Counter()  # how many draws showed each
        self._seen_times: Counter[int] = Counter()  # how many were shown once, and twice
        self._draws = 0
        self._dead = 0
        self.confirmed = False

    def note(self, links: dict[int, str]) -> None:
        """The links off the list on one more page."""
        self._draws += 1
        for rank, link in links.items():
            self.links.setdefault(rank, link)
            self._seen_times[self._sightings[rank]] -= 1
            self._sightings[rank] += 1
            self._seen_times[self._sightings[rank]] += 1

    def remove(self, rank: int) -> None:
        self.links.pop(rank, None)
        self._seen_times[self._sightings.pop(rank, 0)] -= 1

    def missing(self, undrawn: int) -> float:
        """About how many pages the list links to and lacks (Chao and Lin's lower bound)."""
        once, twice = self._seen_times[1], self._seen_times[2]
        unseen = once**2 / (2 * twice + once * self._draws / undrawn) if once and undrawn else 0
        if self._dead >= _MOSTLY_DEAD and not self.confirmed:
            unseen = 0
        return (len(self.links) + unseen) * _DOUBT_PER_DEAD_LINK**self._dead

    def to_check(self) -> str | None:
        """A link to try, chosen at random, until one has led to a page."""
        if self.confirmed or self._dead >= MAX_SPOT_CHECKS or not self.links:
            return None
        return self.links[min(self.links)] if self._draws >= _DRAWS_BEFORE_CHECKING else None

    def checked(self, is_page: bool) -> None:
        self.confirmed |= is_page
        self._dead += not is_page
