"""The proxies of the environment: which one serves a URL, and the way through it.

A proxy's own failure stops the audit, since every site would be blamed for it. Messages name the
proxy, and never its password.
"""

import asyncio
import ipaddress
import re
import socket
import urllib.request
from base64 import b64encode
from contextlib import closing, suppress
from fnmatch import fnmatchcase

import httpx

from auditor.errors import AuditError, InputError
from auditor.web.transport.head import BadAnswer, Head
from auditor.web.transport.messages import Reader, request_head
from auditor.web.transport.streams import Stream, connect
from auditor.web.transport.tls import BadCertificate, Trust, tls_failure

_PORTS = {"http": 80, "https": 443, "socks5": 1080, "socks5h": 1080}
_ANSWER_SECONDS = 10
_PORT_AT_END = re.compile(r"(\[.*\]|[^:]*):(\d{1,5})")


class ProxyRefusal(Exception):
    """The proxy works, and would not or could not reach this site."""


class Proxy:
    def __init__(self, address: str, trust: Trust) -> None:
        try:
            url = httpx.URL(address if "://" in address else f"http://{address}")
            self._port = url.port or _PORTS[url.scheme]
            if not url.host or url.scheme not in _PORTS or self._port > 65535:
                raise ValueError
        except (httpx.InvalidURL, KeyError, ValueError):
            raise InputError(
                "The proxy in the environment cannot be used: "
                "give an http://, https:// or socks5:// address."
            ) from None
        self._url, self._trust = url, trust
        self._login = url.username.encode(), url.password.encode()
        self._has_worked = False
        self.name = f"{url.scheme}://{url.netloc.decode()}"
        self.is_socks = url.scheme.startswith("socks")
        basic = b"Basic " + b64encode(b":".join(self._login))
        self.headers = [(b"proxy-authorization", basic)] if url.userinfo else []

    async def open(self) -> Stream:
        """A connection to the proxy itself."""
        host = self._url.raw_host.decode()
        try:
            found = await asyncio.get_running_loop().getaddrinfo(
                host, None, type=socket.SOCK_STREAM
            )
        except (OSError, UnicodeError):
            raise self._failure("has a name that does not resolve") from None
        try:
            stream = await connect([str(each[4][0]) for each in found], self._port)
        except OSError:
            raise self._failure("takes no connection") from None
        try:
            return await self._trust.secure(stream, host) if self._url.scheme == "https" else stream
        except BaseException as error:
            stream.close()
            if isinstance(error, OSError | BadCertificate):
                cause = tls_failure(error) if isinstance(error, OSError) else error
                raise self._failure(f"cannot be used: {cause}") from None
            raise

    async def tunnel(self, stream: Stream, host: str, port: int) -> None:
        """Have the proxy join `stream` to that host."""
        if self.is_socks:
            refusal = await self._socks_connect(stream, host.encode(), port)
        else:
            refusal = await self._http_connect(stream, host, port)
        self._has_worked = True
        if refusal:
            raise ProxyRefusal(f"the proxy {self.name} did not reach it ({refusal})")

    async def inspect(self, head: Head, host: str, port: int) -> None:
        """Tell the proxy's own demand for a login from a site's answer that it passed on."""
        is_own = not self._has_worked or b"proxy-authenticate" in dict(head.headers)
        if head.status == 407 and is_own:
            raise self._login_failure("HTTP 407")
        if head.status == 401 and self.headers and is_own:  # tinyproxy's word for a wrong password
            with closing(await self.open()) as stream, suppress(OSError):
                await self._http_connect(stream, host, port)
        self._has_worked = True

    async def check_alive(self) -> None:
        """After a request got no answer. A live proxy answers even a question that it dislikes."""
        if self._has_worked:
            return
        question = request_head("OPTIONS", b"*", [(b"host", self._url.netloc)])
        with suppress(OSError):
            async with asyncio.timeout(_ANSWER_SECONDS):
                with closing(await self.open()) as stream:
                    await stream.send(b"\5\1\0" if self.is_socks else question)
                    if (await stream.receive())[:1] == (b"\5" if self.is_socks else b"H"):
                        return
        if not self._has_worked:
            raise self._failure("does not answer")

    async def _http_connect(self, stream: Stream, host: str, port: int) -> str | None:
        target = (f"[{host}]:{port}" if ":" in host else f"{host}:{port}").encode()
        await stream.send(request_head("CONNECT", target, [(b"host", target), *self.headers]))
        try:
            status = (await Reader(stream).head()).status
        except BadAnswer:
            raise self._failure("does not speak HTTP") from None
        if status in (401, 407):
            raise self._login_failure(f"HTTP {status}")
        return None if 200 <= status < 300 else f"HTTP {status}"

    async def _socks_connect(self, stream: Stream, host: bytes, port: int) -> str | None:
        """RFC 1928, with RFC 1929's login."""
        reader = Reader(stream)
        await stream.send(b"\5\2\0\2" if self.headers else b"\5\1\0")
        version, method = await reader.exactly(2)
        if version != 5:
            raise self._failure("does not speak SOCKS 5")
        if method == 2:
            await stream.send(b"\1" + b"".join(bytes([len(part)]) + part for part in self._login))
            method = (await reader.exactly(2))[1]
        if method:
            raise self._login_failure("SOCKS")
        await stream.send(b"\5\1\0\3%c%b%b" % (len(host), host, port.to_bytes(2)))
        _, code, _, kind, first = await reader.exactly(5)
        await reader.exactly({1: 3, 4: 15}.get(kind, first) + 2)  # the proxy's own address
        return f"SOCKS error {code}" if code else None

    def _login_failure(self, sign: str) -> AuditError:
        if self.headers:
            return self._failure(f"refuses the user name or password ({sign})")
        return self._failure(f"wants a login ({sign}), written as user:password@ before its name")

    def _failure(self, what: str) -> AuditError:
        return AuditError(
            f"The proxy {self.name} {what}; once HTTPS_PROXY, HTTP_PROXY or the proxy is mended, "
            "the same command carries on."
        )


class Proxies:
    """HTTP_PROXY, HTTPS_PROXY, ALL_PROXY and NO_PROXY, or else the system's settings."""

    def __init__(self, trust: Trust) -> None:
        self._addresses, self._trust = urllib.request.getproxies(), trust
        self._exceptions = self._addresses.get("no", "").lower()
        self._made: dict[str, Proxy] = {}

    def for_url(self, url: httpx.URL) -> Proxy | None:
        address = (self._addresses.get(url.scheme) or self._addresses.get("all") or "").strip()
        host = url.raw_host.decode()
        # As in browsers, this machine's own sites are never asked for through a proxy.
        if not address or host in ("localhost", "127.0.0.1", "::1"):
            return None
        if is_exempt(host, url.port or _PORTS[url.scheme], self._exceptions):
            return None
        if not self._exceptions and urllib.request.proxy_bypass(url.netloc.decode()):
            return None
        if address not in self._made:
            self._made[address] = Proxy(address, self._trust)
        return self._made[address]


def is_exempt(host: str, port: int, no_proxy: str) -> bool:
    """Whether NO_PROXY names the host: by itself, a parent domain, a pattern or a range."""
    host = host.removesuffix(".")
    for entry in re.findall(r"[^\s,;]+", no_proxy):
        entry = entry.rpartition("://")[2].removesuffix("/")
        if with_port := _PORT_AT_END.fullmatch(entry):
            if int(with_port[2]) != port:
                continue
            entry = with_port[1]
        entry = entry.replace("[", "").replace("]", "").strip(".")
        try:
            if ipaddress.ip_address(host) in ipaddress.ip_network(entry, strict=False):
                return True
        except ValueError:
            if fnmatchcase(host, entry) or host.endswith(f".{entry}"):
                return True
    return False
