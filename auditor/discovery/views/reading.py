"""What a fetched page says of itself. It is stored, so a resumed run sorts pages the same way."""

import json
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple
from zlib import crc32

from auditor.discovery.listing import pack, unpack
from auditor.web.markup import Markup

_PASSAGES = 40
_SPACE = b" \t\n\r\f"
_TITLE_PARTS = re.compile(r"\s(?:[-–—|·»]|::?)\s")
_MOST_NAME_CHARS = 500


class Content(NamedTuple):
    """Hashes of what a page shows. 0 stands for nothing."""

    whole: int = 0
    names: Sequence[int] = ()  # the heading, and the parts of the title
    passages: Sequence[int] = ()  # the longest


class Reading(NamedTuple):
    noindex: bool = False
    canonical: str = ""  # if it is an address of this site
    nofollow: Sequence[str] = ()
    content: Content = Content()


def read_page(
    page: Markup, links: int, admit: Callable[[str], str | None], shown: Sequence[str] = ()
) -> Reading:
    """`admit` gives a link's address on the site's list, and `links` is how many have one.

    `shown` is the title and the lines of text that a browser showed, if one did.
    """
    if shown:
        content = _content(shown[0], "", [line.encode(errors="replace") for line in shown[1:]])
    else:
        content = Content() if page.is_shell else _content(page.title, page.heading, page.passages)
    canonical = (page.canonical and admit(page.canonical)) or ""
    nofollow = list(filter(None, map(admit, page.nofollow_links)))
    return Reading(
        page.is_noindex,
        canonical,
        nofollow if len(nofollow) < links else (),  # on every link, it tells nothing
        content,
    )


def pack_page(links: Iterable[str], reading: Reading | None) -> bytes | None:
    lines = [*([json.dumps(reading)] if reading else []), *links]
    return pack(lines) if lines else None


def unpack_page(data: bytes | None) -> tuple[list[str], Reading | None]:
    lines = unpack(data) if data else []
    if not lines or not lines[0].startswith("["):
        return lines, None
    noindex, canonical, nofollow, content = json.loads(lines[0])
    return lines[1:], Reading(noindex, canonical, nofollow, Content(*content))


def _content(title: str, heading: str, passages: Sequence[bytes]) -> Content:
    by_length = sorted(set(map(bytes.strip, passages)) - {b""}, key=len)
    least = min(map(len, by_length[-_PASSAGES:]), default=0)
    # In an order of their own, so that a shuffled list has the same ones.
    longest = sorted(sorted(by_length[bisect_left(by_length, least, key=len) :]), key=len)
    whole = b"".join(passages).translate(None, _SPACE)
    names = heading, *_TITLE_PARTS.split(title[:_MOST_NAME_CHARS])
    return Content(
        crc32(whole, _hash(title)) if whole else 0,
        sorted(set(map(_hash, filter(None, names)))),
        [crc32(passage.translate(None, _SPACE)) for passage in longest[-_PASSAGES:]],
    )


def _hash(text: str) -> int:
    return crc32(text.encode(errors="replace"))
