"""Quirks that every browser forgives, and many HTTP libraries do not. They change no truth."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from sitesim.live import Handlers, LiveSite
from sitesim.site import Quirk
from sitesim.wire import Handler, Request, Response, notice


def _brotli(body: bytes) -> bytes:
    import brotli

    return bytes(brotli.compress(body, quality=1))


def _zstd(body: bytes) -> bytes:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    return bytes(zstd.compress(body))


def packed_unasked(coding: str, pack: Callable[[bytes], bytes], site: LiveSite) -> None:
    def answer(request: Request, inner: Handler) -> Response:
        response = inner(request)
        if isinstance(response.body, str):
            response.body = pack(response.body.encode())
            response.headers["Content-Encoding"] = coding
        return response

    site.wrap(answer)


def needs_language(site: LiveSite) -> None:
    site.wrap(
        lambda r, inner: inner(r) if r.headers.get("accept-language") else notice("Error", 500)
    )


def repeated(site: LiveSite) -> None:
    """As when both an application and the server in front of it set them."""
    moved = site.add_page("/moved.html")
    location = (f"Location: {moved}",) * 2
    site.link_route("/old.html", lambda _: Response(status=302, raw_lines=location))

    def answer(request: Request, inner: Handler) -> Response:
        response = inner(request)
        again = f"Content-Type: {response.content_type.partition(';')[0]}"
        return replace(response, raw_lines=(*response.raw_lines, again))

    site.wrap(answer)


def malformed(site: LiveSite) -> None:
    lines = ("X-Frame-Options : DENY", "no colon", "Bad name: 1", "X-Folded: a", "\tb", "X-É: \x01")
    site.wrap(lambda request, inner: replace(inner(request), raw_lines=lines))


def refresh(site: LiveSite) -> None:
    """A stub that would fail if it were judged, and is the only way to its page."""
    headers = {"Refresh": f"0; url={site.add_page('/moved.html')}"}
    site.link_route("/old.html", lambda _: Response("Moved", headers=headers))


HANDLERS: Handlers = {
    Quirk.BROTLI: partial(packed_unasked, "br", _brotli),
    Quirk.ZSTD: partial(packed_unasked, "zstd", _zstd),
    Quirk.NEEDS_LANGUAGE: needs_language,
    Quirk.HEADERS_REPEATED: repeated,
    Quirk.HEADERS_MALFORMED: malformed,
    Quirk.REFRESH_HEADER: refresh,
}
