"""One connection to one origin, opened when it is needed and kept while it is sound."""

from collections.abc import AsyncIterator
from contextlib import suppress
from dataclasses import dataclass

import httpx

from auditor.web.transport.head import BadAnswer, Head
from auditor.web.transport.messages import CutOff, Reader, request_head
from auditor.web.transport.proxies import Proxy
from auditor.web.transport.streams import Stream, connect
from auditor.web.transport.tls import Trust


@dataclass(slots=True)
class Route:
    """How a request is to go, and how far it got. It travels as the request's extension `route`."""

    fresh: bool = False  # on a new connection, which no server can have dropped
    proxy: Proxy | None = None
    addresses: list[str] | None = None  # that were checked; no other is connected to
    in_handshake: bool = False


class Connection(httpx.AsyncBaseTransport):
    """Carries one request at a time."""

    def __init__(self, trust: Trust) -> None:
        self._trust = trust
        self._stream: Stream | None = None

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        route: Route = request.extensions["route"]
        url = request.url
        host, port = url.raw_host.decode(), url.port or (443 if url.scheme == "https" else 80)
        target, headers = url.raw_path, request.headers.raw
        # Plain HTTP is handed to an HTTP proxy to pass on. All else goes through a tunnel.
        relay = route.proxy if url.scheme == "http" else None
        relay = None if relay and relay.is_socks else relay
        if relay:
            target, headers = b"http://" + url.netloc + target, headers + relay.headers
        message = request_head(request.method, target, headers) + request.content
        try:
            if not (answer := await self._ask_again(message)):
                self._stream = await (
                    route.proxy.open() if route.proxy else connect(route.addresses or [], port)
                )
                if route.proxy and not relay:
                    await route.proxy.tunnel(self._stream, host, port)
                if url.scheme == "https":
                    route.in_handshake = True
                    self._stream = await self._trust.secure(self._stream, host)
                    route.in_handshake = False
                await self._stream.send(message)
                reader = Reader(self._stream)
                answer = reader, await reader.head()
            reader, head = answer
            if relay:
                await relay.inspect(head, host, port)
        except BaseException:
            await self.aclose()
            raise
        body = _Body(self, reader, head, request.method)
        return httpx.Response(head.status, headers=head.headers, stream=body)

    async def aclose(self) -> None:
        if self._stream:
            self._stream.close()
            self._stream = None

    async def _ask_again(self, message: bytes) -> tuple[Reader, Head] | None:
        """The answer on the kept connection, if there is one. Trying again is for the caller."""
        if not self._stream or not self._stream.is_quiet():
            await self.aclose()
            return None
        await self._stream.send(message)
        reader = Reader(self._stream)
        # The server may have given it up, or sent more of the last body than it said.
        with suppress(BadAnswer):
            if (head := await reader.head()).status != 408:
                return reader, head
        raise CutOff


class _Body(httpx.AsyncByteStream):
    def __init__(self, connection: Connection, reader: Reader, head: Head, method: str) -> None:
        self._connection, self._reader, self._head, self._method = connection, reader, head, method

    def __aiter__(self) -> AsyncIterator[bytes]:
        return self._reader.body(self._head, self._method)

    async def aclose(self) -> None:
        if not self._reader.ended_cleanly:
            await self._connection.aclose()
