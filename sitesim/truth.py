"""What a right audit of a simulated site ends with."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

NoEstimate = Literal["unreachable", "blocked", "disallowed", "duplicate"]


@dataclass(frozen=True, slots=True)
class Verdict:
    """The faults built into one page, by their names in `sitesim.markup`."""

    html_faults: tuple[str, ...] = ()
    wcag_faults: tuple[str, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.html_faults

    @property
    def wcag(self) -> bool:
        return not self.wcag_faults


@dataclass(frozen=True, slots=True)
class Truth:
    """Counts are over the pages that a right crawler finds and can judge; None for a folder."""

    name: str
    url: str  # as it is listed
    origin: str  # where the pages are, after any redirect: "http://127.0.0.1:PORT"
    pages: int | None = None
    valid: int | None = None
    wcag: int | None = None  # pages without a WCAG fault
    both: int | None = None
    status: NoEstimate | None = None  # None where the audit ends with an estimate
    partial: bool | None = False  # whether the page list must be partial; None if either is right
    exact: bool = True  # with budget enough, the audit scores just these pages
    unjudged: int = 0  # further URLs that may be pages, but can get no verdict
    delay: float = 0.0  # the Crawl-delay
    documents: int = 0  # distinct PDF files of its own
    sound_documents: int = 0  # those that break no rule
    in_browser: "Truth | None" = None  # where a browser finds more pages
    # Each page's verdict by its path, the home page first. Made on demand: sites can be huge.
    verdicts: Callable[[], dict[str, Verdict]] = field(default=dict, repr=False, compare=False)

    @property
    def share(self) -> float | None:
        return self._share(self.valid)

    @property
    def wcag_share(self) -> float | None:
        return self._share(self.wcag)

    @property
    def both_share(self) -> float | None:
        return self._share(self.both)

    def page_urls(self) -> list[str]:
        return [self.origin + path for path in self.verdicts()]

    def as_json(self) -> dict[str, object]:
        names = "name url pages valid wcag both share wcag_share both_share"
        names += " status partial exact unjudged delay documents sound_documents"
        plain = {name: getattr(self, name) for name in names.split()}
        return plain | {"in_browser": self.in_browser and self.in_browser.as_json()}

    def _share(self, count: int | None) -> float | None:
        return count / self.pages if self.pages and count is not None else None
