"""What the sampling loop asks of a policy, and what it tells it."""

from typing import NamedTuple, Protocol

from auditor.estimation.share import Counts


class Standing(NamedTuple):
    """Where one site stands between two of its pages."""

    counts: Counts
    held: int  # pages that it has had, in the window
    left: float  # pages that it can still give; may be infinite
    overhead: int = 0  # pages that are no random draws, whether had or still expected


class Policy(Protocol):
    """Decides which site gives the next page. A site has at most one page under way."""

    def begin(self, total: int) -> None:
        """Aim for the sites to hold `total` pages in all."""

    def update(self, site: int, standing: Standing) -> None:
        """Note a site's standing: at the start, after each of its pages, and when some expire."""

    def next_site(self) -> int | None:
        """Choose a site, or None if all that are owed a page have one under way."""

    @property
    def states(self) -> list[int] | None:
        """The automata's states, from which a later run can carry on."""
