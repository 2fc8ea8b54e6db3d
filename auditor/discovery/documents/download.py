"""Request a link that may be a page, a PDF or another file, and tell which by its first bytes."""

import re
from functools import partial
from typing import IO, cast

import httpx

from auditor.pages import MAX_PDF_BYTES, Document, Skip, Skipped
from auditor.web.body import read_body
from auditor.web.client import HopCheck, SiteClient, as_page
from auditor.web.fetch import HTML_TYPES, MAX_PAGE_BYTES, Reply
from auditor.web.markup import Markup
from auditor.web.walls import is_login, wall_header

# Readers forgive a server's stray text before the mark. An archive or a page only quotes it.
_PDF = re.compile(rb"(?!\s*<(?:!doctype|html))[^\0-\x08]*?%PDF-\d", re.IGNORECASE)
_TEXT = re.compile(rb"[^\0-\x08]*\Z|\xff\xfe|\xfe\xff")
_START_BYTES = 1024
_SMALL_BYTES = 1 << 16  # read to the end, which keeps the connection
_MOST_REFRESHES = 3
_OTHER_FILE = Skipped(Skip.NOT_PDF, "it is another kind of file")
_LONGER = 4  # times the timeout, since a document may be far larger than a page
TOO_LARGE = Skipped(Skip.TOO_LARGE, f"it is larger than {MAX_PDF_BYTES / 1e6:.0f} MB")

Found = Document | Markup | Skipped


async def download(
    client: SiteClient, url: str, check: HopCheck, whole: bool, expects_file: bool
) -> Found:
    """A PDF, a page, or why it is neither. Unless `whole`, only a PDF's start is read."""
    session = client.session
    is_member = session.has_credentials and session.bounds.is_on_host(url)
    if expects_file or not is_member:
        found = await _download(client, url, check, whole)
        if not is_member or isinstance(found, Document) or found in (TOO_LARGE, _OTHER_FILE):
            return found
    # Asking for a page notices a lost session and logs in again, and learns which links log out.
    page = await client.page(url, check)
    if isinstance(page, Markup):
        is_file = bool(_PDF.match(page.document.body[:_START_BYTES]))
    else:
        is_file = page.kind in (Skip.NOT_HTML, Skip.TOO_LARGE)
    return await _download(client, url, check, whole) if is_file else page


async def _download(client: SiteClient, url: str, check: HopCheck, whole: bool) -> Found:
    asked, context = url, await client.new_context(MAX_PDF_BYTES, is_page=True)
    context.read = partial(_read, whole)
    context.deadline.left *= _LONGER if whole else 1
    for _ in range(_MOST_REFRESHES):
        reply = await client.get(url, context, check)
        found = reply if isinstance(reply, Skipped) else _told_apart(reply, whole)
        if isinstance(found, Document):
            return Document(client.session.secrets.clean_url(found.url), found.body)
        if isinstance(found := client.screen(found), Skipped):
            return found
        if found.url != asked and is_login(found.url):
            return Skipped(Skip.BLOCKED, "it redirects to a login page")
        if (target := found.redirect) is None:
            return found
        if stop := check(client.session.secrets.clean_url(target)):
            return stop
        url = target
    return Skipped(Skip.BAD_REDIRECT, "its meta refresh leads round and round")


class _Enough(Exception):
    pass


class _Sink:
    """Stops a download as soon as its first bytes show that the rest is not wanted."""

    def __init__(self, body: IO[bytes], whole: bool) -> None:
        self._body, self._whole, self._start = body, whole, b""
        self._limit = MAX_PDF_BYTES
        self.tell = body.tell

    def write(self, chunk: bytes) -> None:
        self._body.write(chunk)
        if len(self._start) < _START_BYTES:
            self._start += chunk[: _START_BYTES - len(self._start)]
            if _PDF.match(self._start):
                self._limit = MAX_PDF_BYTES if self._whole else _SMALL_BYTES
            else:
                self._limit = MAX_PAGE_BYTES if _TEXT.match(self._start) else _SMALL_BYTES
        if self.tell() > self._limit:
            raise _Enough


async def _read(whole: bool, response: httpx.Response, body: IO[bytes]) -> bool:
    try:
        return await read_body(response, cast(IO[bytes], _Sink(body, whole)), MAX_PDF_BYTES)
    except _Enough:
        return False


def _told_apart(reply: Reply, whole: bool) -> Found:
    start = reply.body.read(_START_BYTES)
    reply.body.seek(0)
    with reply.body:
        if reply.status not in (200, 203) or wall_header(reply.headers):
            reply.headers["content-type"] = "text/html"  # so that the status is the reason
        elif _PDF.match(start):
            if whole and not reply.whole:
                return TOO_LARGE
            return reply.document()
        elif start.strip() and not _is_html(reply, start):
            return _OTHER_FILE
        elif reply.media_type not in HTML_TYPES:
            reply.headers["content-type"] = "text/html"
        return as_page(reply)


def _is_html(reply: Reply, start: bytes) -> bool:
    """Some servers send their error page, or a login page, as application/pdf."""
    is_declared = reply.media_type in HTML_TYPES and _TEXT.match(start)
    return bool(is_declared or re.match(rb"(?i)\W*<(!doctype html|html)", start))
