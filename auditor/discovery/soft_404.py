"""Know a "not found" page that is sent as a normal one."""

import re
from hashlib import blake2b
from typing import Protocol
from urllib.parse import unquote

from auditor.pages import Skip, Skipped
from auditor.web.markup import Markup
from auditor.web.urls import split

_NOT_FOUND = re.compile(
    r"\b404\b|not found|nicht gefunden|introuvable|no encontrad|non trovat|niet gevonden",
    re.IGNORECASE,
)
_FEWEST_WORDS = 15
SOFT_404 = Skipped(Skip.SOFT_404, "it is what a made-up address is answered with")


class Readable(Protocol):
    """A page as it was sent, or as it was rendered."""

    @property
    def url(self) -> str: ...
    @property
    def title(self) -> str: ...
    @property
    def text(self) -> str: ...


def not_found_marks(probe: Markup, home: Markup | None) -> list[str]:
    """The title and text by which to know the page that a made-up address was answered with.

    Empty for a script's shell that serves every address: its pages cannot be told apart here.
    """
    marks = _marks(probe)
    is_bare = probe.has_script and len(probe.text.split()) < _FEWEST_WORDS
    like_home = home is None or marks == _marks(home)
    is_shell = (is_bare and like_home) or (probe.is_shell and not _NOT_FOUND.search(marks[0]))
    return [] if is_shell else marks


def rendered_marks(probe: Readable) -> list[str]:
    """For such a shell. Many apps show an ordinary page for any address, so it must say more."""
    return _marks(probe) if _NOT_FOUND.search(f"{probe.title} {probe.text}") else []


def is_soft_404(page: Readable, marks: list[str]) -> bool:
    if not marks or _title(page) != marks[0]:
        return False
    return bool(_NOT_FOUND.search(marks[0])) or _digest(page) == marks[1]


def _marks(page: Readable) -> list[str]:
    return [_title(page), _digest(page)]


def _title(page: Readable) -> str:
    return _without_echo(page.title[:500], page.url)


def _digest(page: Readable) -> str:
    text = re.sub(r"(?<!\S)[^\s\d]*+\d\S*", "", _without_echo(page.text[:100_000], page.url))
    return blake2b(" ".join(text.split()).encode(), digest_size=16).hexdigest()


def _without_echo(text: str, url: str) -> str:
    """A "not found" page often repeats the address that was asked for."""
    target = split(url)[1]
    for echo in (url, target, unquote(target), target.partition("?")[0]):
        text = text.replace(echo, "") if len(echo) > 1 else text
    return text
