"""One polite HTTP request, with its retries. Every lower error is translated here."""

import asyncio
import math
import ssl
import time
from collections.abc import Awaitable, Callable
from contextlib import aclosing, suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from tempfile import SpooledTemporaryFile
from typing import IO

import httpx

from auditor.inputs.headers import check_header_value
from auditor.pages import AssetRequest, Cookie, Document, Skip, Skipped
from auditor.settings import FetchSettings
from auditor.web.body import BodyError, read_body
from auditor.web.cookies import from_jar
from auditor.web.deadline import Deadline
from auditor.web.hosts import Host, retry_after
from auditor.web.network import Network, connection_limit, is_public
from auditor.web.robots import PRODUCT_TOKEN
from auditor.web.transport.connection import Route
from auditor.web.transport.head import BadAnswer
from auditor.web.transport.proxies import ProxyRefusal
from auditor.web.transport.streams import NoConnection
from auditor.web.transport.tls import BadCertificate, tls_failure
from auditor.web.urls import host_of, hostname, refresh_reference, resolve, split

MAX_PAGE_BYTES = 10_000_000
MAX_RETRIES = 2
HTML_TYPES = ("text/html", "application/xhtml+xml")
_ERROR_BODY_BYTES = 200_000
_CERTIFICATE_BYTES = 64_000
_MOST_MISSING_CERTIFICATES = 3
# What browsers always send, and some servers cannot do without.
_USUAL_HEADERS = {
    "connection": "keep-alive",
    "accept": "*/*",
    "accept-encoding": "gzip, deflate",
    "accept-language": "en-US,en;q=0.9",
}
_PAGE_HEADERS = _USUAL_HEADERS | {
    "accept": "text/html,application/xhtml+xml,*/*;q=0.8",
    "upgrade-insecure-requests": "1",
    "sec-fetch-site": "none",
    "sec-fetch-mode": "navigate",
    "sec-fetch-dest": "document",
}


@dataclass
class FetchContext:
    """The terms of one fetch, shared by its redirect hops and retries."""

    deadline: Deadline  # waiting for a host's turn is not counted
    limit: int = MAX_PAGE_BYTES
    is_page: bool = False  # so it is paced, and a body that is no HTML is left unread
    private_ok: bool = False
    cookies: httpx.Cookies = field(default_factory=httpx.Cookies)
    headers: dict[str, str] = field(default_factory=dict)
    asset: AssetRequest | None = None  # what a page asked for, where this is no plain GET of ours
    # Reads the body of a successful answer of any type, and says whether that was all of it.
    read: Callable[[httpx.Response, IO[bytes]], Awaitable[bool]] | None = None
    requests: int = 0  # made so far

    @property
    def method(self) -> str:
        return self.asset.method if self.asset else "GET"


@dataclass
class Reply:
    """An answer of any status. A large body waits on disk, not in memory."""

    url: str
    status: int
    headers: dict[str, str]
    body: IO[bytes]
    whole: bool  # False if the body was cut short at the limit
    cookies: tuple[Cookie, ...] = ()  # held once it has come

    @property
    def media_type(self) -> str:
        return self.headers.get("content-type", "").partition(";")[0].strip().lower()

    def document(self, route: str = "") -> Document:
        with self.body:
            body = self.body.read()
        return Document(self.url + route, body, self.headers, self.status, self.cookies)


class Fetcher:
    """All requests of a run go through one of these. A page's request first waits for `pace`."""

    def __init__(
        self,
        settings: FetchSettings,
        network: Network | None = None,
        pace: Callable[[], Awaitable[None]] | None = None,
    ) -> None:
        check_header_value("user-agent", settings.user_agent)
        self.settings, self._pace = settings, pace
        self.user_agent = f"{PRODUCT_TOKEN}/{version('lakg-audit')} {settings.user_agent}".strip()
        self._last_request = -math.inf
        self._network = network or Network()
        self._hosts: dict[str, Host] = {}
        self._sockets = asyncio.Semaphore(connection_limit())

    def start_with_a_pause(self) -> None:
        """For a resumed run, which may have asked any host a moment ago."""
        self._last_request = time.monotonic()

    def host(self, url: str) -> Host:
        name = host_of(url)
        if name not in self._hosts:
            self._hosts[name] = Host(self.settings, self._last_request)
        return self._hosts[name]

    async def is_private(self, url: str) -> bool:
        """Whether the URL's host is on this machine or an intranet."""
        addresses = await self._network.addresses(hostname(url))
        return not all(map(is_public, addresses))

    async def close(self) -> None:
        await self._network.close()

    async def request(
        self, url: str, context: FetchContext, headers: dict[str, str]
    ) -> Reply | Skipped:
        """Request one URL, without following a redirect. `headers` are for this hop alone."""
        tried: list[str] = []
        while True:
            try:
                return await self._with_retries(url, context, headers)
            except BadCertificate as error:
                issuer = resolve(error.issuer_url or "", "about:blank")
                if not issuer or issuer in tried or len(tried) >= _MOST_MISSING_CERTIFICATES:
                    return Skipped(Skip.CERTIFICATE, str(error))
            tried.append(issuer)
            self._network.trust.add_link(hostname(url), await self._certificate(issuer, context))

    async def _certificate(self, url: str, asking: FetchContext) -> bytes:
        """One that a server left out of its chain, from where its issuer publishes it."""
        context = FetchContext(Deadline(self.settings.timeout), _CERTIFICATE_BYTES)
        context.private_ok, context.asset = asking.private_ok, AssetRequest(url)
        with suppress(BadCertificate):
            for _ in range(3):
                reply = await self._with_retries(url, context, {})
                if isinstance(reply, Skipped):
                    break
                if "location" not in reply.headers:
                    return reply.document().body
                url = resolve(reply.headers["location"], url) or url
        return b""

    async def _with_retries(
        self, url: str, context: FetchContext, headers: dict[str, str]
    ) -> Reply | Skipped:
        host = self.host(url)
        # A POST may have been acted on, whatever became of its answer.
        is_post = context.method == "POST"
        for attempt in range(1 if is_post else MAX_RETRIES + 1):
            async with host.asset_turn() if context.asset else host.turn(), self._sockets:
                if self._pace and context.is_page:
                    await self._pace()
                if host.turns_us_away:
                    return Skipped(Skip.BLOCKED, "the server asks us to come back much later")
                reply = await self._try(url, context, headers, Route(fresh=attempt > 0 or is_post))
                if isinstance(reply, Skipped):
                    # Once, since a server may drop a kept connection just as it is used.
                    again = reply.kind is Skip.CONNECTION and attempt == 0
                elif again := reply.status in (429, 502, 503, 504):
                    asked = retry_after(reply.headers.get("retry-after", ""))
                    # One broken asset is no reason to keep a host's other assets waiting.
                    if context.asset and asked is None and reply.status != 429:
                        return reply
                    host.pause(max(host.delay, 0.25) * 2**attempt if asked is None else asked)
            if not again:
                break
        return reply

    async def _try(
        self, url: str, context: FetchContext, headers: dict[str, str], route: Route
    ) -> Reply | Skipped:
        try:
            async with context.deadline.running():
                return await self._send(url, context, headers, route)
        except (TimeoutError, httpx.TimeoutException):
            awaited = "TLS handshake" if route.in_handshake else "whole answer"
            failure = Skipped(Skip.TIMEOUT, f"no {awaited} within {self.settings.timeout:g} s")
        except (BodyError, BadAnswer) as error:
            failure = Skipped(Skip.BAD_RESPONSE, str(error))
        except (OSError, ProxyRefusal, httpx.TransportError) as error:
            failure = Skipped(Skip.CONNECTION, _connection_failure(error, route))
        except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
            return Skipped(Skip.BAD_REDIRECT, f"the address cannot be requested ({error})")
        if route.proxy:
            await route.proxy.check_alive()
        return failure

    async def _send(
        self, url: str, context: FetchContext, headers: dict[str, str], route: Route
    ) -> Reply | Skipped:
        usual = {"user-agent": self.user_agent}
        usual |= _PAGE_HEADERS if context.is_page else _USUAL_HEADERS
        body = context.asset.body if context.asset else None
        sent = [(n.encode(), v.encode()) for n, v in (usual | context.headers | headers).items()]
        request = httpx.Request(
            context.method, url, headers=sent, content=body, extensions={"route": route}
        )
        if context.cookies:
            # The jar's cookies go beside a Cookie header of the user's, not in its place.
            given = request.headers.pop("cookie", None)
            context.cookies.set_cookie_header(request)
            if cookies := "; ".join(filter(None, (given, request.headers.get("cookie")))):
                request.headers["cookie"] = cookies
        name, proxy = request.url.raw_host.decode(), self._network.proxies.for_url(request.url)
        addresses = [] if proxy and context.private_ok else await self._network.addresses(name)
        route.proxy, route.addresses = proxy, addresses
        if not context.private_ok and not all(map(is_public, addresses)):
            return Skipped(Skip.OFF_SITE, f"a public site points to the private address {name}")
        if not addresses and not proxy:
            return Skipped(Skip.CONNECTION, f"the name {name} does not resolve")

        origin = split(url)[0]
        transport = self._network.take(origin, route.fresh)
        try:
            context.requests += 1
            response = await transport.handle_async_request(request)
            async with aclosing(response):
                if "set-cookie" in response.headers:
                    response.request = request
                    context.cookies.extract_cookies(response)
                return await _read(url, response, context)
        finally:
            await self._network.give_back(origin, transport)


async def _read(url: str, response: httpx.Response, context: FetchContext) -> Reply:
    body = SpooledTemporaryFile(1 << 20)  # noqa: SIM115 - the reply owns it
    reply = Reply(url, response.status_code, dict(response.headers.items()), body, whole=False)
    if "set-cookie" in reply.headers:
        reply.headers["set-cookie"] = "\n".join(response.headers.get_list("set-cookie"))
    if context.is_page and context.cookies:
        reply.cookies = from_jar(context.cookies, hostname(url))
    if context.is_page and reply.status == 200 and "refresh" in reply.headers:
        reference = refresh_reference(reply.headers["refresh"])
        if resolve(reference, url) not in (None, url):
            reply.status, reply.headers["location"] = 302, reference
    if not 200 <= reply.status < 300:
        reply.whole = await read_body(response, body, _ERROR_BODY_BYTES)
    elif context.read:
        reply.whole = await context.read(response, body)
    elif not context.is_page or reply.media_type in (*HTML_TYPES, ""):
        reply.whole = await read_body(response, body, context.limit)
    body.seek(0)
    return reply


def _connection_failure(error: Exception, route: Route) -> str:
    if isinstance(error, ProxyRefusal):
        return str(error)
    if isinstance(error, OSError) and (route.in_handshake or isinstance(error, ssl.SSLError)):
        return tls_failure(error)
    if isinstance(error, NoConnection | httpx.ConnectError):
        return "no connection could be made"
    return "the connection broke before the answer was whole"
