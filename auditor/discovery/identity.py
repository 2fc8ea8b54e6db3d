"""When two URLs are one page. Stored runs depend on these keys."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from urllib.parse import unquote_to_bytes

from auditor.web.urls import split

_TRACKING = re.compile(
    r"(utm_\w+|mtm_\w+|pk_(campaign|kwd|source|medium)|[gd]clid|[gw]braid|fbclid|msclkid|yclid"
    r"|igshid|mc_[ce]id|_ga|_gl|_hs(enc|mi)|phpsessid|jsessionid|aspsessionid\w*|cfid|cftoken)=.*"
    # These names also number ordinary pages, so only a long token counts as a session.
    r"|(sid|sessid|session|session_?id)=[\w-]{16,}",
    re.IGNORECASE,
)
_PATH_SESSION = re.compile(r";jsessionid=[^/]*|/\(S\([a-z0-9]{24}\)\)", re.IGNORECASE)
_FOLDER_PAGE = re.compile(r"/(index\.(s?html?|php|aspx?|jsp|cfm)|default\.aspx?)?$", re.IGNORECASE)
# For speed: most addresses have a path that is its own key.
_PLAIN = re.compile(r"https?://[^/]++((?:/(?!(?i:index|default))[\w.~-]++)*+)/?", re.ASCII)
_IN_PATH = re.compile("%(23|25|2F|3F)", re.IGNORECASE)
_IN_QUERY = re.compile("%(23|25|26|2B|3D)", re.IGNORECASE)

PageKey = Callable[[str], bytes]


def without_tracking(target: str) -> str:
    """A path and query, less session ids and tracking parameters."""
    path, _, query = target.partition("?")
    if ";" in path or "(" in path:
        path = _PATH_SESSION.sub("", path) or "/"
    if not query:
        return path
    query = "&".join(part for part in query.split("&") if part and not _TRACKING.fullmatch(part))
    return f"{path}?{query}" if query else path


def page_key(url: str) -> bytes:
    """What is the same for all spellings of one page of a site."""
    if "%" in url:
        # Escaped once more, a reserved character stays apart from the one that it encodes.
        path, mark, query = url.partition("?")
        url = _IN_PATH.sub(_escaped, path) + mark + _IN_QUERY.sub(_escaped, query)
    return first_page_key(url)


def key_under(rules_version: int) -> PageKey:
    return first_page_key if rules_version == 1 else page_key


def site_keys(addresses: Iterable[str]) -> list[str]:
    """A distinct name for each site, which outlives a change of scheme, `www` or port."""
    seen, keys = Counter[str](), []
    for address in addresses:
        host, _, path = address.split("://", 1)[-1].partition("/")
        name = re.sub(r"^www\.|:\d+$", "", host.lower()) + "/" + path.rstrip("/")
        seen[name] += 1
        keys.append(f"{name} {seen[name]}")
    return keys


def _escaped(match: re.Match[str]) -> str:
    return "%25" + match[1].upper()


def first_page_key(url: str) -> bytes:
    """The key of release 1.0, which decodes reserved characters too."""
    if plain := _PLAIN.fullmatch(url):
        return plain[1].encode()
    target, mark, route = split(url)[1].partition("#")
    path, _, query = without_tracking(target).partition("?")
    path = _FOLDER_PAGE.sub("", path)
    if query:
        path += "?" + "&".join(sorted(query.split("&"), key=lambda part: part.partition("=")[0]))
    return unquote_to_bytes(path + mark + route.lstrip("!").rstrip("/"))
