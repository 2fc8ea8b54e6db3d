"""What an address suggests. No one sign is proof: see `Views` for how they are weighed."""

import re
from collections.abc import Callable, Container
from typing import NamedTuple
from urllib.parse import unquote_plus

from auditor.web.urls import split


def _any_of(words: str) -> Callable[[str], object]:
    return re.compile("|".join(words.split()), re.IGNORECASE).fullmatch


_SURE_ACTS = r"""
    (ve|form)?edit(_?(form|page|mode|source))? revisions? diff annotate blame
    print(able|view|er|page) (user)?log[_-]?(in|on|out) sign[_-]?(in|up|out) create_?account reply
    backlinks? (what_?)?links_?here recent_?changes permalink
    bearbeiten drucken druck(ansicht|version) modifier imprimer connexion editar imprimir modifica
    bewerken afdrukken
"""
# These may as well be what a page is about.
_ACTS = f"""{_SURE_ACTS} history compare print register quote search
    anmelden suche histori(que|al) stampa
"""
_SURE_KEYS = r"""print oldid reply_?to\w* return_?(to|url)\w* came_?from sort(_?(by|order))?
    order_?by
"""
_is_sure_act, _is_act = _any_of(_SURE_ACTS), _any_of(_ACTS)
_is_sure_key = _any_of(_SURE_ACTS + _SURE_KEYS)
_is_tool = _any_of(
    _ACTS
    + _SURE_KEYS
    + r"""rev redirect(_?(to|ur[il]))? destination share sort\w* order dir(ection)? filter\w*
    per_?page limit"""
)
# As the value of `action=` these are tools too. As the name of a page they say little.
_is_action = _any_of(
    _ACTS
    + r"""info raw source submit delete purge (un)?watch (un)?subscribe export\w* share e?mail\w*
    recent media\w* index new create prefs upload rename attach\w* component"""
)
_VERBS = "action veaction aktion act do op cmd task tmpl "
_names_verb = _any_of(_VERBS)
_names_action = _any_of(_VERBS + "mode view format output layout display a")
_names_page = _any_of(
    r"\w*id p t f title name slug page pagename item article post story node entry doc topic n[or]?"
)
_turns_page = _any_of(r"\w*page[ds]? pg seite start offset \w*from")
_names_span = _any_of("from since until before after")
_is_index = _any_of(
    r"all(pages|articles|posts) \w*index site_?map special_?pages categories recent_?changes"
)
_LATER_PAGE = re.compile(r"[-_/?&](pages?|paged|pg|seite|start|offset)[-_=/]?\d+", re.IGNORECASE)
# Not `/page-7` or `/pages/7`, which may as well be the addresses of articles.
_NEXT_PAGE = re.compile(
    r"(/(page|seite)/|(?<!\.php)[?&]([\w-]+[-_])?(paged?|seite|offset)=)(?P<number>\d+)(/?$|&)"
)
_ARCHIVE = re.compile(r"(^/(19|20)\d\d|/(19|20)\d\d(/\d\d){1,2})/?$|[?&]m=(19|20)\d{2,6}$")
_DATE = re.compile(r"(19|20)\d\d-\d\d-\d\d")
_NAMESPACE = re.compile(r"(?:^|/)([^\W\d_]+:)([^/]+)")
_SCRIPT = re.compile(r"(/[^/]*\.(php|cgi|pl|aspx?|jsp))?/?", re.IGNORECASE)
_SUFFIX = re.compile(r"(\.(php|cgi|aspx?|jsp|html?))?/?$")
# Systems mark their own words in a path, as in `/page/_history`, `/page/@@edit` or `/+diff/page`.
_MARKED = re.compile(r"/(_|@@|\+|%2B)[a-z]+(/|$)")
_is_word = re.compile(r"\D{1,40}").fullmatch


class Signs(NamedTuple):
    pattern: str  # links of one pattern are taken to be of one kind
    tool: bool = False  # a word for acting on a page, or for shuffling a list
    sure: bool = False  # and one that names no content
    base: str = ""  # the known page that it adds a query or a word to
    nofollow: bool = False
    namespace: bool = False  # it lies where the system keeps its tools, as under "Special:"
    is_index: bool = False  # it may list the site's pages
    unmapped: bool = False  # a list's later page or an archive by date, which a sitemap left out
    value: str = ""  # a narrower pattern, for when other pages have the same query

    @property
    def in_path(self) -> bool:
        return self.pattern.startswith("/") and "?" not in self.pattern

    @property
    def are_strong(self) -> bool:
        # A manual may well have a page at `/commands/edit`.
        is_query = bool(self.base) and not self.in_path
        return self.tool and self.sure and (self.nofollow or is_query)

    def among_many(self, url: str) -> "Signs":
        """A manual has `?cmd=diff` beside all its other commands."""
        key, _, value = self.pattern.partition("=")
        is_last = self.tool and url.endswith(f"{key[1:]}={value}")
        return Signs(f"{key}=*", base=self.base, nofollow=self.nofollow) if is_last else self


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
            sure = not _SCRIPT.fullmatch(target.partition("?page=")[0])
            return Signs("a list's later pages", sure=sure, is_index=True, unmapped=True)
    elif match := _ARCHIVE.search(target):
        folder = target[: match.start()].rstrip("/")
        name = "archives by date" + (folder and f" in {folder}")
        is_month = not folder and len(match[0].strip("/")) in (len("2023/08"), len("?m=202308"))
        return Signs(name, sure=is_month, is_index=True, unmapped=True)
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
    path = _SUFFIX.sub("", name, 1).strip("/").split("/")
    if query and source and (len(query) == 1 or _is_act(path[-1])):
        own = unquote_plus(source), unquote_plus(split(source)[1])
        for key, value in query:
            if unquote_plus(value) in own and (value != "/" or _is_act(path[-1])):  # a way back
                return Signs(f"{name}?{key}=*", True, bool(_is_act(path[-1])), source, nofollow)
    if signs := _in_query(url, query, source, is_known):
        return signs._replace(nofollow=nofollow)
    beside = "" if query else _beside(url, source)
    base = source if beside or _is_named(source, url) else ""
    own_word = _MARKED.search(url.rstrip("/"), url.rstrip("/").rfind("/"))
    if own_word and not query and is_known(page := url[: own_word.start() + 1]):
        beside, base = "/*" + own_word[0], page
    if _MARKED.search(beside):
        return Signs(beside, True, True, base, nofollow)
    if _is_act(act := path[-1]) or (_is_act if base else _is_sure_act)(act := path[0]):
        sure = _is_sure_act(act) or (base and act == "print")
        return Signs(f"/{act}", True, bool(sure), base, nofollow)
    if beside:
        return Signs(beside, base=base, nofollow=nofollow)
    extra = sorted(pair for pair in query if not _names_page(pair[0]) and not _turns_page(pair[0]))
    if extra and ((base := _base(url, source, is_known)) or nofollow):
        key, value = next((p for p in extra if f"{p[0]}=" not in unquote_plus(base)), extra[0])
        narrower = f"?{key}={value}" if base and _is_word(value) else ""
        return Signs(f"?{key}=*", base=base, nofollow=nofollow, value=narrower)
    if _is_named(source, url) and _parts(source)[0] != name:  # another script, for the same page
        return Signs(f"/{path[-1]}", base=source, nofollow=nofollow)
    if nofollow and not query and path[1:] and f"/{path[0]}/" not in source:
        return Signs(f"/{path[0]}/* marked nofollow", nofollow=True)
    # Such as a wiki's link to a page that is yet to be written.
    is_marked = nofollow and query and not is_later_page(url)
    return Signs(f"?{query[0][0]}=* marked nofollow", nofollow=True) if is_marked else None


def _parts(url: str) -> tuple[str, list[tuple[str, str]]]:
    """The page's name, which a wiki may give as `title=`, and the pairs of the query."""
    path, _, query = split(url)[1].partition("#")[0].partition("?")
    if not query:
        return unquote_plus(path), []
    parts = (part.partition("=") for part in re.split("[&;]", query) if part)
    pairs = [(unquote_plus(key), unquote_plus(value)) for key, _, value in parts]
    title = dict(pairs).get("title", "")
    return title if ":" in title else unquote_plus(path), pairs


def _in_query(
    url: str, query: list[tuple[str, str]], source: str, is_known: Callable[[str], bool]
) -> Signs | None:
    for key, value in query:
        if _names_action(key) and _is_action(value):
            pattern = f"?{key}={value}"
            sure = _is_sure_act(value) or _names_verb(key)
        elif _is_tool(key) or (_names_span(key) and _DATE.match(value)):
            pattern, sure = f"?{key}=*", _is_sure_key(key)
        else:
            continue
        base, turns = _base(url, source, is_known), is_later_page(url)
        # What else it adds to the known page may name an article.
        added = (k for k, _ in query if k != key and f"{k}=" not in unquote_plus(base))
        if base and not all(_is_tool(k) or _turns_page(k) or _names_page(k) for k in added):
            sure = sure and _names_action(key)
        is_index = turns or bool(_names_action(key) and _is_index(value))
        return Signs(pattern + "&…" * turns, True, bool(sure), base, is_index=is_index)
    return None


def _beside(url: str, source: str) -> str:
    """The pattern of a path that is its source's with a word after it, or another before it."""
    own, path = (_SUFFIX.sub("", split(u)[1], 1) if u else "" for u in (source, url))
    folder, _, last = path.rpartition("/")
    if source and path.startswith(own) and _MARKED.match(path, len(own)):
        return "/*" + path.removeprefix(own)
    if not own or "#" in url:
        return ""
    if folder == own:
        return f"/*/{last}" if _is_word(last) else ""
    if path.endswith(own):
        return path.removesuffix(own) + "/*"
    return f"{folder}/*" if own.endswith("/" + last) and last not in ("", "index") else ""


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
    return source if _is_named(source, url) else ""


def _is_named(source: str, url: str) -> bool:
    """A wiki's tools are scripts, which are given the name of the page that links to them."""
    if not source or "?" not in url:
        return False
    own = unquote_plus(split(source)[1]).rstrip("/")
    return any(name and own.endswith(("/" + name, "=" + name)) for _, name in _parts(url)[1][:8])
