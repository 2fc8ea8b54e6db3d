"""Read a response's body within a cap that holds while it is unpacked.

Each decoder yields small pieces, so that a bomb is stopped at the cap however it is packed.
"""

import re
import sys
import zlib
from collections.abc import AsyncIterator, Callable
from typing import IO

import httpx

from auditor.errors import StoreError

_PIECE = 1 << 16
_MOST_CODINGS = 5
_GZIP = b"\x1f\x8b"
_GZIP_TRAILER_BYTES = 8
_TEXT = re.compile(rb"[^\0]*\0")

Chunks = AsyncIterator[bytes]


class BodyError(Exception):
    """The body is cut off, corrupt, or in an encoding that no browser reads."""


class _PastLimit(Exception):
    pass


_CORRUPT, _CUT_OFF = "the compressed body is corrupt", "the compressed body is cut off"


class _Source:
    """A decoder's input, which has a cap of its own: much may unpack to nothing."""

    def __init__(self, chunks: Chunks, limit: int) -> None:
        self._chunks, self._room = chunks, limit
        self.pending = b""

    async def has(self, count: int = 1) -> bool:
        """Whether that many bytes are pending, or could be made so."""
        while len(self.pending) < count:
            if self._room < 0:
                raise _PastLimit
            if (chunk := await anext(self._chunks, None)) is None:
                return False
            self._room -= len(chunk)
            self.pending += chunk
        return True

    async def take(self, count: int | None = None) -> bytes:
        """That many bytes, or whatever comes next."""
        if not await self.has(1 if count is None else count):
            raise BodyError(_CUT_OFF)
        taken = self.pending[:count]
        self.pending = self.pending[len(taken) :]
        return taken

    async def starts_with(self, start: bytes) -> bool:
        return await self.has(len(start)) and self.pending.startswith(start)


async def read_body(response: httpx.Response, sink: IO[bytes], limit: int) -> bool:
    """Write the decoded body to `sink`. False if it was cut short at `limit` bytes."""
    codings = re.findall(r"[^\s,]+", response.headers.get("content-encoding", "").lower())
    if len(codings) > _MOST_CODINGS or "compress" in codings:
        raise BodyError("the body is packed in a way that no browser reads")
    assert isinstance(response.stream, httpx.AsyncByteStream)
    chunks = aiter(response.stream)
    # Other names, such as "identity" or "utf-8", say nothing.
    for decoder in filter(None, map(_DECODERS.get, reversed(codings))):
        chunks = decoder(_Source(chunks, limit))
    try:
        async for chunk in chunks:
            try:
                sink.write(chunk)
            except OSError as error:
                raise StoreError(f"A temporary file cannot be written: {error.strerror}.") from None
            if sink.tell() > limit:
                return False
    except _PastLimit:
        return False
    return True


async def _gunzip(source: _Source) -> Chunks:
    """Browsers check no trailer, and some servers write none."""
    if not await source.starts_with(_GZIP):  # labelled gzip, and plain after all
        while await source.has():
            yield await source.take()
    while await source.starts_with(_GZIP):
        flags = (await source.take(10))[3]
        if flags & 4:
            await source.take(int.from_bytes(await source.take(2), "little"))
        for _ in range(bool(flags & 8) + bool(flags & 16)):  # a name and a comment
            while not (text := _TEXT.match(piece := await source.take())):
                pass
            source.pending = piece[text.end() :]
        await source.take(flags & 2)
        async for piece in _inflate_raw(source):
            yield piece
        if await source.has(_GZIP_TRAILER_BYTES):
            await source.take(_GZIP_TRAILER_BYTES)


async def _inflate(source: _Source) -> Chunks:
    """Servers send "deflate" with zlib's wrapper, with gzip's or with none."""
    if not await source.has():
        return
    is_gzip = await source.starts_with(_GZIP)
    if source.pending[0] & 15 == 8 and int.from_bytes(source.pending[:2]) % 31 == 0:
        await source.take(2)
    async for piece in (_gunzip if is_gzip else _inflate_raw)(source):
        yield piece
    await source.has(5)  # past the checksum to the end, so that the connection can be kept


async def _inflate_raw(source: _Source) -> Chunks:
    inflater, piece = zlib.decompressobj(-15), b""
    while not inflater.eof:
        data = inflater.unconsumed_tail if len(piece) == _PIECE else await source.take()
        try:
            piece = inflater.decompress(data, _PIECE)
        except zlib.error:
            raise BodyError(_CORRUPT) from None
        yield piece
    source.pending = inflater.unused_data


async def _unbrotli(source: _Source) -> Chunks:
    import brotli

    if not await source.has():
        return
    decoder, piece = brotli.Decompressor(), b""
    while not decoder.is_finished():
        data = b"" if piece or not decoder.can_accept_more_data() else await source.take()
        try:
            piece = decoder.process(data, output_buffer_limit=_PIECE)
        except brotli.error:
            raise BodyError(_CORRUPT) from None
        yield piece
    await source.has()


async def _unzstd(source: _Source) -> Chunks:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    while await source.has():
        frame = zstd.ZstdDecompressor()
        while not frame.eof:
            data = await source.take() if frame.needs_input else b""
            try:
                piece = frame.decompress(data, _PIECE)
            except zstd.ZstdError:
                raise BodyError(_CORRUPT) from None
            yield piece
        source.pending = frame.unused_data


_DECODERS: dict[str, Callable[[_Source], Chunks]] = {
    "gzip": _gunzip,
    "x-gzip": _gunzip,
    "deflate": _inflate,
    "br": _unbrotli,
    "zstd": _unzstd,
}
