"""A list of URLs that is known before sampling, from sitemaps or from the user.

Only the ranks stay in memory, at 8 bytes a URL. The URLs that a run can reach are kept in rank
order, in compressed parts that are read when the sample gets there.
"""

import zlib
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from itertools import count, takewhile
from tempfile import SpooledTemporaryFile

import numpy as np

from auditor.discovery.draws import Order

_PART_URLS = 200


def pack(urls: Iterable[str]) -> bytes:
    # Small tables, since clearing the usual ones would take longer than packing a page's links.
    packer = zlib.compressobj(1, wbits=13, memLevel=4)
    return packer.compress("\n".join(urls).encode()) + packer.flush()


def unpack(data: bytes) -> list[str]:
    return list(filter(None, zlib.decompress(data).decode().split("\n")))


class Listing:
    """`read_part` gives the parts that a ListingBuilder made, and None past the last."""

    def __init__(self, read_part: Callable[[int], bytes | None] = lambda part: None) -> None:
        self._read_part = read_part
        self._ranks = memoryview(read_part(0) or b"").cast("Q")

    def __len__(self) -> int:
        return len(self._ranks)

    def __contains__(self, rank: int) -> bool:
        place = bisect_left(self._ranks, rank)
        return place < len(self._ranks) and self._ranks[place] == rank

    def __iter__(self) -> Iterator[tuple[int, str]]:
        parts = takewhile(bool, map(self._read_part, count(1)))
        urls = (url for part in parts if part for url in unpack(part))
        return zip(self._ranks, urls, strict=False)


class ListingBuilder:
    """Takes any number of URLs, repeats among them, in little memory."""

    def __init__(self, order: Order) -> None:
        self._order = order
        self._ranks = array("Q")
        self._urls = SpooledTemporaryFile(1 << 17)  # noqa: SIM115 - closed by `parts`

    def __len__(self) -> int:
        return len(self._ranks)

    def add(self, url: str) -> None:
        self._ranks.append(self._order.rank(url))
        self._urls.write(url.encode() + b"\n")

    def parts(self, keep: int) -> list[bytes]:
        """All ranks, and then the first `keep` URLs in their order."""
        ranks = np.sort(np.frombuffer(self._ranks, dtype=np.uint64))
        ranks = ranks[np.append(True, ranks[1:] != ranks[:-1])[: len(ranks)]]
        last = int(ranks[:keep].max(initial=0))
        kept: dict[int, str] = {}
        with self._urls:
            self._urls.seek(0)
            for rank, line in zip(self._ranks, self._urls, strict=True):
                if rank <= last:
                    kept.setdefault(rank, line[:-1].decode())
        urls = [kept[rank] for rank in sorted(kept)]
        starts = range(0, len(urls), _PART_URLS)
        return [ranks.tobytes(), *(pack(urls[start : start + _PART_URLS]) for start in starts)]
