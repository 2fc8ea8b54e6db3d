"""The one interface that every checker implements."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Protocol

from auditor.pages import AssetRequest, Cookie, Document, Finding, Skipped


@dataclass(frozen=True, slots=True)
class Rendered:
    """A page as its scripts left it."""

    url: str
    title: str
    text: str
    asks_login: bool = False  # it shows one field for a password, and little else


@dataclass(frozen=True, slots=True)
class Judgement:
    """What a checker found: at most one finding a rule."""

    findings: tuple[Finding, ...] = ()
    links: tuple[str, ...] = ()  # absolute links of the rendered page, where there is one
    rendered: Rendered | None = None
    actions: tuple[str, ...] = ()  # the rendered links whose text says that they log out or delete


@dataclass(frozen=True, slots=True)
class Redirect:
    """A script sends the browser on, with these cookies."""

    url: str
    cookies: tuple[Cookie, ...]
    staying: Judgement | Skipped  # of the page itself, which a browser stays on for a download


Outcome = Judgement | Redirect | Skipped
# Answers a request of the page, under the audit's guards, pacing and address rules.
AssetLoader = Callable[[AssetRequest], Awaitable[Document | Skipped]]


class Checker(Protocol):
    """A long-lived checker. Making one is cheap, and `version` is known before it starts."""

    @property
    def version(self) -> str:
        """All that decides a verdict, such as "Nu 26.01.03"."""

    @property
    def capacity(self) -> int:
        """Pages that it can work on at once."""

    @property
    def browser(self) -> str | None:
        """The release of the browser that it has started, if it uses one."""

    async def start(self) -> None:
        """Get ready, or raise CheckerError."""

    async def check(self, page: Document, load: AssetLoader) -> Outcome:
        """Judge one page. Any number of calls may wait here. A page's failure is its result."""

    async def close(self) -> None:
        """Stop every process that was started. Safe at any moment, and twice."""
