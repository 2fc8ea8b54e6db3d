"""Replay sites whose every verdict is known, in the order and with the ledger of a live run."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import cycle

from auditor.allocation.policy import Standing
from auditor.discovery.draws import Order, make_order
from auditor.discovery.identity import page_key, site_keys
from auditor.estimation.window import Ledger
from auditor.inputs.scenario import ScenarioSite
from auditor.settings import Plan


class CensusSite:
    def __init__(self, census: Mapping[str, bool], order: Order) -> None:
        self._census, self._order = census, order
        self._ledger = Ledger(order.pool)
        self._draws = cycle(self._in_order())  # a window goes round again

    def standing(self) -> Standing:
        size, held = len(self._census), len(self._ledger)
        return Standing(self._ledger.counts(1, size)._replace(all_live=True), held, size - held)

    def draw(self) -> None:
        url = next(self._draws)
        self._ledger.add(self._order.key(url), 1, "passed" if self._census[url] else "failed")

    def expire(self) -> None:
        self._ledger.drop_oldest()

    def _in_order(self) -> Iterator[str]:
        ranked = sorted(zip(map(self._order.rank, self._census), self._census, strict=True))
        return (url for _, url in self._order.arrange(lambda: iter(ranked), ()))


def census_sites(sites: Sequence[ScenarioSite], plan: Plan) -> list[CensusSite]:
    names = site_keys(site.name for site in sites)
    return [
        CensusSite(site.census, make_order(plan, name, key=census_key))
        for site, name in zip(sites, names, strict=True)
    ]


@lru_cache(maxsize=1 << 16)
def census_key(url: str) -> bytes:
    """Each row of a census is a page, even where a live run would take two for one."""
    return (
        page_key(url if "://" in url else f"http://site/{url.lstrip('/')}") + b"\0" + url.encode()
    )
