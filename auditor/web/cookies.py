"""Cookies, between the jar that requests use and the plain values that a browser gets."""

import http.cookiejar
from collections.abc import Iterable

import httpx

from auditor.pages import Cookie


def to_jar(cookies: Iterable[Cookie]) -> httpx.Cookies:
    jar = httpx.Cookies()
    for cookie in cookies:
        wide = cookie.domain.startswith(".")
        # The jar's own name for a host without a dot.
        domain = cookie.domain if "." in cookie.domain else f"{cookie.domain}.local"
        jar.jar.set_cookie(
            http.cookiejar.Cookie(
                *(0, cookie.name, cookie.value, None, False, domain, wide, wide, cookie.path, True),
                *(
                    cookie.secure,
                    None,
                    True,
                    None,
                    None,
                    {"HttpOnly": ""} if cookie.http_only else {},
                ),
            )
        )
    return jar


def from_jar(jar: httpx.Cookies, host: str) -> tuple[Cookie, ...]:
    return tuple(
        Cookie(
            held.name,
            held.value or "",
            host if held.domain.lstrip(".") == f"{host}.local" else held.domain,
            held.path,
            held.secure,
            any(map(held.has_nonstandard_attr, ("HttpOnly", "httponly", "Httponly", "HTTPOnly"))),
        )
        for held in jar.jar
    )
