"""Resolve URLs as browsers do, and tell when two of them are one page."""

import re
from hashlib import blake2b
from urllib.parse import unquote_to_bytes

from ada_url import join_url

_TRACKING = re.compile(
    r"(utm_\w+|mtm_\w+|pk_(campaign|kwd|source|medium)|[gd]clid|[gw]braid|fbclid|msclkid|yclid"
    r"|igshid|mc_[ce]id|_ga|_gl|_hs(enc|mi)|phpsessid|jsessionid|aspsessionid\w*|cfid|cftoken)=.*"
    # These names also number ordinary pages, so only a long token counts as a session.
    r"|(sid|sessid|session|session_?id)=[\w-]{16,}",
    re.IGNORECASE,
)
_PATH_SESSION = re.compile(r";jsessionid=[^/]*|/\(S\([a-z0-9]{24}\)\)", re.IGNORECASE)
_FOLDER_PAGE = re.compile(r"/(index\.(s?html?|php|aspx?|jsp|cfm)|default\.aspx?)?$", re.IGNORECASE)
_RANKS = 2**64


def resolve(reference: str, base: str) -> str | None:
    """The absolute http(s) URL, with no fragment and no password. None if there is none."""
    try:
        url: str = join_url(base, reference)
    except ValueError:
        return None
    if not url.startswith(("http://", "https://")):
        return None
    url = url.partition("#")[0]
    if "@" in url:
        scheme, _, host, rest = url.split("/", 3)
        url = f"{scheme}//{host.rpartition('@')[2]}/{rest}"
    return url


def split(url: str) -> tuple[str, str]:
    """A resolved URL's origin, and its path with any query."""
    end = url.index("/", 8)
    return url[:end], url[end:]


def host_of(url: str) -> str:
    """The host and port of a resolved URL, the same with or without https and www."""
    return url.split("/", 3)[2].removeprefix("www.")


def without_tracking(target: str) -> str:
    """A path and query, less session ids and tracking parameters."""
    path, _, query = target.partition("?")
    if ";" in path or "(" in path:
        path = _PATH_SESSION.sub("", path) or "/"
    query = "&".join(part for part in query.split("&") if part and not _TRACKING.fullmatch(part))
    return f"{path}?{query}" if query else path


def page_key(url: str) -> bytes:
    """What is the same for all spellings of one page of a site."""
    path, _, query = without_tracking(split(url)[1]).partition("?")
    path = _FOLDER_PAGE.sub("", path)
    if query:
        path += "?" + "&".join(sorted(query.split("&"), key=lambda part: part.partition("=")[0]))
    return unquote_to_bytes(path)


class Order:
    """A site's random order of pages: by a keyed hash of each page, round from `start`.

    It does not depend on which other pages there are, so a sample can be resumed or extended,
    and the same seed meets the same pages another day. A rank also serves as a page's identity.
    """

    def __init__(self, seed: int, start: int = 0) -> None:
        self._hash = blake2b(key=seed.to_bytes(8), digest_size=8)
        self._start = start

    def rank(self, url: str) -> int:
        digest = self._hash.copy()
        digest.update(page_key(url))
        return (int.from_bytes(digest.digest()) - self._start) % _RANKS

    def start_after(self, url: str) -> int:
        """The `start` of an order that goes on after this page."""
        return (self._start + self.rank(url) + 1) % _RANKS
