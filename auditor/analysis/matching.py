"""Which sites of two runs are the same, and what keeps the runs from being set side by side."""

import re
from collections import Counter
from collections.abc import Sequence

from auditor.results import RunInfo

_VERSIONS = re.compile(r"\b(Nu|axe-core) [^,;]*")


def match_sites(earlier: Sequence[str], later: Sequence[str]) -> list[int | None]:
    """For each later address, its place among the earlier ones.

    An address that only changed its scheme or its `www` is the same site, if no other is like it.
    """
    places = {address: place for place, address in enumerate(earlier)}
    matches = [places.pop(address, None) for address in later]
    left = Counter(map(_bare, places))
    new = Counter(_bare(a) for a, match in zip(later, matches, strict=True) if match is None)
    moved = {_bare(a): place for a, place in places.items() if left[_bare(a)] == new[_bare(a)] == 1}
    return [
        moved.get(_bare(address)) if match is None else match
        for address, match in zip(later, matches, strict=True)
    ]


def _bare(address: str) -> str:
    return address.split("://", 1)[-1].removeprefix("www.").rstrip("/")


def other_measure(run: RunInfo, other: RunInfo) -> str | None:
    """What makes the two runs' shares measure different things, if anything."""
    mine, theirs = _measure(run), _measure(other)
    return next((what for what in mine if mine[what] != theirs[what]), None)


def since_of(run: RunInfo) -> str:
    return run.checker.partition(", since ")[2]


def _measure(run: RunInfo) -> dict[str, object]:
    return {
        "another check": run.check,
        "another version of the rules": run.rules_version,
        "another --since": since_of(run),
        "another standard or viewport": _VERSIONS.sub("", run.checker),
        "another choice of --keep-views": run.keep_views,
        "other ignored rules": set(run.ignored),
        "other URL patterns": (set(run.include), set(run.exclude)),
    }


def other_own_settings(run: RunInfo, site: str, other: RunInfo, other_site: str) -> bool:
    """Whether the configuration had the two runs measure one site in different ways."""
    return run.site_settings.get(site, {}) != other.site_settings.get(other_site, {})


def shared_verdicts(old: RunInfo, new: RunInfo) -> int | None:
    """The last run whose verdicts both windows hold."""
    # Two runs with one number come from different stores, and share nothing.
    if old.id == new.id:
        return None
    shared = {old.id, *old.window_runs} & {new.id, *new.window_runs}
    return max((number for number in shared if number is not None), default=None)
