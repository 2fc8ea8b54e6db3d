"""Request a link that may be a page, a PDF or another file, and tell which by its first bytes."""

import re

from auditor.pages import MAX_PDF_BYTES, Document, Skip, Skipped
from auditor.web.body import START_BYTES
from auditor.web.client import HopCheck, SiteClient, as_page
from auditor.web.fetch import HTML_TYPES, MAX_PAGE_BYTES, Reply
from auditor.web.markup import Markup
from auditor.web.walls import is_login, wall_header

# Readers forgive a server's stray text before the mark. An archive or a page only quotes it.
_PDF = re.compile(rb"(?!\s*<(?:!doctype|html))[^\0-\x08]*?%PDF-\d", re.IGNORECASE)
_TEXT = re.compile(rb"[^\0-\x08]*\Z|\xff\xfe|\xfe\xff")
_MOST_REFRESHES = 3
_LONGER = 4  # times the timeout, since a document may be far larger than a page


async def download(
    client: SiteClient, url: str, check: HopCheck, whole: bool
) -> Document | Markup | Skipped:
    """A PDF, a page, or why it is neither. Unless `whole`, only a PDF's start is read."""

    def limit_for(start: bytes) -> int:
        if _PDF.match(start):
            return MAX_PDF_BYTES if whole else 0
        return MAX_PAGE_BYTES if _TEXT.match(start) else 0

    asked, context = url, await client.new_context(MAX_PDF_BYTES, is_page=True)
    context.limit_for = limit_for
    context.deadline.left *= _LONGER if whole else 1
    for _ in range(_MOST_REFRESHES):
        reply = await client.get(url, context, check)
        found = reply if isinstance(reply, Skipped) else _told_apart(reply, whole)
        if not isinstance(found, Markup):
            return found
        if found.url != asked and is_login(found.url):
            return Skipped(Skip.BLOCKED, "it redirects to a login page")
        if (target := found.redirect) is None:
            return found
        if stop := check(target):
            return stop
        url = target
    return Skipped(Skip.BAD_REDIRECT, "its meta refresh leads round and round")


def _told_apart(reply: Reply, whole: bool) -> Document | Markup | Skipped:
    start = reply.body.read(START_BYTES)
    reply.body.seek(0)
    with reply.body:
        if reply.status not in (200, 203) or wall_header(reply.headers):
            reply.headers["content-type"] = "text/html"  # so that the status is the reason
        elif _PDF.match(start):
            if whole and not reply.whole:
                return Skipped(Skip.TOO_LARGE, f"it is larger than {MAX_PDF_BYTES / 1e6:.0f} MB")
            return reply.document()
        elif start.strip() and not _is_html(reply, start):
            return Skipped(Skip.NOT_PDF, "it is another kind of file")
        elif reply.media_type not in HTML_TYPES:
            reply.headers["content-type"] = "text/html"
        return as_page(reply)


def _is_html(reply: Reply, start: bytes) -> bool:
    """Some servers send their error page, or a login page, as application/pdf."""
    is_declared = reply.media_type in HTML_TYPES and _TEXT.match(start)
    return bool(is_declared or re.match(rb"(?i)\W*<(!doctype html|html)", start))
