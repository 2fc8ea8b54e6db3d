"""All that passes between the coordinator and a worker, besides the settings."""

from dataclasses import dataclass

from auditor.checks.interface import Outcome
from auditor.pages import AssetRequest, Document, Skipped


@dataclass(frozen=True, slots=True)
class Page:
    """To a worker: judge this."""

    job: int
    document: Document


@dataclass(frozen=True, slots=True)
class Withdrawal:
    """To a worker: nobody waits for this page any more."""

    job: int


@dataclass(frozen=True, slots=True)
class Want:
    """To the coordinator: load this asset of a page."""

    job: int
    number: int
    request: AssetRequest


@dataclass(frozen=True, slots=True)
class Asset:
    """To a worker: what came of the Want with this number."""

    number: int
    outcome: Document | Skipped


@dataclass(frozen=True, slots=True)
class Verdict:
    """To the coordinator: the end of a page."""

    job: int
    outcome: Outcome


@dataclass(frozen=True, slots=True)
class Refusal:
    """To the coordinator: this worker cannot check pages."""

    reason: str


ToWorker = Page | Withdrawal | Asset
ToCoordinator = Want | Verdict | Refusal
