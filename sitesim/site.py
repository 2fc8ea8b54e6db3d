"""What a simulated web is made from: sites, folders, and the ways in which a site misbehaves."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from pathlib import Path

from sitesim.pdf import Documents
from sitesim.wire import Handler, Request, Response, not_found


class Quirk(StrEnum):
    """One way to misbehave. To add one, name it here and give it a handler in `sitesim.quirks`.

    A quirk's truth is worked out for that quirk alone; two on one site may contradict each other.
    """

    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list[str]) -> str:
        return name.lower().replace("_", "-")

    # Scope and identity
    REDIRECT_TO_PATH = auto()  # its address redirects to /en/
    REDIRECT_TO_PORT = auto()  # or to another port
    LANDS_ON_LISTED = auto()  # or to another listed site
    OFF_SITE = auto()  # a link and a redirect lead to a host logged as "NAME elsewhere"
    BASE_HREF = auto()  # some pages are found only through this
    FRAMES = auto()  # likewise
    META_REFRESH = auto()  # likewise
    ALIASES = auto()  # many addresses are one page
    QUERY_PAGES = auto()  # pages differ only in their query
    CALENDAR = auto()  # links never end; every page is valid, so the share is always 1
    GROWING_PATHS = auto()  # likewise
    FACETS = auto()  # likewise
    SCRIPT_LINKS = auto()  # script makes every link, so only a browser gets past the home page
    # robots.txt is missing, fails, comes in an odd way, or sets rules
    ROBOTS_404 = auto()
    ROBOTS_500 = auto()
    ROBOTS_429 = auto()
    ROBOTS_HTML = auto()
    ROBOTS_BOM = auto()
    ROBOTS_REDIRECT = auto()
    ROBOTS_DISALLOW_ALL = auto()
    ROBOTS_DISALLOW_PART = auto()  # it forbids one section
    ROBOTS_CRAWL_DELAY = auto()  # it asks for 0.2 s between requests
    ROBOTS_RELATIVE_SITEMAP = auto()  # its Sitemap line is relative and repeated
    ROBOTS_SITEMAP_ELSEWHERE = auto()  # or names another host
    ROBOTS_ENCODED = auto()
    # Sitemaps of an odd form, which list pages that no link leads to
    SITEMAP_NESTED = auto()
    SITEMAP_CYCLIC = auto()
    SITEMAP_TEXT = auto()
    SITEMAP_RSS = auto()
    SITEMAP_ATOM = auto()
    SITEMAP_GZIP_DOUBLED = auto()
    SITEMAP_GZIP_ABSENT = auto()
    SITEMAP_GZIP_JUNK = auto()
    SITEMAP_MESSY = auto()
    # Sitemaps that are wrong or hard to read
    SITEMAP_EMPTY = auto()
    SITEMAP_FAILED_CHILD = auto()
    SITEMAP_HALF_DEAD = auto()
    SITEMAP_INCOMPLETE = auto()
    SITEMAP_ENTITY_BOMB = auto()
    SITEMAP_HUGE = auto()  # an index lists two million pages, which all exist
    # After eight pages, the host refuses everything until its Retry-After
    RETRY_429_SECONDS = auto()
    RETRY_429_DATE = auto()
    RETRY_503_SECONDS = auto()
    RETRY_503_DATE = auto()
    # Fetching
    WALL_200 = auto()  # a bot wall like Imperva's
    WALL_202 = auto()  # like AWS WAF's
    WALL_403 = auto()  # like Cloudflare's
    WALL_LATER = auto()  # a wall after eight pages
    CAPTCHA_PAGE = auto()  # real pages hold a captcha
    SOFT_404 = auto()  # "not found" comes with 200
    COOKIE_REDIRECT = auto()  # a redirect to itself sets a cookie
    REDIRECT_LOOP = auto()
    BAD_LOCATIONS = auto()  # redirects lead to mailto: or a bad IDN
    SOME_500 = auto()  # two addresses fail
    DIES = auto()  # it hangs up after eight pages
    DEAD = auto()  # it takes no connection
    # Answers that only browsers forgive
    BROTLI = auto()
    ZSTD = auto()
    NEEDS_LANGUAGE = auto()
    HEADERS_REPEATED = auto()
    HEADERS_MALFORMED = auto()
    REFRESH_HEADER = auto()
    # Bodies
    DRIP = auto()  # one body drips
    ENDLESS = auto()  # or never ends
    GZIP_BOMB = auto()  # or inflates to a gigabyte
    GZIP_CUT_OFF = auto()  # or stops short
    CHARSET_HEADER = auto()  # a legacy charset, and a link that only the right decoding finds
    CHARSET_META = auto()  # likewise
    PDFS = auto()  # two addresses are no HTML
    STRICT_CSP = auto()  # a Content-Security-Policy bans inline script


class Change(StrEnum):
    """What `Web.change` does to a page."""

    TEXT = auto()
    ALT = auto()  # only an image's `alt`
    BREAK = auto()  # it becomes invalid HTML
    REPAIR = auto()  # it becomes valid HTML


@dataclass(frozen=True, slots=True)
class Site:
    """A made-up site. With a seed, this fixes every page."""

    name: str
    pages: int = 100  # the home page among them
    share: float = 0.5  # of pages that are valid HTML, rounded to a whole page
    wcag_share: float = 1.0  # of pages without a WCAG fault, drawn apart from `share`
    sitemap: bool = True
    page_bytes: int = 0  # pages are padded to about this size; a bare one has about 2 KB
    quirks: frozenset[Quirk] = frozenset()
    host: str | None = None  # sites that name the same host share a port, each under /NAME/
    latency: float = 0.0  # seconds before each answer
    # Every answer differs, in ways that are no change to the page: nonces, hidden form state,
    # session ids in links, a random class name, a clock and a counter.
    noise: bool = False
    etag: bool = False  # send an ETag, and 304 to a request that holds the current one
    change_rates: tuple[float, ...] = ()  # changes of text a second, for the first pages
    documents: Documents | None = None
    sections_differ: bool = False  # most pages of a section pass or fail together

    def __post_init__(self) -> None:
        if self.pages < 1:
            raise ValueError(f"Site {self.name!r} needs at least one page.")
        if not (0 <= self.share <= 1 and 0 <= self.wcag_share <= 1):
            raise ValueError(f"The shares of site {self.name!r} must lie between 0 and 1.")
        if not all(0 <= rate < math.inf for rate in self.change_rates):
            raise ValueError(f"The change rates of site {self.name!r} must be 0 or more.")
        if self.quirks and self.host is not None:
            raise ValueError(f"Site {self.name!r} has quirks, so it needs a host of its own.")
        if self.quirks and self.pages < 12:
            raise ValueError(f"Site {self.name!r} has quirks, so it needs at least 12 pages.")


@dataclass(frozen=True, slots=True)
class Folder:
    """A real directory, served as a static site."""

    path: Path
    name: str = ""  # in the log and the truth; by default the directory's own name


@dataclass(frozen=True, slots=True)
class Routes:
    """A site written out answer by answer. A route is HTML, a Response, or a handler.

    Routes are by path, with or without a query, and "*" takes any other.
    """

    name: str
    routes: Mapping[str, str | Response | Handler]

    def answer(self, request: Request) -> Response:
        known = (key for key in (request.target, request.path, "*") if key in self.routes)
        route = self.routes.get(next(known, ""), not_found)
        if isinstance(route, str):
            return Response(route, kind="page")
        return route if isinstance(route, Response) else route(request)
