"""Know a secret, and take it out of whatever a site says back."""

import html
import json
import re
from base64 import b64decode
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from urllib.parse import quote, quote_plus, unquote

from auditor.pages import Finding, Skipped

HIDDEN = "[secret]"
_SECRET_NAME = re.compile(
    r"auth|token|secret|key|pass|pwd|sess|cookie|jwt|credential|signature|login|logged|sid\b"
    r"|otp|pin\b|access",
    re.IGNORECASE,
)
_HARMLESS_HEADER = re.compile(r"accept.*|user-agent|referer|from|origin|cache-control|sec-.*|dnt")
_TOKEN = re.compile(r"(?=\S*\d)(?=\S*[A-Za-z])\S{16}")
_SLUG = re.compile(r"(([a-z]+|\d+)[-_])+([a-z]+|\d+)")  # such as that of the last page seen
_SCHEME = re.compile(r"(basic|bearer|token|apikey)\s+", re.IGNORECASE)
_SHORTEST = 4
# Extracts and addresses are cut short, so a piece of a secret this long is hidden too.
_PIECE = 12
_CUT = re.compile(r"\A|\Z|…|\.\.\.")
# A site that hands out a cookie with each page must not fill the memory.
_MOST_PASSING = 200


def has_secret_name(name: str) -> bool:
    return bool(_SECRET_NAME.search(name))


def is_credential(header: str, value: str, own: bool = False) -> bool:
    """One site's `own` header is there to open it, whatever its name."""
    harmless = _HARMLESS_HEADER.fullmatch(header)
    return not harmless and (own or has_secret_name(header) or bool(_TOKEN.search(value)))


class Secrets:
    """One that is an ordinary word is hidden as a whole word, and leaves a URL's path alone."""

    def __init__(self) -> None:
        self._words: set[str] = set()
        self._strong: dict[str, list[str]] = {}  # by secret, its spellings
        self._passing: dict[str, None] = {}  # the oldest first
        self._pieces: dict[str, str] = {}  # and the secret of each

    def __bool__(self) -> bool:
        return bool(self._words or self._strong)

    def add(self, secret: str) -> None:
        if len(secret) < _SHORTEST or secret in self._strong:
            return
        if len(secret) < 8 or (len(secret) < 16 and secret.isalpha()):
            self._words |= spellings(secret)
            return
        self._strong[secret] = sorted(spellings(secret), key=len, reverse=True)
        for spelling in self._strong[secret]:
            self._pieces |= dict.fromkeys(_pieces(spelling), secret)

    def add_headers(self, headers: Mapping[str, str], own: bool = False) -> None:
        for name, value in headers.items():
            if name == "cookie":
                for key, _, part in (pair.strip().partition("=") for pair in value.split(";")):
                    self.add_named(key, part)
            elif is_credential(name, value, own):
                self.add(token := _SCHEME.sub("", value))
                if value.lower().startswith("basic"):
                    with suppress(ValueError):
                        self.add(b64decode(token).decode().partition(":")[2])
            elif not _HARMLESS_HEADER.fullmatch(name) and len(value) >= 8 and not value.isalpha():
                self.add(value)

    def add_named(self, name: str, value: str, passing: bool = False) -> None:
        """A cookie or an item of local storage, most of which are no secret."""
        value = value.strip('"')
        if value.startswith("{"):
            for key, inner in re.findall(r'"([^"]{1,80})"\s*:\s*"([^"]+)"', value):
                if has_secret_name(key):
                    self.add_named(key, inner, passing)
        elif value not in self._strong and _is_secret(name, value):
            self.add(value)
            self.add(unquote(value))
            if passing:
                self._passing |= dict.fromkeys([value, unquote(value)])
            while len(self._passing) > _MOST_PASSING:
                self._forget(next(iter(self._passing)))

    def hide(self, text: str) -> str:
        if not self:
            return text
        spans = [(n, n + _PIECE) for n, piece in enumerate(_pieces(text)) if piece in self._pieces]
        cuts = [cut.span() for cut in _CUT.finditer(text)][:10]
        for spelling in (one for several in self._strong.values() for one in several):
            if spelling in text:
                spans += (found.span() for found in re.finditer(re.escape(spelling), text))
            spans += _at_cuts(text, spelling, cuts)
        for word in self._words:
            spans += (m.span() for m in re.finditer(rf"(?<!\w){re.escape(word)}(?!\w)", text))
        parts: list[str] = []
        end = 0
        for start, stop in sorted(spans):
            if start > end or not parts:
                parts += [text[end:start], HIDDEN]
            end = max(end, stop)
        return "".join(parts) + text[end:]

    def hide_in_skip(self, skipped: Skipped) -> Skipped:
        detail = self.hide(skipped.detail)
        return skipped if detail == skipped.detail else replace(skipped, detail=detail)

    def hide_in_finding(self, found: Finding) -> Finding:
        message, place, extract = map(self.hide, (found.message, found.place, found.extract))
        rule = self._without_strong(found.rule)
        return replace(found, rule=rule, message=message, place=place, extract=extract)

    def clean_url(self, url: str) -> str:
        """The URL less the parameters that hold a secret. One in its path is hidden."""
        if not self:
            return url
        address, mark, route = url.partition("#")
        place, _, query = address.partition("?")
        parts = query.split("&")
        kept = [part for part in parts if not self._holds_secret(part)]
        *origin, path = place.split("/", 3)
        place = "/".join([*origin, self._without_strong(path)])
        query = f"?{'&'.join(kept)}" if kept and "?" in address else ""
        return place + query + mark + self._without_strong(route)

    def _holds_secret(self, parameter: str) -> bool:
        name, _, value = parameter.partition("=")
        is_word = value in self._words and (has_secret_name(name) or not value.isalpha())
        return is_word or self._without_strong(parameter) != parameter

    def _without_strong(self, text: str) -> str:
        for spelling in (one for several in self._strong.values() for one in several):
            text = text.replace(spelling, HIDDEN)
        return text

    def _forget(self, secret: str) -> None:
        del self._passing[secret]
        for piece in (p for spelling in self._strong.pop(secret, ()) for p in _pieces(spelling)):
            if self._pieces.get(piece) == secret:
                del self._pieces[piece]


def spellings(secret: str) -> set[str]:
    """As it is, and as a URL, a form, markup or JSON holds it."""
    raw = secret.encode("utf-8", "replace")
    escaped = html.escape(secret)
    return {
        *(secret, quote(raw), quote(raw, safe=""), quote_plus(raw), json.dumps(secret)[1:-1]),
        *(quote(raw, safe="!'()*"), quote_plus(raw, safe="*").replace("~", "%7E")),
        *(escaped, escaped.replace("&#x27;", "&#39;"), html.escape(secret, quote=False)),
    }


def _is_secret(name: str, value: str) -> bool:
    if "://" in value or value.startswith(("/", "%2F")):  # where to go back to
        return False
    if has_secret_name(name):
        return len(value) >= 8
    return bool(_TOKEN.fullmatch(value[:16])) and not _SLUG.fullmatch(value)


def _pieces(text: str) -> Iterable[str]:
    return (text[n : n + _PIECE] for n in range(len(text) - _PIECE + 1))


def _at_cuts(text: str, secret: str, cuts: list[tuple[int, int]]) -> Iterable[tuple[int, int]]:
    """Where a text breaks off in the secret's first signs, or takes up with its last."""
    sizes = range(_SHORTEST, min(_PIECE, len(secret)))
    for before, after in cuts:
        if secret[:_SHORTEST] in text[max(0, before - _PIECE) : before]:
            yield from ((before - n, before) for n in sizes if text.endswith(secret[:n], 0, before))
        if secret[-_SHORTEST:] in text[after : after + _PIECE]:
            yield from ((after, after + n) for n in sizes if text.startswith(secret[-n:], after))
