"""What a fetched page says of itself. It is stored, so a resumed run sorts pages the same way."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple
from zlib import crc32

from auditor.discovery.listing import pack, unpack
from auditor.web.markup import Markup
from auditor.web.outline import SPACE

_PASSAGES = 40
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
        lines = (line.encode(errors="replace").translate(None, SPACE) for line in shown[1:])
        content = _content(shown[0], "", list(lines))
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
    longest = set[bytes]()
    for length, alike in groupby(sorted(passages, key=len, reverse=True), len):
        if not length or len(longest) >= _PASSAGES:
            break
        longest.update(alike)
    # In an order of their own, so that a shuffled list has the same ones.
    kept = sorted(sorted(longest), key=len)[-_PASSAGES:]
    whole = b"".join(passages)
    names = heading, *_TITLE_PARTS.split(title[:_MOST_NAME_CHARS])
    return Content(
        crc32(whole, _hash(title)) if whole else 0,
        sorted(set(map(_hash, filter(None, names)))),
        list(map(crc32, kept)),
    )


def _hash(text: str) -> int:
    return crc32(text.encode(errors="replace"))
