"""A site's pages in the window, of which each page's newest outcome counts."""

from collections import Counter, defaultdict, deque
from collections.abc import Container
from typing import Literal, NamedTuple

from auditor.estimation.neighbours import Neighbours, Row, design_effect
from auditor.estimation.share import Counts

Outcome = Literal["passed", "failed", "dead", "unjudged"]


class _Page(NamedTuple):
    stage: int
    outcome: Outcome
    run: int
    requests: int


class Ledger:
    """Pages are added in the order of request, each with the stage of the list it came from.

    `pool` is the number of pages that the draws are spread over at most, or 0 if they are simple.
    """

    def __init__(self, pool: int = 0) -> None:
        self._pool = pool
        self._order: deque[bytes] = deque()
        self._pages: dict[bytes, _Page] = {}
        self._tally: Counter[tuple[int, Outcome]] = Counter()
        # By stage, and then by run.
        self._draws: dict[int, dict[int, Neighbours]] = defaultdict(lambda: defaultdict(Neighbours))

    def __len__(self) -> int:
        return len(self._order)

    def __contains__(self, page: bytes) -> bool:
        return page in self._pages

    def add(self, page: bytes, stage: int, outcome: Outcome, run: int = 0) -> None:
        requests = 1
        if page in self._pages:
            old = self._take(page)
            # A page that was once chosen is no random draw, however it is met again.
            stage, requests = stage if stage == old.stage else 0, old.requests + 1
        self._put(page, _Page(stage, outcome, run, requests))
        self._order.append(page)

    def amend(self, page: bytes, stage: int | None = None, outcome: Outcome | None = None) -> None:
        """Change what a page counts as, if it is still held."""
        if page in self._pages:
            old = self._take(page)
            stage = old.stage if stage is None else stage
            self._put(page, old._replace(stage=stage, outcome=outcome or old.outcome))

    def drop_oldest(self) -> bytes:
        page = self._order.popleft()
        old = self._take(page)
        if old.requests > 1:
            self._put(page, old._replace(requests=old.requests - 1))
        return page

    def count_as_known(self) -> None:
        """The pages so far are no random sample of the list from now on."""
        for page in list(self._pages):
            self.amend(page, stage=0)

    def is_drawn(self, page: bytes, stage: int) -> bool:
        """Whether the page is part of the random sample, with the site now at `stage`."""
        return 0 < stage == self._pages[page].stage

    def counts(self, stage: int, listed: int) -> Counts:
        """The counts for a site now at `stage`, with that many URLs on its list."""
        drawn, known = Counter[Outcome](), Counter[Outcome]()
        for (page_stage, outcome), pages in self._tally.items():
            (drawn if 0 < stage == page_stage else known)[outcome] += pages
        unjudged, undrawn = drawn["unjudged"] + known["unjudged"], max(0, listed - len(self._pages))
        rows = [draws.row for draws in self._draws[stage].values()]
        return Counts(
            passed=drawn["passed"],
            scored=drawn["passed"] + drawn["failed"],
            unknown=undrawn + unjudged,
            known_passed=known["passed"],
            known_scored=known["passed"] + known["failed"],
            dead=drawn["dead"],
            unjudged=unjudged,
            design_effect=design_effect(rows, undrawn, self._pool),
        )

    def effect_on(self, having: Container[bytes], stage: int, listed: int) -> float:
        """The design effect on the share of the scored pages that are among `having`."""
        rows = []
        for draws in self._draws[stage].values():
            scored = draws.row.passed | draws.row.failed
            bits = scored & sum(1 << n for n, key in enumerate(draws.keys) if key in having)
            rows.append(Row(draws.row.draws, bits, scored ^ bits))
        return design_effect(rows, max(0, listed - len(self._pages)), self._pool)

    def _put(self, key: bytes, page: _Page) -> None:
        self._pages[key] = page
        self._tally[page.stage, page.outcome] += 1
        if self._pool and page.stage > 0:
            verdict = page.outcome == "passed", page.outcome == "failed"
            self._draws[page.stage][page.run].add(key, *verdict)

    def _take(self, key: bytes) -> _Page:
        page = self._pages.pop(key)
        self._tally[page.stage, page.outcome] -= 1
        if self._pool and page.stage > 0:
            self._draws[page.stage][page.run].remove(key)
        return page
