"""What the crawler reads from a page: its links, its title, and whether it only redirects."""

import re
from collections.abc import Iterator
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

    @property
    def links(self) -> list[str]:
        """The absolute URLs of links and frames, each once, in the page's order."""
        references = dict.fromkeys(
            (element.get("src" if "frame" in element.tag else "href") or "").partition("#")[0]
            for element in self._root.iter("a", "area", "frame", "iframe")
        )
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
