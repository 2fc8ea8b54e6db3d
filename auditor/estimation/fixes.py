"""Which few rules to repair first, so that the most pages come to pass."""

from collections import defaultdict
from collections.abc import Mapping

_STEPS = 3
_CANDIDATES = 30


def best_repairs(pages: Mapping[frozenset[str], float]) -> list[tuple[str, ...]]:
    """Growing sets of rules, given how much of the site fails on just each set of rules.

    A page passes only when all its rules are repaired, so each step adds the whole of some
    page's remaining rules: those that free the most pages for each rule repaired.
    """
    repaired: tuple[str, ...] = ()
    steps: list[tuple[str, ...]] = []
    for _ in range(_STEPS):
        left: dict[frozenset[str], float] = defaultdict(float)
        for rules, weight in pages.items():
            if remaining := rules.difference(repaired):
                left[remaining] += weight
        if not left:
            break
        candidates = sorted(left, key=lambda rules: (-left[rules] / len(rules), sorted(rules)))
        worth = {
            chosen: sum(weight for rules, weight in left.items() if rules <= chosen) / len(chosen)
            for chosen in candidates[:_CANDIDATES]
        }
        repaired += tuple(sorted(max(worth, key=worth.__getitem__)))
        steps.append(repaired)
    return steps
