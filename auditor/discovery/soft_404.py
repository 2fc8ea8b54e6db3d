"""Know a "not found" page that is sent as a normal one."""

import re
from hashlib import blake2b
from urllib.parse import unquote

from auditor.pages import Document
from auditor.web.markup import Markup
from auditor.web.urls import split

_NOT_FOUND = re.compile(
    r"\b404\b|not found|nicht gefunden|introuvable|no encontrad|non trovat|niet gevonden",
    re.IGNORECASE,
)
_FEWEST_WORDS = 15


def not_found_marks(probe: Markup, home: Markup | None) -> list[str]:
    """The title and text by which to know the page that a made-up address was answered with.

    Empty for a script's shell that serves every address: its pages cannot be told apart here.
    """
    marks = [_title(probe), _digest(probe)]
    like_home = home is None or marks == [_title(home), _digest(home)]
    is_shell = probe.has_script and len(probe.text.split()) < _FEWEST_WORDS
    return [] if like_home and is_shell else marks


def is_soft_404(page: Markup, marks: list[str]) -> bool:
    if not marks or _title(page) != marks[0]:
        return False
    return bool(_NOT_FOUND.search(marks[0])) or _digest(page) == marks[1]


def _title(page: Markup) -> str:
    return _without_echo(page.title[:500], page.document)


def _digest(page: Markup) -> str:
    text = re.sub(r"\S*\d\S*", "", _without_echo(page.text[:100_000], page.document))
    return blake2b(" ".join(text.split()).encode(), digest_size=16).hexdigest()


def _without_echo(text: str, document: Document) -> str:
    """A "not found" page often repeats the address that was asked for."""
    target = split(document.url)[1]
    for echo in (document.url, target, unquote(target), target.partition("?")[0]):
        text = text.replace(echo, "") if len(echo) > 1 else text
    return text
