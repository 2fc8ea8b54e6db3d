"""Read a response's body within a cap that holds while it is inflated."""

import zlib
from typing import IO

import httpx

_PIECE = 1 << 16


class BodyError(Exception):
    """The body is cut off, corrupt, or in an encoding that was not asked for."""


async def read_body(response: httpx.Response, sink: IO[bytes], limit: int) -> bool:
    """Write the decoded body to `sink`. False if it was cut short at `limit` bytes."""
    coding = response.headers.get("content-encoding", "").strip().lower()
    if coding in ("br", "zstd", "compress") or "," in coding:
        raise BodyError(f"the body is encoded as {coding}, which was not asked for")
    packed = coding in ("gzip", "x-gzip", "deflate")
    inflater = None
    received, pending = 0, b""
    async for chunk in response.aiter_raw():
        received += len(chunk)
        pending += chunk
        while packed and pending and sink.tell() <= limit:
            if inflater is None or inflater.eof:
                if len(pending) < 2:
                    break
                is_gzip = pending.startswith(b"\x1f\x8b")
                if inflater and not is_gzip:
                    return True  # junk after the last member
                if not is_gzip and coding != "deflate":
                    packed = False  # labelled gzip, and plain after all
                    break
                has_header = is_gzip or int.from_bytes(pending[:2]) % 31 == 0
                inflater = zlib.decompressobj(47 if has_header else -15)
            try:
                sink.write(inflater.decompress(pending, _PIECE))
            except zlib.error:
                raise BodyError("the compressed body is corrupt") from None
            pending = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
        if not packed:
            sink.write(pending)
            pending = b""
        if max(received, sink.tell()) > limit:
            return False
    if inflater and not inflater.eof:
        sink.write(inflater.flush())
        if not inflater.eof:
            raise BodyError("the compressed body is cut off")
    return sink.tell() <= limit
