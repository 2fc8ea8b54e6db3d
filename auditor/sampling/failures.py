"""Tell a bad page from a site that is down, and that from a network that is down."""

import time

from auditor.errors import AuditError
from auditor.pages import HUB, Skip, Skipped
from auditor.results import Status
from auditor.store.records import failure_status
from auditor.web.hosts import Host

FAILURES_IN_A_ROW = 5
MOST_FAILURES_IN_A_ROW = 20
# This many sites that have answered before, and then no site at all for this long.
OUTAGE_SITES, OUTAGE_SECONDS = 5, 45.0
_LONGEST_PAUSE = 64.0
_NO_ANSWER = (Skip.TIMEOUT, Skip.CONNECTION, Skip.CERTIFICATE)


class Streak:
    """One site's failures in a row."""

    def __init__(self) -> None:
        self._in_a_row = self._before = 0

    def note(self, skipped: Skipped | None, stage: int) -> str | None:
        """Why the site is to be given up, once it is."""
        if not skipped or skipped.kind.is_no_page or skipped.kind is Skip.CHECKER:
            self._before += self._in_a_row
            self._in_a_row = 0
            return None
        self._in_a_row += 1
        # A site that has come back before gets longer. So do hubs, which are sought in odd
        # corners such as /admin/, and pages that were served well and would not render.
        patience = min(FAILURES_IN_A_ROW + self._before, MOST_FAILURES_IN_A_ROW)
        if (stage <= HUB and skipped.kind not in _NO_ANSWER) or skipped.kind is Skip.NOT_RENDERED:
            patience = MOST_FAILURES_IN_A_ROW
        if self._in_a_row < patience:
            return None
        return f"{self._in_a_row} requests in a row failed; the last: {skipped.detail}"

    def heed(
        self, skipped: Skipped | None, stage: int, ended: Skipped | None, home: Host, asked: Host
    ) -> tuple[Status, str] | None:
        """Back off from a host that keeps failing. Gives why the site is given up, once it is.

        `ended` is why its session is over, if it is.
        """
        reason = self.note(skipped, stage)
        if ended:
            reason, skipped = ended.detail, ended
        elif home.turns_us_away:
            reason = "the server asks us to come back much later"
        elif pause := self._pause(skipped, asked.delay):
            asked.pause(max(pause, asked.wait))
        return (failure_status(skipped.kind), reason) if reason and skipped else None

    def _pause(self, skipped: Skipped | None, delay: float) -> float:
        """Seconds to leave the host alone, so that a short outage does not end the site."""
        down = skipped and skipped.kind in (*_NO_ANSWER, Skip.SERVER_ERROR)
        if not down or self._in_a_row < 2:
            return 0
        return min(_LONGEST_PAUSE, delay * (4 << self._in_a_row))


class OutageWatch:
    """Stops the run while it can still be carried on, before every site is given up."""

    def __init__(self) -> None:
        self._failing: set[int] = set()
        self._since = 0.0

    def note(self, site: int, skipped: Skipped | None) -> None:
        if not skipped or skipped.kind not in _NO_ANSWER:
            self._failing.clear()
            return
        self._since = self._since if self._failing else time.monotonic()
        self._failing.add(site)
        if len(self._failing) >= OUTAGE_SITES and time.monotonic() - self._since > OUTAGE_SECONDS:
            raise AuditError(
                "No site answers any more, so the network seems to be down; once it is back, "
                "the same command carries on."
            )
