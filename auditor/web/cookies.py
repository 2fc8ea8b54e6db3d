"""Cookies, between the jar that requests use and the plain values that a browser gets."""

import http.cookiejar
from collections.abc import Callable, Iterable
from urllib.request import Request

import httpx

from auditor.pages import Cookie


class _Bounded(http.cookiejar.DefaultCookiePolicy):
    def __init__(self, takes: Callable[[str], bool], is_local: bool) -> None:
        # To a browser, this machine is as safe as https.
        secure = ("https", "http") if is_local else ("https",)
        super().__init__(strict_ns_domain=self.DomainStrictNonDomain, secure_protocols=secure)
        self._takes = takes

    def set_ok(self, cookie: http.cookiejar.Cookie, request: Request) -> bool:
        return self._takes(request.full_url) and super().set_ok(cookie, request)

    def return_ok(self, cookie: http.cookiejar.Cookie, request: Request) -> bool:
        return self._takes(request.full_url) and super().return_ok(cookie, request)


def bounded_jar(
    cookies: Iterable[Cookie], takes: Callable[[str], bool], is_local: bool
) -> httpx.Cookies:
    """One that gives cookies to, and has them from, only the URLs that `takes` allows."""
    jar = to_jar(cookies)
    jar.jar.set_policy(_Bounded(takes, is_local))
    return jar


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
