"""A company's proxy. Whatever host is asked for, it connects to that port of its own web."""

import asyncio
from base64 import b64encode
from collections.abc import Collection
from contextlib import closing, suppress
from dataclasses import dataclass, field
from urllib.parse import urlsplit


@dataclass(slots=True)
class Proxy:
    login: str | None = None  # the "user:password" that it demands
    hangs_up: bool = False  # on every connection, as a dead one behind a load balancer does
    url: str = ""  # set once it is served
    asked: list[str] = field(default_factory=list)  # the first request line of each connection

    async def converse(
        self, ports: Collection[int], reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        head = await reader.readuntil(b"\r\n\r\n")
        method, target, _ = head.decode("latin-1").split(" ", 2)
        self.asked.append(f"{method} {target}")
        if self.hangs_up:
            return
        if self.login and b64encode(self.login.encode()) not in head:
            _answer(writer, "407 Login needed\r\nProxy-Authenticate: Basic")
            return
        url = urlsplit(f"//{target}" if method == "CONNECT" else target)
        if url.port not in ports:
            _answer(writer, "502 Bad Gateway")
            return
        from_site, to_site = await asyncio.open_connection("127.0.0.1", url.port)
        with closing(to_site):
            if method == "CONNECT":
                writer.write(b"HTTP/1.1 200 Connection established\r\n\r\n")
            else:
                head = head.replace(f"http://{url.netloc}".encode(), b"", 1)
                to_site.write(head[:-2] + b"Connection: close\r\n\r\n")
            await asyncio.gather(_pass_on(reader, to_site), _pass_on(from_site, writer))


def _answer(writer: asyncio.StreamWriter, status: str) -> None:
    writer.write(f"HTTP/1.1 {status}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n".encode())


async def _pass_on(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with closing(writer), suppress(OSError):
        while data := await reader.read(1 << 16):
            writer.write(data)
            await writer.drain()
