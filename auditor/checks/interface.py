"""The one interface that every checker implements."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Protocol

from auditor.pages import Document, Finding, Skipped


@dataclass(frozen=True, slots=True)
class Judgement:
    """What a checker found: at most one finding a rule."""

    findings: tuple[Finding, ...] = ()
    links: tuple[str, ...] = ()  # absolute links of the rendered page, where there is one


# Fetches an asset of the page by URL, under the audit's pacing and address rules.
AssetLoader = Callable[[str], Awaitable[Document | Skipped]]


class Checker(Protocol):
    """A long-lived checker. Making one is cheap, and `version` is known before it starts."""

    @property
    def version(self) -> str:
        """All that decides a verdict, such as "Nu 26.01.03"."""

    @property
    def capacity(self) -> int:
        """Pages that it can work on at once."""

    async def start(self) -> None:
        """Get ready, or raise CheckerError."""

    async def check(self, page: Document, load: AssetLoader) -> Judgement | Skipped:
        """Judge one page. Any number of calls may wait here. A page's failure is its result."""

    async def close(self) -> None:
        """Stop every process that was started. Safe at any moment, and twice."""
