"""Just enough HTTP/1.1. A server library would refuse to misbehave."""

import asyncio
import socket
import time
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Literal

HTML = "text/html; charset=utf-8"
HANG_UP = 0  # as a status: close the connection without an answer

Kind = Literal["page", "robots", "sitemap", "asset", "other"]


@dataclass(frozen=True, slots=True)
class Request:
    path: str
    query: str
    headers: dict[str, str]  # by lower-case name
    method: str = "GET"
    body: bytes = b""

    @property
    def target(self) -> str:
        return f"{self.path}?{self.query}" if self.query else self.path


@dataclass(slots=True)
class Response:
    body: str | bytes | AsyncIterator[bytes] = b""  # text goes as UTF-8, an iterator as chunks
    status: int = 200
    content_type: str = HTML
    headers: dict[str, str] = field(default_factory=dict)
    kind: Kind = "other"
    latency: float = 0.0
    raw_lines: tuple[str, ...] = ()  # further header lines, however wrong
    raw: bytes | None = None  # the whole answer, in place of all that, and then the server hangs up


@dataclass(slots=True)
class Logged:
    """One request. `start` and `end`, by time.monotonic, lie within the client's own times."""

    site: str
    path: str  # with its query
    start: float
    end: float
    headers: dict[str, str]
    status: int
    kind: Kind  # "page" only where a real page, or a 304 for it, was sent
    port: int
    method: str = "GET"


Handler = Callable[[Request], Response]
Host = Callable[[Request], tuple[str, Response]]  # also names the site that answered


def redirect(location: str, status: int = 301) -> Response:
    return Response(status=status, headers={"Location": location})


def notice(title: str, status: int, body: str = "") -> Response:
    """A small valid page that is no page of the site, such as an error."""
    return Response(
        f'<!DOCTYPE html>\n<html lang="en"><head><title>{title}</title></head>\n'
        f"<body><h1>{title}</h1>{body}</body></html>\n",
        status,
    )


def not_found(_: Request) -> Response:
    return notice("Not found", 404)


async def converse(
    host: Host, log: list[Logged] | None, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    """Answer one connection's requests until either side is done."""
    writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port = writer.get_extra_info("sockname")[1]
    keep_alive = True
    while keep_alive:
        first, *lines = (await reader.readuntil(b"\r\n\r\n"))[:-4].decode("latin-1").split("\r\n")
        start = time.monotonic()
        method, _, rest = first.partition(" ")
        target, _, version = rest.rpartition(" ")
        if not method.isupper() or not target.startswith("/"):
            writer.write(_head(Response(status=400), 0, keep_alive=False))
            return
        fields = (line.partition(":") for line in lines)
        headers = {name.lower(): value.strip() for name, _, value in fields}
        keep_alive = version == "HTTP/1.1" and headers.get("connection", "").lower() != "close"
        path, _, query = target.partition("?")
        sent = await reader.readexactly(int(headers.get("content-length", 0)))
        site, response = host(Request(path, query, headers, method, sent))
        entry = Logged(
            site, target, start, start, headers, response.status, response.kind, port, method
        )
        if log is not None:
            log.append(entry)
        if response.latency:
            await asyncio.sleep(response.latency)
        if response.status == HANG_UP or response.raw is not None:
            writer.write(response.raw or b"")
            return
        body = response.body.encode() if isinstance(response.body, str) else response.body
        head = _head(response, len(body) if isinstance(body, bytes) else None, keep_alive)
        if method == "HEAD":
            body = b""
        if isinstance(body, bytes):
            await _send(head + body, entry, reader, writer)
            continue
        await _send(head, entry, reader, writer)
        async for chunk in body:
            await _send(b"%x\r\n%b\r\n" % (len(chunk), chunk), entry, reader, writer)
            await asyncio.sleep(0)  # a fast reader must not starve the other sites
        await _send(b"0\r\n\r\n", entry, reader, writer)


async def _send(
    data: bytes, entry: Logged, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    """Write, and move the request's end only if the client was still there to read."""
    before, entry.end = entry.end, time.monotonic()
    writer.write(data)
    if reader.at_eof() or writer.is_closing():
        entry.end = before
        raise ConnectionResetError
    await writer.drain()


def _head(response: Response, length: int | None, keep_alive: bool) -> bytes:
    lines = [f"HTTP/1.1 {response.status} {HTTPStatus(response.status).phrase}"]
    if response.status != HTTPStatus.NOT_MODIFIED:
        lines.append(f"Content-Type: {response.content_type}")
        lines.append(
            "Transfer-Encoding: chunked" if length is None else f"Content-Length: {length}"
        )
    if not keep_alive:
        lines.append("Connection: close")
    lines += [f"{name}: {value}" for name, value in response.headers.items()]
    return "\r\n".join([*lines, *response.raw_lines, "", ""]).encode("latin-1")
