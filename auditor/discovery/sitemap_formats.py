"""The URLs in a sitemap file: XML, an index, plain text, RSS or Atom, gzipped or not.

The format is told from the bytes, memory stays bounded, and no content raises. XML is scanned
for the few tags that matter, and not parsed: real sitemaps are often ill-formed, and a parser
either stops at the first bare `&` or, recovering, drops it from the URL. A scan also has no
entities to expand.
"""

import codecs
import re
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import BinaryIO, Literal, NamedTuple

import webencodings

from auditor.web.charset import sniff_encoding

MAX_SITEMAP_BYTES = 100 * 1024 * 1024  # inflated; the protocol allows 50 MB
MAX_ELEMENT_CHARS = 1024 * 1024  # one location, comment, feed item or line
MAX_GZIP_LAYERS = 3
MAX_GZIP_MEMBERS = 100_000

_CHUNK = 128 * 1024
_HEAD = 64 * 1024  # the root element must start within this
_LOOKAHEAD = 16  # longer than `<![CDATA[`, which can extend a match that seemed to have ended
_GZIP = b"\x1f\x8b"

Kind = Literal["urlset", "index", "text", "feed", "none"]
_KINDS: dict[str, Kind] = {
    "urlset": "urlset",
    "sitemapindex": "index",
    "rss": "feed",
    "rdf": "feed",
    "feed": "feed",
}

# Each pattern either fails at once or runs to the end of the text, so no input is quadratic.
_PREFIX = r"(?:[\w.-]++:)?+"
_ATTRIBUTES = r"(?:\s[^<>]*+)?+"
_OPAQUE = r"!--.*?(?:-->|\Z)|!\[CDATA\[.*?(?:\]\]>|\Z)"
_TEXT = rf"(?:[^<]++|<(?:{_OPAQUE}))*+"
_ROOTS = "|".join(_KINDS)


def _tags(alternatives: str) -> re.Pattern[str]:
    return re.compile(f"<(?:{alternatives}|{_OPAQUE})", re.IGNORECASE | re.DOTALL)


def _element(names: str, ends: str) -> str:
    end = rf"/{_PREFIX}(?:{ends})\s*>"
    return rf"(?:{names}){_ATTRIBUTES}(?<!/)>(?:[^<]++|<(?:{_OPAQUE}|(?!{end})))*+(?:<{end})?"


_END = rf"(?P<end>/{_PREFIX}(?:{_ROOTS})\s*>)"
_ROOT = _tags(rf"{_PREFIX}(?P<root>{_ROOTS}|html|body|!doctype\s+html){_ATTRIBUTES}/?>")
_ENTRIES = _tags(
    r"(?!url>|/(?:url|lastmod|changefreq|priority)>|lastmod>|changefreq>|priority>)(?:"  # for speed
    # Some indexes put the URL straight into <sitemap>.
    rf"(?!image:|video:){_PREFIX}(?:loc|sitemap(?=>\s*+[^<\s])){_ATTRIBUTES}(?<!/)>"
    rf"(?P<text>{_TEXT})(?P<closed></)?"
    rf"|{_PREFIX}{_element('image|video', 'image|video|url')}|{_END})"
)
_ITEMS = _tags(rf"{_PREFIX}(?P<item>{_element('item|entry', 'item|entry')})|{_END}")
_ITEM_LINKS = _tags(
    rf"{_PREFIX}(?P<name>link|guid)(?P<attributes>{_ATTRIBUTES})>(?P<text>{_TEXT})"
    rf"|{_element('source|content', 'source|content')}"
)
_LINK_ATTRIBUTE = re.compile(r"""\s(href|rel)\s*=\s*(["'])(.*?)\2""", re.DOTALL)
_ESCAPE = re.compile(
    r"&(amp|lt|gt|quot|apos|#[0-9]{1,7}|#x[0-9a-fA-F]{1,6});|<!\[CDATA\[(.*?)\]\]>|<!--.*?-->",
    re.DOTALL,
)
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
_URL_LINE = re.compile(r"https?://[^\x00-\x1f<>]+|/(?![/*])[^\s<>\x00-\x1f\ufffd]*", re.IGNORECASE)


class Location(NamedTuple):
    url: str  # as written, so possibly relative
    is_sitemap: bool


class SitemapReader:
    """Iterate once for the locations; `kind` and `complete` hold from then on."""

    def __init__(self, stream: BinaryIO, url: str) -> None:
        self.url = url
        self.kind: Kind = "none"
        self.complete = True
        self._stream = stream

    def __iter__(self) -> Iterator[Location]:
        chunks = self._decoded(self._unpacked())
        head = ""
        for chunk in chunks:
            head = (head + chunk).lstrip()
            if len(head) >= _HEAD:
                break
        root = next((match for match in _ROOT.finditer(head) if match["root"]), None)
        if root is None:
            if not head.startswith("<"):
                yield from self._lines(chain([head], chunks))
            return
        self.kind = _KINDS.get(root["root"].lower(), "none")
        if self.kind != "none" and not root[0].endswith("/>"):
            yield from self._elements(chain([head[root.end() :]], chunks))

    def _unpacked(self) -> Iterator[bytes]:
        chunks: Iterator[bytes] = iter(partial(self._stream.read, _CHUNK), b"")
        for _ in range(MAX_GZIP_LAYERS + 1):
            chunks = self._capped(chunks)
            head = _take(chunks, 1024)
            chunks = chain([head], chunks)
            if not head.startswith(_GZIP):
                return chunks
            chunks = self._inflated(chunks)
        self.complete = False
        return iter([])

    def _capped(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        size = 0
        for chunk in chunks:
            size += len(chunk)
            if size > MAX_SITEMAP_BYTES:
                self.complete = False
                return
            yield chunk

    def _inflated(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        data = b""
        for _ in range(MAX_GZIP_MEMBERS):
            data += _take(chunks, len(_GZIP) - len(data))
            if not data.startswith(_GZIP):  # the end, or trailing junk
                return
            member = zlib.decompressobj(wbits=31)
            while not member.eof:
                data = data or _take(chunks, 1)
                try:
                    inflated = member.decompress(data, _CHUNK)
                except zlib.error:
                    inflated = data = b""
                if not (inflated or data):  # corrupt, or cut off
                    self.complete = False
                    return
                yield inflated
                data = member.unconsumed_tail
            data = member.unused_data
        self.complete = False

    def _decoded(self, chunks: Iterator[bytes]) -> Iterator[str]:
        head = next(chunks, b"")
        if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" not in head[:2]:
            encoding = sniff_encoding(head.lstrip(), "text/xml")
        else:
            encoding = "utf-16le" if head[0] else "utf-16be"
        text: Iterator[str] = webencodings.iter_decode(chain([head], chunks), encoding)[0]
        return text

    def _lines(self, chunks: Iterator[str]) -> Iterator[Location]:
        rest = ""
        for chunk in chain(chunks, [None]):
            if chunk is None:  # the last line of a cut-off file is half a URL
                lines = [rest] if self.complete else []
            else:
                *lines, rest = (rest + chunk).replace("\r", "\n").split("\n")
            for line in filter(_URL_LINE.fullmatch, map(str.strip, filter(None, lines))):
                self.kind = "text"
                yield Location(line, False)
            if len(rest) > MAX_ELEMENT_CHARS:
                self.complete = False
                return

    def _elements(self, chunks: Iterator[str]) -> Iterator[Location]:
        is_index = self.kind == "index"
        ended = False
        for match in self._scan(_ITEMS if self.kind == "feed" else _ENTRIES, chunks):
            url = ""
            if match.lastgroup == "closed":
                url, ended = _unescape(match["text"]), False
            elif match.lastgroup == "text":  # a location with no end tag
                self.complete = False
            elif match.lastgroup == "item":
                url, ended = _item_link(match["item"]), False
            elif match.lastgroup == "end":
                ended = True
            if url:
                yield Location(url, is_index)
        self.complete &= ended

    def _scan(self, pattern: re.Pattern[str], chunks: Iterator[str]) -> Iterator[re.Match[str]]:
        """`pattern.finditer` over the chunks as if they were one text."""
        text = ""
        for chunk in chunks:
            text += chunk
            settled, done = len(text) - _LOOKAHEAD, 0
            for match in pattern.finditer(text):
                if match.end() > settled:
                    text = text[match.start() :]
                    break
                done = match.end()
                yield match
            else:
                last_tag = text.rfind("<", done)
                text = text[last_tag:] if last_tag >= 0 else ""
            if len(text) > MAX_ELEMENT_CHARS:
                self.complete = False
                return
        yield from pattern.finditer(text)


def _take(chunks: Iterator[bytes], size: int) -> bytes:
    """At least `size` bytes, or all that is left."""
    data = b""
    while len(data) < size and (chunk := next(chunks, None)) is not None:
        data += chunk
    return data


def _unescape(text: str) -> str:
    if "&" in text or "<" in text:
        text = _ESCAPE.sub(_unescaped, text)
    return text.strip()


def _unescaped(match: re.Match[str]) -> str:
    name = match[1]
    if not name:
        return match[2] or ""
    if name in _ENTITIES:
        return _ENTITIES[name]
    code = int(name[2:], 16) if name[1] == "x" else int(name[1:])
    return chr(code) if 0 < code < 0xD800 or 0xDFFF < code < 0x110000 else "\ufffd"


def _item_link(item: str) -> str:
    """The page that an RSS item or an Atom entry stands for."""
    guid = ""
    for match in _ITEM_LINKS.finditer(item):
        if not match["name"]:
            continue
        # Text that reaches the end of the item was cut off.
        text = _unescape(match["text"]) if match.end() < len(item) else ""
        attributes = {key: value for key, _, value in _LINK_ATTRIBUTE.findall(match["attributes"])}
        if match["name"].lower() == "guid":
            guid = text if text.startswith(("http://", "https://")) else ""
        elif attributes.get("rel", "alternate") == "alternate" and (
            link := _unescape(attributes.get("href", "")) or text
        ):
            return link
    return guid
