"""Resolve URLs as browsers do."""

import re
from functools import lru_cache

from ada_url import join_url

from auditor.pages import split_route

# A page that moves on after longer than this is meant to be read first.
_STUB_SECONDS = 5
_REFRESH = re.compile(
    r"""\s*+(?=[\d.])(\d{0,9}+)[\d.]*+(?=[\s;,])\s*+[;,]?+\s*+(?:url\s*+=\s*+)?+"""
    r"""(?:"([^"]*)|'([^']*)|(.*))""",
    re.IGNORECASE | re.ASCII | re.DOTALL,
)
# Most links: a path that no rule of the URL standard would change, perhaps after an origin.
_PLAIN = re.compile(r"(https?://[\w.:-]++(?=/)|(?!//))(/?+(?:[\w~-][\w.~-]*+(?:/|\Z))*+)", re.ASCII)


def resolve(reference: str, base: str) -> str | None:
    """The absolute http(s) URL, with no fragment and no password. None if there is none."""
    plain = _PLAIN.fullmatch(reference)
    if not plain or not (path := plain[2]):
        return _resolve(reference, base)
    # An origin is its own base, which lets the cache serve every page.
    start = _start(plain[1] + "/" if path[0] == "/" else "./", plain[1] or base)
    return start and start + path.removeprefix("/")


def _resolve(reference: str, base: str) -> str | None:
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


_start = lru_cache(maxsize=2048)(_resolve)


def resolve_route(reference: str, base: str) -> str | None:
    """As `resolve`, but with a route such as #/rooms."""
    url = resolve(reference, base)
    return url + split_route(join_url(base, reference))[1] if url and "#" in reference else url


def refresh_reference(refresh: str) -> str:
    """Where a Refresh header or a meta refresh leads at once. Empty if it waits, or stays."""
    found = _REFRESH.match(refresh)
    if not found or int(found[1] or 0) > _STUB_SECONDS:
        return ""
    return (found[2] or found[3] or found[4] or "").strip()


def hostname(url: str) -> str:
    """A resolved URL's host, with no port and no brackets."""
    name = url.split("/", 3)[2]
    return name[1 : name.index("]")] if name.startswith("[") else name.partition(":")[0]


def split(url: str) -> tuple[str, str]:
    """A resolved URL's origin, and its path with any query."""
    end = url.index("/", 8)
    return url[:end], url[end:]


def host_of(url: str) -> str:
    """The host and port of a resolved URL, the same with or without https and www."""
    return url.split("/", 3)[2].removeprefix("www.")
