"""Names, addresses and connections: where a request really goes.

A request is sent to the very address that was checked, so a name cannot be public when it is
checked and private when it is used. Through a proxy, the proxy has the last word.
"""

import asyncio
import ipaddress
import socket
import sys
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import httpx

from auditor.web.hosts import ASSETS_AT_ONCE
from auditor.web.transport.connection import Connection
from auditor.web.transport.proxies import Proxies
from auditor.web.transport.tls import Trust

Resolver = Callable[[str], Awaitable[list[str]]]
# Makes the transport for one origin.
TransportFactory = Callable[[Trust], httpx.AsyncBaseTransport]

_NAME_SECONDS = 300
# Hosts take turns, so with fewer kept than there are hosts, hardly any is used again.
_MOST_IDLE = 600
_NAT64 = ipaddress.ip_network("64:ff9b::/96")


def connection_limit(most: int = 200) -> int:
    """Requests at once. Each may hold a socket and two files, beside as many idle sockets."""
    if sys.platform == "win32":
        return most
    import resource

    files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return most if files < 0 else max(4, min(most, files // 5))


@lru_cache(maxsize=4096)
def is_public(address: str) -> bool:
    ip = ipaddress.ip_address(address)
    if isinstance(ip, ipaddress.IPv6Address):
        embedded = ipaddress.IPv4Address(int(ip) & 0xFFFFFFFF) if ip in _NAT64 else None
        ip = ip.ipv4_mapped or ip.sixtofour or embedded or ip
    return ip.is_global and not ip.is_multicast


class Network:
    """Resolves names, and keeps connections to the hosts used most lately."""

    def __init__(
        self, resolver: Resolver | None = None, transport: TransportFactory | None = None
    ) -> None:
        self._resolver = resolver or self._ask_system
        self._new_transport = transport or Connection
        self.trust = Trust()
        self.proxies = Proxies(self.trust)
        self._names: dict[str, tuple[float, list[str]]] = {}
        self._idle: dict[tuple[str, int], httpx.AsyncBaseTransport] = {}  # by origin, and slot
        self._most_idle = connection_limit(_MOST_IDLE)
        # The default pool is so small that a few dead names would hold up all others.
        self._lookups = ThreadPoolExecutor(32)

    async def addresses(self, name: str) -> list[str]:
        """The name's IP addresses, IPv4 first. Empty if it has none."""
        expires, addresses = self._names.get(name, (0.0, []))
        if time.monotonic() > expires or not addresses:
            try:
                addresses = [str(ipaddress.ip_address(name))]
            except ValueError:
                addresses = sorted(await self._resolver(name), key=lambda ip: ":" in ip)
            self._names[name] = time.monotonic() + _NAME_SECONDS, addresses
        return addresses

    def take(self, origin: str, fresh: bool) -> httpx.AsyncBaseTransport:
        for slot in range(0 if fresh else ASSETS_AT_ONCE):
            if kept := self._idle.pop((origin, slot), None):
                return kept
        return self._new_transport(self.trust)

    async def give_back(self, origin: str, transport: httpx.AsyncBaseTransport) -> None:
        free = (slot for slot in range(ASSETS_AT_ONCE) if (origin, slot) not in self._idle)
        if (slot := next(free, None)) is None:
            await transport.aclose()
        else:
            self._idle[origin, slot] = transport
        if len(self._idle) > self._most_idle:
            await self._idle.pop(next(iter(self._idle))).aclose()

    async def close(self) -> None:
        while self._idle:
            await self._idle.popitem()[1].aclose()
        self._lookups.shutdown(wait=False, cancel_futures=True)

    async def _ask_system(self, name: str) -> list[str]:
        try:
            answers = await asyncio.get_running_loop().run_in_executor(
                self._lookups, socket.getaddrinfo, name, None, 0, socket.SOCK_STREAM
            )
        except (OSError, UnicodeError):
            return []
        return list(dict.fromkeys(str(answer[4][0]) for answer in answers))
