"""Bytes to and from a socket, bare or under TLS. Nothing is read until it is asked for."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol, TypeVar

_PIECE = 1 << 16
_PATIENCE_SECONDS = 10  # for one address, while there are others to try

T = TypeVar("T")


class NoConnection(ConnectionError):
    """No address took the connection."""


class Stream(Protocol):
    async def send(self, data: bytes) -> None: ...

    async def receive(self) -> bytes:
        """Empty once the other side has closed."""

    def is_quiet(self) -> bool:
        """Whether it is open, with nothing waiting to be read."""

    def close(self) -> None: ...


class SocketStream:
    def __init__(self, connected: socket.socket) -> None:
        self._socket, self._loop = connected, asyncio.get_running_loop()
        self._reads = 0

    async def send(self, data: bytes) -> None:
        await self._loop.sock_sendall(self._socket, data)

    async def receive(self) -> bytes:
        self._reads += 1
        if self._reads % 8 == 0:  # or a server that never pauses would hold up every deadline
            await asyncio.sleep(0)
        return await self._loop.sock_recv(self._socket, _PIECE)

    def is_quiet(self) -> bool:
        try:
            self._socket.recv(1, socket.MSG_PEEK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def close(self) -> None:
        self._socket.close()


async def connect(addresses: list[str], port: int) -> Stream:
    """Try the addresses in turn, and put the one that answers first for next time."""
    candidates = list(addresses)
    for address in candidates:
        with suppress(OSError):
            async with asyncio.timeout(None if address == candidates[-1] else _PATIENCE_SECONDS):
                stream = await _connect(address, port)
            addresses.sort(key=lambda other: other != address)
            return stream
    raise NoConnection


async def _connect(address: str, port: int) -> Stream:
    opened = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET)
    try:
        opened.setblocking(False)
        opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        await asyncio.get_running_loop().sock_connect(opened, (address, port))
    except BaseException:
        opened.close()
        raise
    return SocketStream(opened)


class TlsStream:
    """TLS over any stream. Unlike asyncio's, it shows the certificates of a failed handshake."""

    def __init__(self, inner: Stream, context: ssl.SSLContext, name: str) -> None:
        self._inner, self._in, self._out = inner, ssl.MemoryBIO(), ssl.MemoryBIO()
        self.tls = context.wrap_bio(self._in, self._out, server_hostname=name.removesuffix("."))

    async def handshake(self) -> None:
        await self._drive(self.tls.do_handshake)

    async def send(self, data: bytes) -> None:
        await self._drive(lambda: self.tls.write(data))

    async def receive(self) -> bytes:
        try:
            return await self._drive(lambda: self.tls.read(_PIECE))
        except ssl.SSLError as error:
            # Many servers close without saying so in TLS, which browsers forgive.
            if isinstance(error, ssl.SSLEOFError | ssl.SSLZeroReturnError) or self._in.eof:
                return b""
            raise

    def is_quiet(self) -> bool:
        return not self._in.pending and self._inner.is_quiet()

    def close(self) -> None:
        self._inner.close()

    async def _drive(self, step: Callable[[], T]) -> T:
        while True:
            try:
                result = step()
            except ssl.SSLWantReadError:
                await self._flush()
                if data := await self._inner.receive():
                    self._in.write(data)
                else:
                    self._in.write_eof()
            else:
                await self._flush()
                return result

    async def _flush(self) -> None:
        if self._out.pending:
            await self._inner.send(self._out.read())
