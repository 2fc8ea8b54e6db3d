"""A response's status line and headers, read as Chromium and the Fetch standard read them.

What comes out is tidy: names are lower-case tokens, values hold no line break, and a header that
can have only one value has at most one.
"""

import re
from dataclasses import dataclass
from string import punctuation
from urllib.parse import quote

MAX_HEAD_BYTES = 256 * 1024
END_OF_HEAD = re.compile(rb"\n\r?\n")
# Up to four stray bytes may come first, as a miscounted body or a byte order mark leaves them.
START_OF_HEAD = re.compile(rb".{0,4}?http", re.IGNORECASE | re.DOTALL)
TOKEN = re.compile(rb"[!#$%&'*+.^_`|~0-9A-Za-z-]+")

_STATUS_LINE = re.compile(rb"(?:/(\d)[^. ]*+\.(\d))?[^ ]*+ *+(\d{0,9})")
_LIST_ITEM = re.compile(rb'(?:[^",]++|"(?:[^"\\]|\\.)*+"?)++')
_MEDIA_TYPE = re.compile(rb"[^ \t;(]*")
_CHARSET = re.compile(rb";[ \t]*+charset=[^;]+", re.IGNORECASE)
_UNKNOWN_TYPES = (b"unknown/unknown", b"application/unknown")
_FIRST_COUNTS = (b"etag", b"last-modified", b"refresh", b"retry-after", b"date", b"expires", b"age")


class BadAnswer(Exception):
    """An answer that a browser would refuse too. The message quotes nothing of it."""


@dataclass(frozen=True, slots=True)
class Head:
    status: int
    headers: list[tuple[bytes, bytes]]
    chunked: bool
    length: int | None  # of the body; None if it is chunked, or ends with the connection
    keeps_alive: bool


def parse_head(raw: bytes) -> Head:
    start = START_OF_HEAD.match(raw)
    if not start:
        raise BadAnswer("the answer is not HTTP")
    if b"\0" in raw[start.end() :]:
        raise BadAnswer("the answer's headers hold a NUL byte")
    first, *lines = raw[start.end() :].splitlines() or [b""]
    status_line = _STATUS_LINE.match(first)
    assert status_line  # every part of the pattern may be empty
    major, minor, status = status_line.groups(b"")
    is_modern = major + minor >= b"11"
    fields = _fields(lines)

    chunked = is_modern and b"chunked" in _items(fields, b"transfer-encoding")
    length = b"" if chunked else _agreed("Content-Length", _items(fields, b"content-length"))
    if location := _agreed("Location", fields.pop(b"location", [])):
        fields[b"location"] = [quote(location, safe=punctuation + " \t").encode()]
    if content_type := _content_type(fields.pop(b"content-type", [])):
        fields[b"content-type"] = [content_type]
    if b"set-cookie" in fields:
        fields[b"set-cookie"] = list(filter(None, map(_cookie, fields[b"set-cookie"])))
    for name in fields.keys() & _FIRST_COUNTS:
        del fields[name][1:]
    wishes = _items(fields, b"connection") + _items(fields, b"proxy-connection")
    return Head(
        int(status or 200),
        [(name, value) for name, values in fields.items() for value in values],
        chunked,
        int(length) if length.isdigit() and len(length) < 20 else None,
        b"close" not in wishes and (is_modern or b"keep-alive" in wishes),
    )


def _fields(lines: list[bytes]) -> dict[bytes, list[bytes]]:
    """Values by name. A folded line is joined on, and one that is no header is passed over."""
    found: list[tuple[bytes, list[bytes]]] = []
    for line in filter(None, lines):
        if line[0] not in b" \t":
            name, colon, value = line.partition(b":")
            found.append((name.rstrip(b" \t").lower() if colon else b"", [value]))
        elif found:
            found[-1][1].append(line.lstrip(b" \t"))
    fields: dict[bytes, list[bytes]] = {}
    for name, parts in found:
        if TOKEN.fullmatch(name):
            fields.setdefault(name, []).append(b" ".join(parts).strip(b" \t"))
    return fields


def _items(fields: dict[bytes, list[bytes]], name: bytes) -> list[bytes]:
    return [item.strip().lower() for value in fields.get(name, ()) for item in value.split(b",")]


def _agreed(name: str, values: list[bytes]) -> bytes:
    if len(set(values)) > 1:
        raise BadAnswer(f"the answer has {name} headers that disagree")
    return values[0] if values else b""


def _cookie(value: bytes) -> bytes:
    """Browsers pass over a cookie of more than 4 KB, and an attribute of more than 1 KB."""
    pair, *attributes = value.split(b";")
    kept = [attribute for attribute in attributes if len(attribute.partition(b"=")[2]) <= 1024]
    return b";".join([pair, *kept]) if len(pair) <= 4096 + len("=") else b""


def _content_type(values: list[bytes]) -> bytes:
    """The last type that is one, with its parameters as sent, or an earlier copy's charset."""
    media_type = parameters = b""
    for item in (item.strip() for value in values for item in _LIST_ITEM.findall(value)):
        named = _MEDIA_TYPE.findall(item)[0]
        if b"/" not in named or named == b"*/*":
            continue
        own = b"".join(item.partition(b";")[1:])
        if named.lower() != media_type.lower() or _CHARSET.search(own) or not parameters:
            parameters = own
        media_type = named
    return b"" if media_type.lower() in _UNKNOWN_TYPES else media_type + parameters
