"""Write a request to a stream, and read the answer's head and body from it."""

import re
from collections.abc import AsyncIterator, Iterable

from auditor.web.transport.head import (
    END_OF_HEAD,
    MAX_HEAD_BYTES,
    START_OF_HEAD,
    TOKEN,
    BadAnswer,
    Head,
    parse_head,
)
from auditor.web.transport.streams import Stream

_CHUNK_SIZE = re.compile(rb"([0-9a-fA-F]{1,15})[ \t]*(?:;.*)?", re.DOTALL)
_LINE_BREAK = re.compile(rb"[\0\r\n]")
_MAX_LINE_BYTES = 16 * 1024


class CutOff(ConnectionError):
    """The other side closed before the answer was whole."""


def request_head(method: str, target: bytes, headers: Iterable[tuple[bytes, bytes]]) -> bytes:
    lines = [b"%b %b HTTP/1.1" % (method.encode(), target)]
    for name, value in headers:
        if not TOKEN.fullmatch(name):
            raise ValueError("a header's name is not valid")
        # Capitalised as browsers do, since some servers look for just that.
        lines.append(b"%b: %b" % (name.title(), value))
    if any(map(_LINE_BREAK.search, lines)):
        raise ValueError("a header holds a line break")
    return b"\r\n".join([*lines, b"", b""])


class Reader:
    """Reads one answer."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._buffer = bytearray()
        self.ended_cleanly = False  # so the connection may carry another

    async def head(self) -> Head:
        """The final answer's head. Interim ones, such as 103 Early Hints, are passed over."""
        while 100 <= (head := parse_head(await self._raw_head())).status < 200:
            pass
        return head

    async def body(self, head: Head, method: str) -> AsyncIterator[bytes]:
        length = 0 if method == "HEAD" or head.status in (204, 205, 304) else head.length
        if length is not None:
            while length:
                length -= len(piece := await self.some(length))
                yield piece
        elif head.chunked:
            while left := await self._chunk_size():
                while left:
                    left -= len(piece := await self.some(left))
                    yield piece
                if await self._line():
                    raise BadAnswer("the body's chunks are malformed")
            try:
                while await self._line():  # trailers
                    pass
            except CutOff:
                return
        else:
            while self._buffer or await self._fill():
                yield await self.some(len(self._buffer))
            return
        self.ended_cleanly = head.keeps_alive and not self._buffer

    async def some(self, most: int) -> bytes:
        if not self._buffer and not await self._fill():
            raise CutOff
        piece = bytes(self._buffer[:most])
        del self._buffer[:most]
        return piece

    async def exactly(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            data += await self.some(count - len(data))
        return data

    async def _raw_head(self) -> bytes:
        searched = 0
        while True:
            start = START_OF_HEAD.match(self._buffer)
            if not start and len(self._buffer) >= 8:
                raise BadAnswer("the answer is not HTTP")
            end = start and END_OF_HEAD.search(self._buffer, max(start.end(), searched - 2))
            searched = end.end() if end else len(self._buffer)
            if searched > MAX_HEAD_BYTES:
                raise BadAnswer(f"the answer's headers are longer than {MAX_HEAD_BYTES >> 10} KB")
            if end:
                return await self.some(searched)
            if not await self._fill():
                raise CutOff

    async def _chunk_size(self) -> int:
        if size := _CHUNK_SIZE.fullmatch(await self._line()):
            return int(size[1], 16)
        raise BadAnswer("the body's chunks are malformed")

    async def _line(self) -> bytes:
        while (end := self._buffer.find(b"\n")) < 0:
            if len(self._buffer) > _MAX_LINE_BYTES:
                raise BadAnswer("the body's chunks are malformed")
            if not await self._fill():
                raise CutOff
        return (await self.some(end + 1))[:-1].removesuffix(b"\r")

    async def _fill(self) -> bool:
        data = await self._stream.receive()
        self._buffer += data
        return bool(data)
