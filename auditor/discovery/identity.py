"""When two URLs are one page. Stored runs depend on these keys."""

import re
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


def without_tracking(target: str) -> str:
    """A path and query, less session ids and tracking parameters."""
    path, _, query = target.partition("?")
    if ";" in path or "(" in path:
        path = _PATH_SESSION.sub("", path) or "/"
    query = "&".join(part for part in query.split("&") if part and not _TRACKING.fullmatch(part))
    return f"{path}?{query}" if query else path


def page_key(url: str) -> bytes:
    """What is the same for all spellings of one page of a site."""
    target, mark, route = split(url)[1].partition("#")
    path, _, query = without_tracking(target).partition("?")
    path = _FOLDER_PAGE.sub("", path)
    if query:
        path += "?" + "&".join(sorted(query.split("&"), key=lambda part: part.partition("=")[0]))
    return unquote_to_bytes(path + mark + route.lstrip("!").rstrip("/"))
