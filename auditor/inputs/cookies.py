"""Saved sessions: cookies.txt, and Playwright's storage state. No error repeats a value."""

import json
import re
import time
from collections.abc import Callable, Iterator
from typing import Any

from ada_url import URL

from auditor.errors import InputError
from auditor.inputs.text import read_text, source_name
from auditor.inputs.values import unfenced
from auditor.pages import Cookie
from auditor.settings import BrowserState

MAX_COOKIE_BYTES = 20_000_000
_FLAGS = {"true": True, "false": False}
_UNSENDABLE = re.compile("[\x00-\x1f\x7f;\ud800-\udfff]")
_Dated = tuple[Cookie, float]  # with when it expires, or 0 for a session's


class _Fault(ValueError):
    """What is wrong with one cookie, in words that hold no part of it."""


def read_cookies(path: str, notify: Callable[[str], None]) -> BrowserState:
    name, text = source_name(path), unfenced(read_text(path, MAX_COOKIE_BYTES)).rstrip()
    if text.lstrip().startswith(("{", "[", "//")):
        dated, storage = _from_json(text, name)
    else:
        dated, storage = list(_from_lines(text, name)), {}
    cookies = tuple(cookie for cookie, expires in dated if not 0 < expires < time.time())
    if not cookies and not storage:
        why = "only cookies that have expired: save it anew" if dated else "no cookies"
        raise InputError(f"{name} holds {why}.")
    if expired := len(dated) - len(cookies):
        notify(f"Cookies in {name} that have expired, and are left out: {expired:,}.")
    return BrowserState(cookies, storage)


def browser_state(saved: Any) -> BrowserState:
    """From the storage state of a running browser."""
    dated, storage = _from_state(saved)
    return BrowserState(tuple(cookie for cookie, _ in dated), storage)


def _from_lines(text: str, name: str) -> Iterator[_Dated]:
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line and not re.match('"?#(?!httponly_)', line, re.IGNORECASE):
            try:
                yield _from_fields(*_fields(line))
            except _Fault as fault:
                raise InputError(f"{name}, line {number} is no cookie: {fault}.") from None


def _fields(line: str) -> list[str]:
    """Editors turn tabs into spaces, and drop the tab before an empty value."""
    fields = [field.strip() for field in line.split("\t")]
    if len(fields) not in (6, 7) or not all(fields[:4]):
        fields = line.split(maxsplit=6)
    if len(fields) < 6:
        raise _Fault(
            "a line of cookies.txt has seven fields with tabs between (domain, TRUE or FALSE, "
            "path, TRUE or FALSE, expiry, name, value)"
        )
    if line.startswith('"'):  # a spreadsheet has quoted them
        fields = [re.sub('^"(.*)"$', r"\1", field).replace('""', '"') for field in fields]
    return [*fields, ""][:7]


def _from_fields(
    domain: str, wide: str, path: str, secure: str, expiry: str, name: str, value: str
) -> _Dated:
    if not {wide.lower(), secure.lower()} <= _FLAGS.keys():
        raise _Fault("its second and fourth fields must be TRUE or FALSE")
    if not re.fullmatch(r"(-?\d+(\.\d+)?(E\+\d\d)?)?", expiry):
        raise _Fault("its fifth field, the expiry, must be a number of seconds")
    domain, hidden = re.subn("(?i)^#httponly_", "", domain)
    domain = "." * _FLAGS[wide.lower()] + domain.lstrip(".")
    cookie = _cookie(name, value, domain, path, _FLAGS[secure.lower()], bool(hidden))
    return cookie, float(expiry or 0)


def _from_json(text: str, name: str) -> tuple[list[_Dated], dict[str, dict[str, str]]]:
    try:
        return _from_state(json.loads(text))
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno} is not JSON.") from None
    except _Fault as fault:
        raise InputError(f"{name} has a cookie that cannot be sent: {fault}.") from None
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise InputError(
            f"{name} is not Playwright's storage state, in which each of the cookies has a name, "
            "a value and a domain, and each of the origins has its localStorage."
        ) from None


def _from_state(saved: Any) -> tuple[list[_Dated], dict[str, dict[str, str]]]:
    """A bare list of cookies is what Puppeteer and browsers' extensions save."""
    state = {"cookies": saved} if isinstance(saved, list) else saved
    if not state.keys() & {"cookies", "origins"}:
        raise ValueError
    dated = []
    for one in state.get("cookies") or ():
        domain = one.get("domain") or URL(one["url"]).hostname
        flags = (str(one.get(flag)).lower() == "true" for flag in ("secure", "httpOnly"))
        cookie = _cookie(one["name"], one["value"], domain, one.get("path") or "/", *flags)
        dated.append((cookie, float(one.get("expires") or one.get("expirationDate") or 0)))
    storage = {
        URL(origin["origin"]).origin: {_text(item["name"]): _text(item["value"]) for item in items}
        for origin in state.get("origins") or ()
        if (items := origin.get("localStorage"))
    }
    return dated, storage


def _cookie(name: str, value: str, domain: str, path: str, secure: bool, hidden: bool) -> Cookie:
    if _UNSENDABLE.search(_text(name) + _text(value)):
        raise _Fault("its name or value holds a semicolon or a control character")
    if not _text(path).startswith("/"):
        raise _Fault("its path does not begin with /")
    # wget adds the port, which cookies know nothing of.
    bare = domain.strip().lstrip(".")
    try:
        host = URL(f"http://[{bare}]/" if "::" in bare and "[" not in bare else f"http://{bare}/")
    except ValueError:
        raise _Fault("its domain is no host name") from None
    wide = domain.strip().startswith(".") and not re.fullmatch(r"[\d.]+|[^.]*", host.hostname)
    return Cookie(name, value, "." * wide + host.hostname, path, secure, hidden)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value
