"""What the crawler reads from a page: its links, its title, and what it says of itself."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from typing import cast
from urllib.parse import quote

from lxml import etree

from auditor.pages import Document
from auditor.web.charset import decode_html, sniff_encoding
from auditor.web.urls import resolve, split

MAX_LINKS = 50_000
# A page that moves on after longer than this is meant to be read first.
_STUB_SECONDS = 5
_REFRESH = re.compile(r"""\s*(\d{1,9})[\d.]*\s*[;,\s]\s*(?:url\s*=\s*)?['"]?([^'"]+)""", re.I)
_SHELL_WORDS = 3  # such as "Loading, please wait"
_NO_CONTENT = frozenset(
    ["head", "script", "style", "noscript", "template", "header", "nav", "footer", "aside", "h1"]
)
_CONTENT = frozenset(["a", "input", "select", "textarea", "iframe", "frame", "video", "table"])
_PARSER = etree.HTMLParser(encoding="utf-8", huge_tree=True, collect_ids=False)
_TEXT = etree.XPath(
    "//text()[not(parent::script or parent::style or ancestor::noscript)]", smart_strings=False
)
_PASSAGES = etree.XPath(
    "descendant::text()[not(parent::script or parent::style)]", smart_strings=False
)
_WITH_REL = etree.XPath("descendant::a[@rel]")
_CANONICAL = re.compile(r"""<([^<>]*)>[^<,]{0,200};\s*rel="?canonical\b""", re.IGNORECASE)
_NOINDEX = re.compile(r"(?<![\w:-])(?<!: )(noindex|none)\b", re.IGNORECASE)

# Pages of one site repeat the same menus, so most links have been resolved before.
_resolve = lru_cache(maxsize=1 << 15)(resolve)


class Markup:
    """A fetched page, parsed once."""

    def __init__(self, document: Document) -> None:
        self.document = document
        text = decode_html(document.body, document.content_type)
        root = etree.fromstring(text.encode("utf-8", "replace") or b" ", _PARSER)
        self._root = etree.Element("html") if root is None else root

    @property
    def url(self) -> str:
        return self.document.url

    @cached_property
    def title(self) -> str:
        return " ".join((self._root.findtext(".//title") or "").split())

    @property
    def text(self) -> str:
        return " ".join(" ".join(cast(list[str], _TEXT(self._root))).split())

    def elements(self, *tags: str) -> Iterator[etree._Element]:
        return self._root.iter(*tags)

    @property
    def has_script(self) -> bool:
        return self._root.find(".//script") is not None

    @property
    def is_shell(self) -> bool:
        """Whether it has a script, and a place for its content that is empty or nearly so."""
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
        return words <= _SHELL_WORDS and (hollow or not words) and self.has_script

    @property
    def redirect(self) -> str | None:
        """Where a meta-refresh stub leads."""
        for meta in self._root.iter("meta"):
            if (meta.get("http-equiv") or "").lower() != "refresh":
                continue
            refresh = _REFRESH.match(meta.get("content") or "")
            for_all = next(meta.iterancestors("noscript"), None) is None
            if refresh and for_all and int(refresh[1]) <= _STUB_SECONDS:
                target = resolve(refresh[2], self.base)
                return None if target == self.document.url else target
        return None

    @cached_property
    def links(self) -> list[str]:
        """The absolute URLs of links and frames, each once, in the page's order."""
        return self._resolved(
            element.get("src" if "frame" in element.tag else "href") or ""
            for element in self._root.iter("a", "area", "frame", "iframe")
        )

    @property
    def nofollow_links(self) -> list[str]:
        marked = cast(list[etree._Element], _WITH_REL(self._root))
        return self._resolved(a.get("href", "") for a in marked if "nofollow" in _tokens(a, "rel"))

    @property
    def canonical(self) -> str | None:
        for link in self._root.iter("link"):
            if "canonical" in _tokens(link, "rel") and (href := link.get("href", "").strip()):
                return resolve(href, self.base)
        header = _CANONICAL.search(self.document.headers.get("link", ""))
        return resolve(header[1], self.url) if header else None

    @property
    def is_noindex(self) -> bool:
        metas = (meta for meta in self._root.iter("meta") if _tokens(meta, "name") == ["robots"])
        orders = [self.document.headers.get("x-robots-tag", "")]
        return bool(_NOINDEX.search(",".join(orders + [m.get("content", "") for m in metas])))

    @cached_property
    def heading(self) -> str:
        first = next(self._root.iter("h1"), None)
        return "" if first is None else " ".join("".join(map(str, first.itertext())).split())

    @property
    def passages(self) -> list[str]:
        """The runs of text in its main part, and the addresses of the media there."""
        parts = (next(self._root.iter(tag), None) for tag in ("main", "body"))
        main = next((part for part in parts if part is not None), self._root)
        media = (part.get("src", "") for part in main.iter("img", "iframe", "video", "audio"))
        return [*cast(list[str], _PASSAGES(main)), *media]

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
        bases = (base.get("href") for base in self._root.iter("base"))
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
