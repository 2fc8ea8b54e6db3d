"""An order of pages whose every prefix is spread evenly over their sorted addresses.

The pages' keys form a binary trie. Of the first c draws that reach a fork, floor(c * s + u) go
left, where s is the left side's share of the pages and u is the fork's own random number. So every
page has the same chance at every length. Forks are named by addresses and not by positions, so
most of the order survives a change of the list.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence

from auditor.estimation.neighbours import BLOCK


def spread_order(
    keys: Sequence[bytes], ranks: Sequence[int], chance: Callable[[bytes], int], draws: int
) -> list[int]:
    """The places of the first `draws` pages. `keys` are sorted and distinct.

    `ranks` are the pages' random 64-bit numbers, and `chance` gives a fork's from its name.
    """
    order = [0] * min(draws, len(keys))
    waiting = [(0, len(keys), list(range(len(order))))]
    while waiting:
        start, end, turns = waiting.pop()
        size = end - start
        if size <= BLOCK:
            block = sorted(range(start, end), key=ranks.__getitem__)
            for turn, place in zip(turns, block, strict=False):
                order[turn] = place
            continue
        fork = _fork(keys[start], keys[end - 1])
        middle = bisect_left(keys, fork, start, end)
        owed, on_left = chance(fork) * size >> 64, middle - start
        left: list[int] = []
        right: list[int] = []
        for turn in turns:
            owed += on_left
            (left if owed >= size else right).append(turn)
            owed %= size
        waiting += [side for side in ((start, middle, left), (middle, end, right)) if side[2]]
    return order


def _fork(first: bytes, last: bytes) -> bytes:
    """The least key that lies on `last`'s side of the first bit at which the two differ."""
    width = len(first)
    difference = int.from_bytes(first) ^ int.from_bytes(last[:width].ljust(width, b"\0"))
    if not difference:
        return first + b"\0"
    after, bit = divmod(difference.bit_length() - 1, 8)
    place = width - 1 - after
    return last[:place] + bytes([last[place] >> bit << bit])
