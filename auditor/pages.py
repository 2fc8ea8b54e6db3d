"""What can come of requesting one page. Every stage speaks of pages in these terms."""

from dataclasses import dataclass, field
from enum import StrEnum

# The version of the rules by which pages are chosen, drawn and judged. Release 1.0 had the first.
RULES_VERSION = 2

MAX_PDF_BYTES = 100_000_000
SAME_FILE = "it is the same file as"  # begins the detail of a copy's skip

# A request's stage. From 1 up, it is a random draw from that frozen list.
READ = -2  # for its links to documents alone: unscored, and inside the budget
SCOUT = -1  # for its links alone: unscored, and outside the budget
HUB = 0  # chosen for its links, and scored


class Skip(StrEnum):
    """Why a requested URL has no verdict."""

    # Shown to be no page of the site, so it leaves the population.
    NOT_FOUND = "not-found"
    SOFT_404 = "soft-404"
    NOT_HTML = "not-html"
    NOT_PDF = "not-pdf"
    OFF_SITE = "off-site"
    DUPLICATE = "duplicate"
    DISALLOWED = "disallowed"
    EXCLUDED = "excluded"
    VIEW = "view"  # a copy of a page, or a tool that acts on one
    OLDER = "older"  # a document from before --since
    # Possibly a page, with an unknown verdict.
    TIMEOUT = "timeout"
    CONNECTION = "connection"
    CERTIFICATE = "certificate"
    SERVER_ERROR = "server-error"
    BLOCKED = "blocked"
    BAD_REDIRECT = "bad-redirect"
    BAD_RESPONSE = "bad-response"
    TOO_LARGE = "too-large"
    UNREADABLE = "unreadable"  # a damaged or protected document
    CHECKER = "checker-failed"
    ASSETS = "assets-missing"
    NOT_RENDERED = "not-rendered"

    @property
    def is_no_page(self) -> bool:
        return self in _NO_PAGE


_NO_PAGE = frozenset(list(Skip)[: list(Skip).index(Skip.TIMEOUT)])  # the first group


@dataclass(frozen=True, slots=True)
class Cookie:
    name: str
    value: str = field(repr=False)
    domain: str  # with a leading dot where subdomains get it too
    path: str = "/"
    secure: bool = False
    http_only: bool = False


@dataclass(frozen=True, slots=True)
class AssetRequest:
    """One request of a page in the browser. Redirects are the browser's to follow."""

    url: str
    kind: str = "Other"  # the browser's word, such as "Stylesheet", "XHR" or "Document"
    method: str = "GET"
    headers: dict[str, str] = field(default_factory=dict)
    body: bytes | None = b""  # None where the browser does not show it


@dataclass(frozen=True, slots=True)
class Document:
    """A fetched resource: its decompressed bytes, and its headers by lower-case name."""

    url: str
    body: bytes
    headers: dict[str, str] = field(default_factory=dict)
    status: int = 200
    cookies: tuple[Cookie, ...] = ()  # what a browser would hold on arriving at this page
    storage: tuple[tuple[str, str], ...] = field(default=(), repr=False)  # local, of its origin

    @property
    def content_type(self) -> str:
        return self.headers.get("content-type", "")


@dataclass(frozen=True, slots=True)
class Skipped:
    """A request or a check that gave no result, with the cause in words."""

    kind: Skip
    detail: str
    links: tuple[str, ...] = field(default=(), compare=False)  # as far as it was rendered
    actions: tuple[str, ...] = field(default=(), compare=False)  # those that log out or delete


@dataclass(frozen=True, slots=True)
class Finding:
    """One rule that a page breaks, described by the first place where it does."""

    rule: str  # stable across pages and sites, such as "duplicate-id"
    message: str
    place: str = ""  # "line 12, column 5", or a CSS selector
    extract: str = ""  # the markup at that place
    count: int = 1  # places on the page
    review: bool = False  # needs a person's review, and fails nothing
    impact: str = ""
    criteria: tuple[str, ...] = ()  # WCAG success criteria, such as "1.4.3"
    help: str = ""  # a link that explains the rule


def split_route(url: str) -> tuple[str, str]:
    """The URL less its fragment, and that fragment if it is an app's route to another page."""
    address, _, fragment = url.partition("#")
    route = fragment.partition("#")[0]
    return address, f"#{route}" if route[:1] in "/!" and route.strip("/!") else ""
