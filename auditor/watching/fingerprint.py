"""A digest of what a page says and how it is built, which noise leaves as it is."""

import re
import warnings
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from itertools import islice

import soupsieve
from bs4 import BeautifulSoup, Tag, UnusualUsageWarning
from bs4.element import NavigableString, PreformattedString

from auditor.errors import InputError
from auditor.pages import Document
from auditor.watching.noise import quiet_style, quiet_text, quiet_url, quiet_value, without_tokens
from auditor.watching.source_faults import source_faults
from auditor.web.charset import decode_html, sniff_encoding

# XHTML read as HTML, and a page that holds only an address, are no mistakes here.
warnings.filterwarnings("ignore", category=UnusualUsageWarning, module=re.escape(__name__))

_URLS = {
    *("href", "src", "action", "formaction", "poster", "cite", "data", "ping", "xlink:href"),
}
_ID_REFERENCES = {
    *("for", "form", "list", "headers", "itemref", "popovertarget", "commandfor"),
    *("aria-activedescendant", "aria-controls", "aria-describedby", "aria-details"),
    *("aria-errormessage", "aria-flowto", "aria-labelledby", "aria-owns"),
}
_SHOWN = ("img", "svg", "video", "audio", "canvas", "iframe", "frame", "object", "embed", "input")
_FRESH_META = re.compile(
    r"csrf|xsrf|nonce|token|request|trace|session|baggage|timestamp|content-security", re.IGNORECASE
)
_TICKER = re.compile(
    r"(?<![a-z])(?:clock|countdown|timer|counter|(?:view|visit|visitor|hit)s?[-_]?count(?:er)?"
    r"|(?:current|server)[-_]?(?:time|date))(?![a-z])",
    re.IGNORECASE,
)
_NO_TICKER = re.compile(r"[€$£¥]|\d\s?(?:[ap]m\s?)?(?:[-–]|to)\s?\d\d?(?:[:.]\d\d|\s?[ap]m)")
_NUMBERS = re.compile(r"\d[\d,.:]*(?:\s?[ap]m\b)?", re.IGNORECASE)


def digest(data: bytes) -> bytes:
    return blake2b(data, digest_size=16).digest()


class Fingerprinter:
    """`masks` are CSS selectors of elements whose changes are to count for nothing."""

    def __init__(self, masks: Sequence[str] = ()) -> None:
        self.masks = sorted(set(masks))
        self._selectors = [_compile(mask) for mask in self.masks]

    def fingerprint(self, page: Document) -> bytes | None:
        """None for a blank page."""
        source = decode_html(page.body, page.content_type)
        soup = BeautifulSoup(source, "lxml", multi_valued_attributes=None, huge_tree=True)
        try:
            if _is_blank(soup):
                return None
            for selector in self._selectors:
                for element in selector.select(soup):
                    element.extract()
            media_type = page.content_type.partition(";")[0].strip().lower()
            encoding = sniff_encoding(page.body, page.content_type)
            parts = [media_type, encoding, *source_faults(source), *_outline(soup)]
            return digest("\0".join(parts).encode("utf-8", "replace"))
        finally:
            # The tree is full of cycles, and would wait for the garbage collector.
            soup.clear(decompose=True)


def _compile(mask: str) -> soupsieve.SoupSieve:
    try:
        return soupsieve.compile(mask)
    except (soupsieve.SelectorSyntaxError, NotImplementedError, ValueError):
        raise InputError(f"--mask takes a CSS selector such as .news, not {mask!r}.") from None


def _is_blank(soup: BeautifulSoup) -> bool:
    """Nothing to read or see, and no script that might bring something."""
    if soup.body and next(soup.body.stripped_strings, None):
        return False
    return soup.find([*_SHOWN, "script", "button"]) is None


def _outline(soup: BeautifulSoup) -> Iterator[str]:
    """Each element with its depth and attributes, the places of text, and then the text."""
    nodes = list(soup.descendants)
    # An id is known by its place, so random ones are alike, and a repeat or a lost target is not.
    ids: dict[str, str] = {}
    for node in nodes:
        if isinstance(node, Tag) and "id" in node.attrs:
            ids.setdefault(str(node["id"]), f"id {len(ids)}")
    depths, tickers, texts = {id(soup): 0}, set(), []
    for node in nodes:
        parent = node.parent
        assert parent is not None
        depth = depths[id(parent)] + 1
        if isinstance(node, Tag):
            depths[id(node)] = depth
            if id(parent) in tickers or _is_ticker(node):
                tickers.add(id(node))
            yield f"{depth}<{node.name}"
            for name in sorted(node.attrs):
                if name not in ("class", "nonce") and not name.startswith("data-"):
                    value = _attribute(node, name, ids)
                    yield f"{name}={_NUMBERS.sub('', value) if id(node) in tickers else value}"
        elif isinstance(node, NavigableString) and not isinstance(node, PreformattedString):
            text = " ".join(node.split())
            if parent.name == "style":
                yield quiet_style(text)
            elif text and parent.name != "script":
                yield str(depth)
                texts.append(_NUMBERS.sub("", text) if id(parent) in tickers else text)
    yield from quiet_text(texts)


def _is_ticker(element: Tag) -> bool:
    """A small element that calls itself a clock or a counter, and holds no price and no hours."""
    attrs = element.attrs
    if not attrs or not _TICKER.search(
        f"{attrs.get('class')} {attrs.get('id')} {attrs.get('role')}"
    ):
        return False
    inside = list(islice(element.descendants, 21))
    text = " ".join(node.strip() for node in inside if isinstance(node, NavigableString))
    return len(inside) <= 20 and len(text) <= 60 and not _NO_TICKER.search(text)


def _attribute(element: Tag, name: str, ids: dict[str, str]) -> str:
    value, attrs = str(element[name]), element.attrs
    if name == "id":
        return ids[value] if value.split() == [value] else "malformed"
    if name in _ID_REFERENCES:
        return " ".join(ids.get(target, "missing") for target in value.split())
    if name in _URLS:
        if value.startswith("#") and value[1:] in ids:
            return ids[value[1:]]
        return quiet_url(value)
    if name in ("srcset", "imagesrcset"):
        return " ".join(map(quiet_url, value.split()))
    if element.name == "input" and str(attrs.get("type")).lower() == "hidden":
        return "" if name in ("name", "value") else value
    if element.name == "meta" and name == "content":
        label = f"{attrs.get('name')} {attrs.get('property')} {attrs.get('http-equiv')}"
        if _FRESH_META.search(label):
            return ""
    if name in ("name", "style", "content") or name.startswith("on"):
        value = without_tokens(value)
    return quiet_value(value)
