"""The sites of two runs set side by side, and the change in a site, a group and the whole."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from auditor.analysis.groups import Group, Means, check_sizes, find_groups, flattened, with_missing
from auditor.analysis.matching import match_sites
from auditor.discovery.documents.addresses import document_key
from auditor.discovery.identity import key_under
from auditor.estimation.change import Change, estimate_change, holm
from auditor.estimation.groups import mean_changes
from auditor.estimation.paired import Pairs, pair_up, paired_change
from auditor.pages import Skip
from auditor.results import Figure, PageResult, Result, SiteResult
from auditor.settings import GroupSettings

Verdict = Literal[
    "worse",
    "better",
    "no-clear-change",
    "unchanged",  # two censuses with the same share
    "lost",  # had an estimate, and now has none
    "gained",
    "no-estimate",  # in either run; for a group, no site has one in both
    "removed",  # listed in the earlier run only
    "added",
]

_PASSED = {"passed": True, "failed": False}
_UNJUDGED = {kind.value for kind in Skip if not kind.is_no_page}


@dataclass(frozen=True, slots=True, kw_only=True)
class GroupChange:
    """Every figure speaks of the `compared` sites, which have an estimate in both runs."""

    column: str | None = None  # this and the name are None for the whole list
    name: str | None = None
    verdict: Verdict
    sites: int  # in either run
    compared: int = 0
    before: Figure | None = None
    after: Figure | None = None
    change: float | None = None
    low: float | None = None
    high: float | None = None
    p_value: float | None = None  # None for censuses alone, which need no test
    adjusted_p_value: float | None = None
    members: tuple[int, ...] = ()  # places in `Comparison.sites`


class Match:
    """One site, with its place and its result in each run that lists it."""

    def __init__(self, before: Result, after: Result, old: int | None, new: int | None) -> None:
        self.places = old, new
        self.old = None if old is None else before.sites[old]
        self.new = None if new is None else after.sites[new]
        self._same_order = (before.run.seed, before.run.draw) == (after.run.seed, after.run.draw)
        rules = min(before.run.rules_version, after.run.rules_version)
        self._key = document_key("") if after.run.check == "pdf" else key_under(rules)

    @property
    def sides(self) -> list[SiteResult]:
        return [side for side in (self.old, self.new) if side]

    @property
    def is_compared(self) -> bool:
        return sum(side.estimate is not None for side in self.sides) == 2

    @property
    def is_exact(self) -> bool:
        return not any(side.counts.unknown for side in self.sides)

    @cached_property
    def pairs(self) -> Pairs | None:
        if not self._same_order or self.is_exact:
            return None
        return pair_up(*map(_draws, self._pages))

    def verdicts(self) -> Counter[tuple[bool, bool]]:
        """The pages that both runs judged, by whether they passed before and after."""
        old, new = (
            {key: _PASSED[page.outcome] for key, page in pages.items() if page.outcome in _PASSED}
            for pages in self._pages
        )
        return Counter((passed, new[key]) for key, passed in old.items() if key in new)

    def test(self, level: float) -> Change:
        """For a site that is compared, and not exact."""
        old, new = (side.counts for side in self.sides)
        if self.pairs:
            return paired_change(old, new, self.pairs, level)
        return estimate_change(old, new, level)

    @cached_property
    def _pages(self) -> list[dict[bytes, PageResult]]:
        return [{self._key(page.url): page for page in side.pages} for side in self.sides]


def _draws(pages: dict[bytes, PageResult]) -> dict[bytes, bool | None]:
    return {
        key: _PASSED.get(page.outcome)
        for key, page in pages.items()
        if page.outcome in _UNJUDGED or (page.drawn and page.outcome in _PASSED)
    }


def matches(before: Result, after: Result) -> list[Match]:
    """The sites in the later run's order, then those that only the earlier one lists."""
    earlier = match_sites(*([site.site for site in run.sites] for run in (before, after)))
    removed = sorted(set(range(len(before.sites))).difference(earlier))
    both = [Match(before, after, old, new) for new, old in enumerate(earlier)]
    return both + [Match(before, after, old, None) for old in removed]


def direction(change: float) -> Verdict:
    # Sums in another order differ in their last digits.
    return "worse" if change < -1e-12 else "better" if change > 1e-12 else "unchanged"


def called(change: float, adjusted_p_value: float, level: float) -> Verdict:
    """The verdict on a change that was tested."""
    verdict = direction(change)
    return verdict if adjusted_p_value < 1 - level and verdict != "unchanged" else "no-clear-change"


def group_changes(
    before: Result, after: Result, sites: Sequence[Match], settings: GroupSettings, level: float
) -> list[GroupChange]:
    """The whole list, then its groups. A site is in the group that the later list gives it."""
    if settings.weight == "pages":
        check_sizes(side.pages_found for site in sites for side in site.sides)
    rows = [with_missing(site.sides[-1].columns, site.sides[0].columns) for site in sites]
    groups = find_groups(settings.by, rows)
    changes = [_uncompared(group, sites) for group in groups]
    compared = {
        number: both
        for number, group in enumerate(groups)
        if (both := [sites[n] for n in group.members if sites[n].is_compared])
    }
    if not compared:
        return changes
    members = list(compared.values())
    runs = [Means(run, settings.weight, level) for run in (before, after)]
    places = [[[site.places[n] or 0 for site in group] for group in members] for n in (0, 1)]
    (old, group), (new, _) = map(flattened, places)
    pairs = [site.pairs for group in members for site in group]
    sides = runs[0].strata.at(old), runs[1].strata.at(new)
    tests = np.transpose(mean_changes(*sides, pairs, group, settings.weight == "pages", level))
    figures = [means.passing(its) for means, its in zip(runs, places, strict=True)]
    for number, its, test, was, now in zip(
        compared, members, tests.tolist(), *figures, strict=True
    ):
        assert was and now
        change, exact = now.estimate - was.estimate, all(site.is_exact for site in its)
        low, high, p_value = (
            (change, change, None) if exact else its[0].test(level) if len(its) == 1 else test
        )
        changes[number] = replace(
            changes[number],
            verdict=direction(change),
            compared=len(its),
            before=Figure(*was),
            after=Figure(*now),
            change=change,
            low=min(low, change),
            high=max(high, change),
            p_value=p_value,
        )
    # The whole is a question of its own, whatever groups are asked for.
    return _with_verdicts(changes[:1], level) + _with_verdicts(changes[1:], level)


def _uncompared(group: Group, sites: Sequence[Match]) -> GroupChange:
    verdict: Verdict = "no-estimate"
    if not any(sites[n].old for n in group.members):
        verdict = "added"
    elif not any(sites[n].new for n in group.members):
        verdict = "removed"
    return GroupChange(**group._asdict(), verdict=verdict, sites=len(group.members))


def _with_verdicts(groups: list[GroupChange], level: float) -> list[GroupChange]:
    tested = {n: group.p_value for n, group in enumerate(groups) if group.p_value is not None}
    for n, adjusted in zip(tested, holm(list(tested.values())), strict=True):
        verdict = called(groups[n].change or 0, adjusted, level)
        groups[n] = replace(groups[n], verdict=verdict, adjusted_p_value=adjusted)
    return groups
