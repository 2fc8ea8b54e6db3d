"""The links that may lead to a document, and the form in which they are stored."""

import re
from collections.abc import Iterable, Iterator
from enum import StrEnum
from itertools import islice
from typing import NamedTuple
from urllib.parse import parse_qsl

from lxml import etree

from auditor.discovery.documents.addresses import is_named_pdf
from auditor.discovery.listing import pack, unpack
from auditor.web.markup import MAX_LINKS, Markup
from auditor.web.urls import resolve

_DIGEST, _NOINDEX = "=", "*"
_MOST_LABEL_PARTS = 40
_SAYS_PDF = re.compile(r"(?<![a-z])pdf(?![a-z])", re.IGNORECASE)
_VIEWER = re.compile(r"[^?]*(viewer|gview)[^?]*\?(.*)", re.IGNORECASE)


class Mark(StrEnum):
    PLAIN = "-"
    NOFOLLOW = "~"
    LABELLED = "+"  # its page calls it a PDF or a download, or embeds it
    FORBIDDEN = "!"  # it looks like a document, and robots.txt keeps us from it
    WITHHELD = "?"  # so does a secret in it, or the fear that it acts with the user's rights


class Link(NamedTuple):
    url: str
    mark: Mark = Mark.PLAIN

    @property
    def is_marked_as_file(self) -> bool:
        return self.mark in (Mark.LABELLED, Mark.FORBIDDEN, Mark.WITHHELD)


def pack_links(links: Iterable[Link], noindex: bool = False) -> bytes:
    return pack([_NOINDEX * noindex, *(link.mark + link.url for link in links)])


def unpack_links(data: bytes | None) -> tuple[list[Link], bool]:
    """The links, and whether their page says `noindex`."""
    lines = unpack(data) if data else []
    noindex = lines[:1] == [_NOINDEX]
    return [Link(line[1:], Mark(line[0])) for line in lines[noindex:]], noindex


def pack_digest(digest: str) -> bytes:
    """What a PDF keeps in the place of links. The digest is empty if it was not read whole."""
    return pack([_DIGEST + digest])


def digest_in(data: bytes | None) -> str | None:
    """None where the links are not those of a PDF."""
    lines = unpack(data) if data else []
    return lines[0][1:] if lines and lines[0][0] == _DIGEST else None


def page_links(page: Markup) -> list[Link]:
    """Its links, frames and embedded files. A viewer's address gives way to the file it shows."""
    marks = dict.fromkeys(page.links, Mark.PLAIN)
    if len(nofollow := page.nofollow_links) < len(marks):  # on every link, it tells nothing
        marks |= dict.fromkeys(nofollow, Mark.NOFOLLOW)
    for reference in islice(_labelled(page), MAX_LINKS):
        if reference.strip()[:1] not in "#" and (url := resolve(reference, page.base)):
            marks[url] = Mark.LABELLED
    return [Link(_shown_by(url) or url, mark) for url, mark in marks.items()]


def _labelled(page: Markup) -> Iterator[str]:
    for element in page.elements("a", "embed", "object"):
        words = [element.get("type", ""), element.get("title", "")]
        if element.tag != "a":
            if not words[0] or _SAYS_PDF.search(words[0]):
                yield element.get("src") or element.get("data") or ""
        elif "download" in element.attrib or _SAYS_PDF.search(" ".join([*words, *_label(element)])):
            yield element.get("href", "")


def _label(link: etree._Element) -> Iterator[str]:
    """Only its start, since a link that is never closed holds the rest of the page."""
    yield link.text or ""
    for part in islice(link.iterdescendants(), _MOST_LABEL_PARTS):
        yield (part.text or "") * isinstance(part.tag, str)
        yield part.tail or ""


def _shown_by(url: str) -> str | None:
    if not (viewer := _VIEWER.match(url)):
        return None
    files = (resolve(value, url) for name, value in parse_qsl(viewer[2]) if name in ("file", "url"))
    return next((file for file in files if file and is_named_pdf(file)), None)
