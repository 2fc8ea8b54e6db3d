"""Which URLs belong to a site."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from auditor.discovery.identity import without_tracking
from auditor.errors import InputError
from auditor.pages import split_route
from auditor.web.urls import host_of, split

# Links to these are not requested. Names that pages also bear, such as ".js", are left out.
_FILE = re.compile(
    r"/[^/:]*\.(pdf|docx?|xlsx?|pptx?|od[tsp]|rtf|txt|[ct]sv|json|xml|rss|atom|ics|epub|css"
    r"|png|jpe?g|gif|svg|webp|avif|ico|bmp|tiff?|mp[34]|m4[av]|mov|avi|wmv|webm|wav|ogg"
    r"|zip|gz|tgz|bz2|xz|7z|rar|tar|exe|msi|dmg|iso|woff2?)$",
    re.IGNORECASE,
)
# For speed: most links have no query, fragment or session id, and name no file.
_PLAIN = re.compile(r"https?://[^/]++/[\w/~%-]*+(?:\.html?|\.php)?", re.ASCII)
_PAGE_NAME = re.compile(r"/[^/]*\.(x?s?html?|php|aspx?|jsp|cfm)$", re.IGNORECASE)
_REGEX_SIGNS = re.compile(r"[\\^|\[]|\.[*+]")


class Patterns:
    """--include and --exclude. A pattern may match anywhere in the URL."""

    def __init__(self, include: Iterable[str] = (), exclude: Iterable[str] = ()) -> None:
        self._include = [_compile(pattern) for pattern in include]
        self._exclude = [_compile(pattern) for pattern in exclude]

    def allows(self, url: str) -> bool:
        if not self._include and not self._exclude:
            return True
        # With the path alone as well, "^/news/" means what it seems to.
        forms = url, split(url)[1]
        if any(pattern.search(form) for pattern in self._exclude for form in forms):
            return False
        wanted = (pattern.search(form) for pattern in self._include for form in forms)
        return not self._include or any(wanted)


def _compile(pattern: str) -> re.Pattern[str]:
    if not pattern:
        raise InputError("An --include or --exclude pattern is empty.")
    if not _REGEX_SIGNS.search(pattern):
        pieces = map(re.escape, pattern.removesuffix("$").strip("*").split("*"))
        return re.compile(".*".join(pieces) + "$" * pattern.endswith("$"))
    try:
        return re.compile(pattern)
    except re.error as error:
        raise InputError(f"The pattern {pattern} is no regular expression: {error}.") from None


@dataclass(frozen=True)
class Scope:
    """One host, with or without https and www, and one folder of it."""

    origin: str
    folder: str = ""  # with no slash at the end

    @classmethod
    def settle(cls, listed: str, landed: str) -> "Scope":
        """The host is where the listed address led. Only a path that the user gave narrows it."""
        origin = split(landed)[0]
        scope = cls(origin, _folder(listed))
        return scope if scope.holds(landed) else cls(origin, _folder(landed))

    @property
    def root(self) -> str:
        return f"{self.origin}{self.folder}/"

    def holds(self, url: str) -> bool:
        if host_of(url) != host_of(self.origin):
            return False
        path = split(url)[1]
        return path.startswith(self.folder) and path[len(self.folder) :][:1] in ("", "/", "?", "#")

    def page_url(self, url: str) -> str | None:
        """The address by which to request a link, or None if it is no page of this site."""
        if url.startswith(self.root) and _PLAIN.fullmatch(url):
            return url
        if not self.holds(url):
            return None
        url, route = split_route(url)
        target = without_tracking(split(url)[1])
        return None if _FILE.search(target.partition("?")[0]) else self.origin + target + route


def _folder(url: str) -> str:
    return _PAGE_NAME.sub("", split(split_route(url)[0])[1].partition("?")[0]).rstrip("/")
