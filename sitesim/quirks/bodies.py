"""Quirks of response bodies. Each adds one or two addresses, linked from the home page."""

import asyncio
import gzip
import zlib
from base64 import b64encode
from collections.abc import AsyncIterator
from dataclasses import replace
from functools import partial
from hashlib import sha256
from urllib.parse import quote

from sitesim import markup
from sitesim.live import Handlers, LiveSite
from sitesim.site import Quirk
from sitesim.truth import Verdict
from sitesim.wire import Handler, Request, Response

_OPENING = b'<!DOCTYPE html>\n<html lang="en"><head><title>Live</title></head><body>\n'


def endless(path: str, chunk: bytes, pause: float, site: LiveSite) -> None:
    async def stream() -> AsyncIterator[bytes]:
        yield _OPENING
        while True:
            await asyncio.sleep(pause)
            yield chunk

    site.link_unjudged(path, lambda _: Response(stream()))


def _gzipped(body: bytes | AsyncIterator[bytes]) -> Response:
    return Response(body, headers={"Content-Encoding": "gzip"})


def gzip_bomb(site: LiveSite) -> None:
    """One megabyte that inflates to a gigabyte."""

    async def stream() -> AsyncIterator[bytes]:
        spaces = b" " * 2**20
        packer = zlib.compressobj(wbits=31)
        yield packer.compress(_OPENING) + packer.flush(zlib.Z_FULL_FLUSH)
        # After a full flush a block stands alone, so it is packed once and repeated.
        block = packer.compress(spaces) + packer.flush(zlib.Z_FULL_FLUSH)
        checksum, size = zlib.crc32(_OPENING), len(_OPENING)
        for _ in range(16):
            yield block * 64
            for _ in range(64):
                checksum, size = zlib.crc32(spaces, checksum), size + len(spaces)
                await asyncio.sleep(0)
        last_block = packer.flush()[:-8]
        yield last_block + checksum.to_bytes(4, "little") + size.to_bytes(4, "little")

    site.link_unjudged("/big.html", lambda _: _gzipped(stream()))


def gzip_cut_off(site: LiveSite) -> None:
    """One page is whole. The other stops short, though its Content-Length is right."""
    packed = gzip.compress(site.extra_html("/whole.html", Verdict()).encode())
    site.extra_pages["/whole.html"] = Verdict()
    site.link_route("/whole.html", lambda _: replace(_gzipped(packed), kind="page"))
    site.link_unjudged("/cut-off.html", lambda _: _gzipped(packed[: len(packed) * 3 // 4]))


def legacy_charset(charset: str, word: str, in_header: bool, site: LiveSite) -> None:
    """Nu fails a page for its encoding, and its link is found only if it is decoded rightly."""
    site.add_page(quote(f"/{word}.html"))
    html = site.extra_html("/legacy.html", Verdict(), [f"/{word}.html"])
    html = html.replace(
        '<meta charset="utf-8">', "" if in_header else f'<meta charset="{charset}">'
    )
    content_type = f"text/html; charset={charset}" if in_header else "text/html"
    site.extra_pages["/legacy.html"] = Verdict(("legacy-encoding",))
    site.link_route(
        "/legacy.html", lambda _: Response(html.encode(charset), 200, content_type, kind="page")
    )


def pdfs(site: LiveSite) -> None:
    """The second address does not give its type away."""
    for path in ("/files/annual-report.pdf", "/download/17"):
        site.link_route(path, lambda _: Response(b"%PDF-1.4\n%%EOF\n", 200, "application/pdf"))


def strict_csp(site: LiveSite) -> None:
    """No inline script may run, a checker's own among them."""
    style = b64encode(sha256(markup.STYLE.encode()).digest()).decode()
    policy = f"default-src 'none'; script-src 'self'; style-src 'self' 'sha256-{style}'"

    def answer(request: Request, inner: Handler) -> Response:
        response = inner(request)
        response.headers["Content-Security-Policy"] = f"{policy}; img-src data:"
        return response

    site.wcag_faults = markup.EXTERNAL_FAULTS
    site.wrap(answer)


HANDLERS: Handlers = {
    Quirk.DRIP: partial(endless, "/slow.html", b".", 0.1),
    Quirk.ENDLESS: partial(endless, "/endless.html", b"<p>And more.</p>\n" * 4000, 0),
    Quirk.GZIP_BOMB: gzip_bomb,
    Quirk.GZIP_CUT_OFF: gzip_cut_off,
    Quirk.CHARSET_HEADER: partial(legacy_charset, "iso-8859-2", "łódź", True),
    Quirk.CHARSET_META: partial(legacy_charset, "koi8-r", "новости", False),
    Quirk.PDFS: pdfs,
    Quirk.STRICT_CSP: strict_csp,
}
