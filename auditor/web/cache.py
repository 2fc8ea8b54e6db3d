"""Answers kept for later pages: a site's own, and those that HTTP lets all sites share."""

import re
import time
from collections.abc import Hashable
from dataclasses import dataclass

from auditor.pages import AssetRequest, Document

MAX_CACHE_BYTES = 64_000_000
_ENTRY_BYTES = 2_000
_UNSTATED_SECONDS = 3600
# A site's pages keep their sheets, scripts and images this long at least, which spares its server.
_LEAST_SECONDS = 300
_STATIC = ("Stylesheet", "Script", "Image", "Font")
_SHARED_STATUSES = (200, 203, 204, 301, 308, 404, 410)
_DIRECTIVE = re.compile(r'([\w-]+)(?:\s*=\s*"?(\d{0,12}))?')


@dataclass(frozen=True, slots=True)
class _Entry:
    answer: Document
    varies_by: dict[str, str | None]
    expires: float

    def suits(self, request: AssetRequest) -> bool:
        alike = all(request.headers.get(name) == value for name, value in self.varies_by.items())
        return alike and time.monotonic() < self.expires


class AssetCache:
    """Drops what was used longest ago. An `owner` stands for one site."""

    def __init__(self) -> None:
        self._entries: dict[Hashable, _Entry] = {}
        self._bytes = 0

    def get(self, request: AssetRequest, owner: object, anonymous: bool) -> Document | None:
        for holder in (owner, None) if anonymous else (owner,):
            key = _key(request, holder)
            entry = self._entries.get(key)
            if entry and entry.suits(request):
                self._entries[key] = self._entries.pop(key)
                return entry.answer
        return None

    def put(self, request: AssetRequest, owner: object, anonymous: bool, answer: Document) -> None:
        headers, static = answer.headers, request.kind in _STATIC
        control = dict(_DIRECTIVE.findall(headers.get("cache-control", "").lower()))
        names = set(re.findall(r"[\w*-]+", headers.get("vary", "").lower())) - {"user-agent"}
        if "no-store" in control or "*" in names or answer.status >= 500:
            return
        if answer.status in (206, 304, 429):
            return
        if headers.get("access-control-allow-origin", "*") != "*":
            names.add("origin")
        unstated = _UNSTATED_SECONDS if static and "expires" not in headers else 0
        seconds = 0 if "no-cache" in control else int(control.get("max-age") or unstated)
        shared_seconds = int(control.get("s-maxage") or seconds)
        personal = not anonymous or "private" in control or "set-cookie" in headers
        varies_by = {name: request.headers.get(name) for name in names}
        if seconds and shared_seconds and not personal and answer.status in _SHARED_STATUSES:
            self._keep(_key(request, None), answer, varies_by, shared_seconds)
        if seconds := max(seconds, _LEAST_SECONDS * static):
            self._keep(_key(request, owner), answer, varies_by, seconds)

    def _keep(
        self, key: Hashable, answer: Document, varies_by: dict[str, str | None], seconds: float
    ) -> None:
        if key in self._entries:
            self._drop(key)
        self._entries[key] = _Entry(answer, varies_by, time.monotonic() + seconds)
        self._bytes += len(answer.body) + _ENTRY_BYTES
        while self._bytes > MAX_CACHE_BYTES:
            self._drop(next(iter(self._entries)))

    def _drop(self, key: Hashable) -> None:
        self._bytes -= len(self._entries.pop(key).answer.body) + _ENTRY_BYTES


def _key(request: AssetRequest, holder: object) -> Hashable:
    # Many servers add their CORS headers only when asked, and do not say so in Vary.
    return holder, request.url, "origin" in request.headers
