"""From what a person typed for a site to its URL."""

import re

import ada_url

from auditor.inputs.pasted import undressed
from auditor.inputs.text import quoted
from auditor.pages import split_route

MAX_ADDRESS_CHARS = 8000

_PARTS = re.compile(r"(?:([a-z][a-z0-9+.-]*):(?=//))?(?://)?([^/?#\\]*)", re.IGNORECASE)
_NOTE = re.compile(r"\s#.*")
_HOST = re.compile(r"(?:[a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}|\[[0-9a-f:]+\]")
_IPV4 = re.compile(r"[0-9.]+")
_SITE_WITHOUT_SCHEME = re.compile(r".+\.(?:[a-z]{2,}|xn--.+)|localhost|[0-9.]+|\[.+\]")


class BadAddress(ValueError):
    """The message says what is wrong, and never repeats a password."""


def parse_address(cell: str, routes: bool = False) -> tuple[str, bool]:
    """The normalised URL without its fragment, and whether the scheme was left out."""
    text = _NOTE.sub("", undressed(cell)).rstrip()
    if text != cell:
        text = undressed(text)
    if not text:
        raise BadAddress("there is no address")
    parts = _PARTS.match(text)
    assert parts  # every part of the pattern may be empty
    scheme, authority = parts.groups()
    if "@" in authority:
        if text.lower().startswith("mailto:") or not (scheme or ":" in authority):
            raise BadAddress("an e-mail address is not a site")
        raise BadAddress("the address holds a user name or password; send those with --header")
    if scheme and scheme.lower() not in ("http", "https"):
        raise _bad(text, "is not an http or https address")
    if len(text) > MAX_ADDRESS_CHARS:
        raise _bad(text, f"is longer than {MAX_ADDRESS_CHARS:,} characters")
    if len(text.split()) > 1:
        raise _bad(text, "is not a web address, since it has a space in it")
    if not authority or "\ufffd" in text or any(character < " " for character in text):
        raise _bad(text, "is not a web address")
    try:
        url = ada_url.URL(text if scheme else "https://" + text.removeprefix("//"))
        host = url.hostname.removesuffix(".")
        if host != url.hostname:
            url.hostname = host
    except ValueError:
        raise _bad(text, "is not a web address") from None
    # A browser reads 1.5 as 1.0.0.5, and 010.0.0.1 as 8.0.0.1.
    if not _HOST.fullmatch(host) or (_IPV4.fullmatch(host) and authority.split(":")[0] != host):
        raise _bad(text, "is not a web address")
    if not scheme and not _SITE_WITHOUT_SCHEME.fullmatch(host):
        raise _bad(text, "is not a web address (an intranet name needs http:// or https://)")
    address, route = split_route(url.href)
    return address + route * routes, not scheme


def is_address(cell: str) -> bool:
    try:
        return bool(parse_address(cell))
    except BadAddress:
        return False


def _bad(text: str, problem: str) -> BadAddress:
    # In a mistyped address, whatever follows a colon or precedes an @ may be a password.
    shown = re.sub(r":(?!//).+", ":…", "…@" + text.rpartition("@")[2] if "@" in text else text)
    return BadAddress(f"{quoted(shown)} {problem}")
