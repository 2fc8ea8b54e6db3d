"""What a watch tells its user."""

from dataclasses import dataclass
from typing import Literal

from auditor.pages import Finding

EventKind = Literal["changed", "broke", "repaired", "unjudged", "unavailable", "back"]


@dataclass(frozen=True, slots=True)
class Event:
    event: EventKind
    time: str  # ISO 8601, UTC
    url: str
    before: str | None = None  # the last verdict: "passed" or "failed"
    after: str | None = None  # the new one; None if the page could not be judged
    run: int | None = None  # the audit that `before` is from, if the watch had none of its own
    new_findings: tuple[Finding, ...] = ()
    fixed_rules: tuple[str, ...] = ()
    skip: str | None = None  # why it could not be fetched or judged: the kind, and in words
    reason: str | None = None


@dataclass(frozen=True, slots=True)
class Outset:
    pages: int
    hosts: int
    known: int  # pages that an earlier watch polled
    interval: float  # seconds between polls
    delay: float  # seconds between requests to one host


@dataclass(frozen=True, slots=True)
class PageStatus:
    url: str
    polls: int
    changes: int
    every: float  # seconds between its polls, as things stand
    verdict: str | None
    rules: tuple[str, ...]
    broke: str | None
    trouble: str | None


@dataclass(frozen=True, slots=True)
class Status:
    """The totals are of this watch. A page's own figures include earlier watches."""

    pages: int
    seconds: float
    polls: int
    changes: int
    failures: int  # polls that got no page
    broken: int  # pages that went from pass to fail, and still fail
    leaders: tuple[PageStatus, ...]  # the broken, then the most polled
