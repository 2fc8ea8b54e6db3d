"""What the crawler reads from a page: its links, its title, and what it says of itself."""

import re
from collections.abc import Iterable, Iterator
from copy import deepcopy
from functools import cached_property, lru_cache
from itertools import islice
from urllib.parse import quote

from lxml import etree

from auditor.pages import Document
from auditor.web.charset import decode_html, sniff_encoding
from auditor.web.outline import Outline
from auditor.web.urls import refresh_reference, resolve, split

MAX_LINKS = 50_000
_MOST_MENU_LINKS = 500
_SHELL_WORDS = 3  # such as "Loading, please wait"
_NO_CONTENT = frozenset(
    ["head", "script", "style", "noscript", "template", "header", "nav", "footer", "aside", "h1"]
)
_CONTENT = frozenset(["a", "input", "select", "textarea", "iframe", "frame", "video", "table"])
_PARSER = etree.HTMLParser(encoding="utf-8", huge_tree=True, collect_ids=False)
_CANONICAL = re.compile(r"""<([^<>]*)>[^<,]{0,200};\s*rel="?canonical\b""", re.IGNORECASE)
_NOINDEX = re.compile(r"(?<![\w:-])(?<!: )(noindex|none)\b", re.IGNORECASE)

# Pages of one site repeat the same menus, so most links have been resolved before.
_resolve = lru_cache(maxsize=1 << 13)(resolve)


def _parse(html: bytes) -> etree._Element:
    root = etree.fromstring(html or b" ", _PARSER)
    return etree.Element("html") if root is None else root


class Markup:
    """A fetched page. Its whole tree is dear, and is built only if something asks for it."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self._outline = Outline(self._utf8())
        self._tags = _parse(self._outline.markup)

    @cached_property
    def _root(self) -> etree._Element:
        return _parse(self._utf8())

    def _utf8(self) -> bytes:
        text = decode_html(self.document.body, self.document.content_type)
        return text.encode("utf-8", "replace")

    @property
    def url(self) -> str:
        return self.document.url

    @cached_property
    def title(self) -> str:
        return " ".join(next((t.text or "" for t in self._tags.iter("title")), "").split())

    @cached_property
    def text(self) -> str:
        # Not by XPath, which takes quadratic time over many siblings.
        shown = deepcopy(self._root)
        for element in list(shown.iter("script", "style", "noscript")):
            element.clear(keep_tail=True)  # type: ignore[call-arg]
        return " ".join(" ".join(map(str, shown.itertext())).split())

    def elements(self, *tags: str) -> Iterator[etree._Element]:
        """From the whole tree."""
        return self._root.iter(*tags)

    @property
    def has_script(self) -> bool:
        return next(self._tags.iter("script"), None) is not None

    @cached_property
    def is_shell(self) -> bool:
        """Whether it has a script, and a place for its content that is empty or nearly so."""
        if not self.has_script or self._content_has_link:
            return False
        main = self._root.find(".//main")
        waiting, words, hollow = [self._root if main is None else main], 0, False
        while waiting and words <= _SHELL_WORDS:
            element = waiting.pop()
            words += len((element.tail or "").split())
            if isinstance(element.tag, str) and element.tag not in _NO_CONTENT:
                words += len((element.text or "").split()) + 4 * (element.tag in _CONTENT)
                is_mount = element.tag == "main" or "-" in element.tag or "id" in element.attrib
                hollow |= is_mount and len(element) <= 1
                waiting += element
        return words <= _SHELL_WORDS and (hollow or not words)

    @property
    def _content_has_link(self) -> bool:
        links = islice(next(self._tags.iter("main"), self._tags).iter("a"), _MOST_MENU_LINKS)
        return any(next(link.iterancestors(*_NO_CONTENT), None) is None for link in links)

    @property
    def redirect(self) -> str | None:
        """Where a meta-refresh stub leads."""
        for meta in self._tags.iter("meta"):
            if (meta.get("http-equiv") or "").lower() != "refresh":
                continue
            reference = refresh_reference(meta.get("content") or "")
            if reference and next(meta.iterancestors("noscript"), None) is None:
                target = resolve(reference, self.base)
                return None if target == self.document.url else target
        return None

    @cached_property
    def links(self) -> list[str]:
        """The absolute URLs of links and frames, each once, in the page's order."""
        return self._resolved(
            element.get("src" if "frame" in element.tag else "href") or ""
            for element in self._tags.iter("a", "area", "frame", "iframe")
        )

    @property
    def nofollow_links(self) -> list[str]:
        if b"nofollow" not in self._outline.markup.lower():
            return []
        marked = (a for a in self._tags.iter("a") if "nofollow" in _tokens(a, "rel"))
        return self._resolved(a.get("href", "") for a in marked)

    @property
    def canonical(self) -> str | None:
        for link in self._tags.iter("link"):
            if "canonical" in _tokens(link, "rel") and (href := link.get("href", "").strip()):
                return resolve(href, self.base)
        header = _CANONICAL.search(self.document.headers.get("link", ""))
        return resolve(header[1], self.url) if header else None

    @property
    def is_noindex(self) -> bool:
        metas = (m for m in self._tags.iter("meta") if _tokens(m, "name") == ["robots"])
        orders = [self.document.headers.get("x-robots-tag", "")]
        return bool(_NOINDEX.search(",".join(orders + [m.get("content", "") for m in metas])))

    @cached_property
    def heading(self) -> str:
        return self._outline.heading

    @property
    def passages(self) -> list[bytes]:
        return self._outline.passages

    def _resolved(self, written: Iterable[str]) -> list[str]:
        references = dict.fromkeys(reference.partition("#")[0] for reference in written)
        base = self.base
        # The shortest base that gives the same answer, so that the cache serves more pages.
        top, folder = split(base)[0] + "/", base.partition("?")[0].rpartition("/")[0] + "/"
        links = []
        for reference in list(references)[:MAX_LINKS]:
            if not (reference := reference.strip()):
                continue
            if "?" in reference and not reference.isascii():
                reference = self._encode_query(reference)
            absolute = reference.startswith(("/", "http://", "https://"))
            against = top if absolute else base if reference[0] == "?" else folder
            # Long links, data: ones above all, would bloat the cache.
            links.append((_resolve if len(reference) < 300 else resolve)(reference, against))
        return [link for link in dict.fromkeys(links) if link]

    @cached_property
    def base(self) -> str:
        url = self.document.url.partition("#")[0]
        bases = (base.get("href") for base in self._tags.iter("base"))
        return resolve(next((href for href in bases if href is not None), url), url) or url

    def _encode_query(self, reference: str) -> str:
        """Browsers send a query in the page's own encoding."""
        encoding = sniff_encoding(self.document.body, self.document.content_type)
        path, _, query = reference.partition("?")
        try:
            raw = query.encode("utf-8" if encoding.lower().startswith("utf") else encoding)
        except (LookupError, UnicodeError):
            return reference
        return f"{path}?{quote(raw, safe='%&=+/:;,?@')}"


def _tokens(element: etree._Element, attribute: str) -> list[str]:
    return element.get(attribute, "").lower().replace(",", " ").split()
