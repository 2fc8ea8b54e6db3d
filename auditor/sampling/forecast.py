"""Say how long a run will take at least, from the pauses that politeness asks for."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from auditor.inputs.site_list import Entry
from auditor.settings import Plan
from auditor.web.urls import host_of

LONG_RUN_SECONDS = 60
_WORTH_TELLING = 1.25  # times what was last said


class Forecast:
    """`given` has the pages that the user listed, and `spent` the requests so far, by site."""

    def __init__(
        self,
        plan: Plan,
        entries: Sequence[Entry],
        given: Mapping[int, Sequence[str]],
        spent: Counter[int],
        notify: Callable[[str], None],
    ) -> None:
        self._notify, self._said = notify, 0.0
        self._other_end = ", or once --precision is reached" if plan.precision else ""
        self._pages: Counter[str] = Counter()  # by host, what is left of an even share
        self._sites: dict[str, list[str]] = {}
        share, budget = plan.budget // len(entries), plan.budget - spent.total()
        for site, entry in enumerate(entries):
            pages = min(share, len(given[site])) if site in given else share
            if (left := min(pages - spent[site], budget)) > 0:
                self._pages[host_of(entry.address)] += left
                self._sites.setdefault(host_of(entry.address), []).append(entry.address)

    def begin(self, delay_of: Callable[[str], float]) -> None:
        """With the delays that are known before any request."""
        delays = {sites[0]: delay_of(sites[0]) for sites in self._sites.values()}
        if slowest := max(delays, key=lambda site: self._seconds(site, delays[site]), default=None):
            self.note(slowest, delays[slowest])

    def note(self, site: str, delay: float, asked: bool = False) -> None:
        """`asked` where it is the site's robots.txt that asks for the delay."""
        seconds = self._seconds(site, delay)
        if seconds < max(LONG_RUN_SECONDS, _WORTH_TELLING * self._said):
            return
        self._said, host = seconds, host_of(site)
        others = len(self._sites[host]) - 1
        who = f"{site}, with {others:,} more on its host," if others else site
        self._notify(
            f"With an even share of the budget for each site, this run will take at least "
            f"{_duration(seconds)}. {who} sets that: {self._pages[host]:,} pages, "
            f"{delay:g} s apart{', as its robots.txt asks' if asked else ''}. "
            f"It ends sooner if there are fewer pages{self._other_end}."
        )

    def _seconds(self, site: str, delay: float) -> float:
        return (self._pages[host_of(site)] - 1) * delay


def _duration(seconds: float) -> str:
    """Rounded down, since it is a lower bound."""
    for unit, length, fewest in ("days", 86400, 3), ("hours", 3600, 2), ("minutes", 60, 2):
        if seconds >= fewest * length:
            return f"{int(seconds // length):,} {unit}"
    return f"{int(seconds)} seconds"
