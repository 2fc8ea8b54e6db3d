"""What an address suggests. No one sign is proof: see `Views` for how they are weighed."""

import re
from collections.abc import Callable, Container
from typing import NamedTuple
from urllib.parse import unquote_plus

from auditor.web.urls import split


def _any_of(words: str) -> Callable[[str], object]:
    return re.compile("|".join(words.split()), re.IGNORECASE).fullmatch


_ACTS = r"""
    (ve|form)?edit\w* history revisions? diff compare annotate blame print(able|view|er|page)?
    (user)?log_?(in|on|out) sign-?(in|up|out) register create_?account reply quote backlinks?
    (what_?)?links_?here recent_?changes search permalink
    bearbeiten drucken druck(ansicht|version) anmelden suche modifier imprimer historique
    connexion editar imprimir historial modifica stampa bewerken afdrukken
"""
_is_act = _any_of(_ACTS)
# As the value of `action=` these are tools too. As the name of a page they say little.
_is_action = _any_of(
    _ACTS
    + r"""info raw source submit delete purge (un)?watch (un)?subscribe export\w* share e?mail\w*
    recent media\w* index new upload rename attach\w* component"""
)
_names_action = _any_of(
    "action veaction aktion act do op cmd task mode view tmpl format output layout display a"
)
_is_tool = _any_of(
    _ACTS
    + r"""oldid rev reply_?to\w* return_?(to|url)\w* redirect(_?(to|ur[il]))? came_?from
    destination share sort\w* order(_?by)? dir(ection)? filter\w* per_?page limit"""
)
_names_page = _any_of(
    r"\w*id p t f title name slug page pagename item article post story node entry doc topic n[or]?"
)
_turns_page = _any_of(r"\w*page[ds]? pg seite start offset \w*from")
_is_index = _any_of(
    r"all(pages|articles|posts) \w*index site_?map special_?pages categories recent_?changes"
)
_LATER_PAGE = re.compile(r"[-_/?&](pages?|paged|pg|seite|start|offset)[-_=/]?\d+", re.IGNORECASE)
# Not `/page-7` or `/pages/7`, which may as well be the addresses of articles.
_NEXT_PAGE = re.compile(
    r"(/(page|seite)/|(?<!\.php)[?&]([\w-]+[-_])?(paged?|seite|offset)=)(?P<number>\d+)(/?$|&)"
)
_ARCHIVE = re.compile(r"(^/(19|20)\d\d|/(19|20)\d\d(/\d\d){1,2})/?$|[?&]m=(19|20)\d{2,6}$")
_NAMESPACE = re.compile(r"(?:^|/)([^\W\d_]+:)([^/]+)")
_SCRIPT = re.compile(r"(/[^/]*\.(php|cgi|pl|aspx?|jsp))?/?", re.IGNORECASE)


class Signs(NamedTuple):
    pattern: str  # links of one pattern are taken to be of one kind
    tool: bool = False  # a word for acting on a page, or for shuffling a list
    base: str = ""  # the known page that it adds a query to
    nofollow: bool = False
    namespace: bool = False  # it lies where the system keeps its tools, as under "Special:"
    is_index: bool = False  # it may list the site's pages
    unmapped: bool = False  # a list's later page or an archive by date, which a sitemap left out

    @property
    def are_strong(self) -> bool:
        return self.unmapped or (self.tool and bool(self.base or self.nofollow))


def is_later_page(url: str) -> bool:
    return bool(_LATER_PAGE.search(split(url)[1]))


def unmapped_list(url: str, is_mapped: Callable[[str], bool]) -> Signs | None:
    """For a URL off the site's sitemap, which names articles and not every way to list them."""
    origin, target = split(url)
    if match := _NEXT_PAGE.search(target):
        start, end = match.span("number")
        others = (f"{origin}{target[:start]}{n}{target[end:]}" for n in range(2, 10))
        # Where the sitemap names others like it, they are the site's pages.
        if not any(map(is_mapped, others)):
            return Signs("a list's later pages", is_index=True, unmapped=True)
    elif _ARCHIVE.search(target):
        return Signs("archives by date", is_index=True, unmapped=True)
    return None


def tool_namespace(url: str) -> str | None:
    """The namespace, such as "Special:", if the page named in it is a tool."""
    match = _NAMESPACE.search(_parts(url)[0]) if "%3" in url or url.count(":") > 1 else None
    return match[1] if match and _is_act(match[2]) and match[2].lower() != "history" else None


def signs_of(
    url: str, source: str, nofollow: bool, is_known: Callable[[str], bool], tools: Container[str]
) -> Signs | None:
    """None for an ordinary address. `source` links to it, and `tools` are namespaces."""
    name, query = _parts(url)
    if (match := _NAMESPACE.search(name)) and match[1] in tools:
        index = bool(_is_index(match[2]))
        return Signs(match[1] + (match[2] if index else "*"), namespace=True, is_index=index)
    if tool := next(filter(None, (_tool(*pair) for pair in query)), None):
        index = bool(_is_index(tool.partition("=")[2]))
        return Signs(tool, True, _base(url, source, is_known), nofollow, is_index=index)
    path = name.strip("/").split("/")
    if act := next((part for part in (path[-1], path[0]) if _is_act(part)), None):
        return Signs(f"/{act}", True, nofollow=nofollow)
    extra = [key for key, _ in query if not _names_page(key) and not _turns_page(key)]
    if extra and ((base := _base(url, source, is_known)) or nofollow):
        return Signs(f"?{min(extra)}=*", False, base, nofollow)
    # Such as a wiki's link to a page that is yet to be written.
    is_marked = nofollow and query and not is_later_page(url)
    return Signs(f"?{query[0][0]}=* marked nofollow", nofollow=True) if is_marked else None


def _parts(url: str) -> tuple[str, list[tuple[str, str]]]:
    """The page's name, which a wiki may give as `title=`, and the pairs of the query."""
    path, _, query = split(url)[1].partition("#")[0].partition("?")
    parts = (part.partition("=") for part in query.split("&") if part)
    pairs = [(unquote_plus(key), unquote_plus(value)) for key, _, value in parts]
    title = dict(pairs).get("title", "")
    return title if ":" in title else unquote_plus(path), pairs


def _tool(key: str, value: str) -> str | None:
    if _names_action(key) and _is_action(value):
        return f"?{key}={value}"
    return f"?{key}=*" if _is_tool(key) else None


def _base(url: str, source: str, is_known: Callable[[str], bool]) -> str:
    """The home page is none, since on many sites every article is a query on it."""
    address, _, query = url.partition("#")[0].partition("?")
    parts = query.split("&")[:8]
    naming = [p for p in parts if _names_page(key := p.partition("=")[0]) and not _is_tool(key)]
    shorter = ([p for p in parts if p != part] for part in parts if part not in naming)
    for kept in naming, *shorter:
        base = f"{address}?{'&'.join(kept)}".removesuffix("?")
        if kept != parts and not _SCRIPT.fullmatch(split(base)[1]) and is_known(base):
            return base
    # A wiki's tools are one script, which is given the name of the page that links to them.
    own = unquote_plus(source).rstrip("/")
    names = (unquote_plus(part.partition("=")[2]) for part in naming)
    return source if any(name and own.endswith(("/" + name, "=" + name)) for name in names) else ""
