"""A site's pages in the window, of which each page's newest outcome counts."""

from collections import Counter, deque
from collections.abc import Hashable
from typing import Literal

from auditor.estimation.share import Counts

Outcome = Literal["passed", "failed", "dead", "unjudged"]


class Ledger:
    """Pages are added in the order of request, each with the stage of the list it came from."""

    def __init__(self) -> None:
        self._order: deque[Hashable] = deque()
        self._pages: dict[Hashable, tuple[int, Outcome, int]] = {}  # stage, outcome, requests
        self._tally: Counter[tuple[int, Outcome]] = Counter()

    def __len__(self) -> int:
        return len(self._order)

    def __contains__(self, page: Hashable) -> bool:
        return page in self._pages

    def add(self, page: Hashable, stage: int, outcome: Outcome) -> None:
        requests = 1
        if page in self._pages:
            old_stage, old_outcome, old_requests = self._pages[page]
            self._tally[old_stage, old_outcome] -= 1
            # A page that was once chosen is no random draw, however it is met again.
            stage, requests = stage if stage == old_stage else 0, old_requests + 1
        self._pages[page] = stage, outcome, requests
        self._tally[stage, outcome] += 1
        self._order.append(page)

    def drop_oldest(self) -> Hashable:
        page = self._order.popleft()
        stage, outcome, requests = self._pages.pop(page)
        if requests > 1:
            self._pages[page] = stage, outcome, requests - 1
        else:
            self._tally[stage, outcome] -= 1
        return page

    def count_as_known(self) -> None:
        """The pages so far are no random sample of the list from now on."""
        self._pages = {page: (0, *rest[1:]) for page, rest in self._pages.items()}
        self._tally = Counter((0, outcome) for _, outcome, _ in self._pages.values())

    def is_drawn(self, page: Hashable, stage: int) -> bool:
        """Whether the page is part of the random sample, with the site now at `stage`."""
        return 0 < stage == self._pages[page][0]

    def counts(self, stage: int, listed: int) -> Counts:
        """The counts for a site now at `stage`, with that many URLs on its list."""
        drawn, known = Counter[Outcome](), Counter[Outcome]()
        for (page_stage, outcome), pages in self._tally.items():
            (drawn if 0 < stage == page_stage else known)[outcome] += pages
        unjudged = drawn["unjudged"] + known["unjudged"]
        return Counts(
            passed=drawn["passed"],
            scored=drawn["passed"] + drawn["failed"],
            unknown=max(0, listed - len(self._pages)) + unjudged,
            known_passed=known["passed"],
            known_scored=known["passed"] + known["failed"],
            dead=drawn["dead"],
            unjudged=unjudged,
        )
