"""The figure of the whole list, and of each group that a column of the list makes."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from auditor.errors import InputError
from auditor.estimation.groups import Places, Strata, mean_shares, strata
from auditor.estimation.lean import Aim, find_lean
from auditor.estimation.share import Counts, Share, estimate_share
from auditor.inputs.text import quoted
from auditor.results import CriterionResult, GroupResult, Result, RunInfo, SiteResult
from auditor.settings import GroupSettings

Columns = Mapping[str, str]  # a site's cells in the site list


class Group(NamedTuple):
    column: str | None  # this and the name are None for the whole list
    name: str | None
    members: tuple[int, ...]


def folded(text: str) -> str:
    """What is the same for spellings that differ only in case or stray spaces."""
    return " ".join(unicodedata.normalize("NFC", text.casefold()).split())


def cell(row: Columns, column: str) -> str:
    """Blank where the row has no such column, however it is spelt."""
    if column in row:
        return row[column]
    return next((text for name, text in row.items() if folded(name) == folded(column)), "")


def with_missing(row: Columns, other: Columns) -> dict[str, str]:
    """The row, and the other's cells in the columns that it lacks."""
    own = set(map(folded, row))
    return {**row, **{name: text for name, text in other.items() if folded(name) not in own}}


def find_columns(wanted: Iterable[str], rows: Iterable[Columns]) -> list[str]:
    """The wanted columns as the list spells them. An unknown one is an error."""
    known = list(dict.fromkeys(name for row in rows for name in row))
    found = []
    for name in wanted:
        alike = [name] if name in known else [k for k in known if folded(k) == folded(name)]
        if not alike:
            has = ", ".join(map(quoted, known[:30])) + ", ..." * (len(known) > 30)
            has = f"its other columns are {has}" if known else "it has only addresses"
            raise InputError(f"The site list has no column {quoted(name)} to group by: {has}.")
        found.append(alike[0])
    return list(dict.fromkeys(found))


def find_groups(by: Iterable[str], rows: Sequence[Columns]) -> list[Group]:
    """The whole list, then each column's groups by name, with the blank one last."""
    groups = [Group(None, None, tuple(range(len(rows))))]
    for column in find_columns(by, rows):
        cells = [" ".join(cell(row, column).split()) for row in rows]
        members = defaultdict(list)
        for place, text in enumerate(cells):
            members[folded(text)].append(place)
        for key in sorted(members, key=lambda key: (not key, key)):
            name = Counter(cells[place] for place in members[key]).most_common(1)[0][0]
            groups.append(Group(column, name, tuple(members[key])))
    return groups


def check_sizes(sizes: Iterable[int | None]) -> None:
    if None in sizes:
        raise InputError("--weight pages needs a scenario that gives every site's pages.")


def with_groups(result: Result, settings: GroupSettings) -> Result:
    """The result with its `overall` figure and its `groups`, of the sites with an estimate."""
    run, sites = replace(result.run, weight=settings.weight), result.sites
    if run.weight == "pages":
        check_sizes(site.pages_found for site in sites)
    groups = find_groups(settings.by, [site.columns for site in sites])
    members = [[n for n in group.members if sites[n].estimate is not None] for group in groups]
    means = Means(result, run.weight, run.confidence)
    figures = means.passing(members), _criteria(means, sites, members)
    overall, *others = (
        GroupResult(
            **group._asdict(),
            sites=len(group.members),
            estimated=len(estimated),
            criteria=tuple(failed),
            **(share._asdict() if share else {}),
        )
        for group, estimated, share, failed in zip(groups, members, *figures, strict=True)
    )
    return replace(result, run=run, overall=overall, groups=tuple(others))


class Means:
    """Means over a run's sites. A group is the places of some sites that have an estimate."""

    def __init__(self, result: Result, weight: str, confidence: float) -> None:
        self._by_pages, self._confidence = weight == "pages", confidence
        self._site_level = max(result.run.interval_level or 0, confidence)
        self._counts = [site.counts for site in result.sites]
        steering = [site.steered_by or site.counts for site in result.sites]
        self._lean = find_lean(steering, _aim(result.run))
        self.strata = strata(self._counts, self._lean)

    def passing(self, groups: Sequence[Sequence[int]]) -> list[Share | None]:
        return self._shares(self._counts, self.strata, groups)

    def having(
        self, counts: Sequence[Counts], groups: Sequence[Sequence[int]]
    ) -> list[Share | None]:
        """The share of a trait of failing pages, whose pages are the `passed` of `counts`."""
        return self._shares(counts, strata(counts, self._lean, of_failing=True), groups)

    def _shares(
        self, counts: Sequence[Counts], sites: Strata, groups: Sequence[Sequence[int]]
    ) -> list[Share | None]:
        level = self._site_level
        shares = [estimate_share(counts[g[0]], level) if len(g) == 1 else None for g in groups]
        if several := [number for number, group in enumerate(groups) if len(group) > 1]:
            places, group = flattened([groups[number] for number in several])
            means = mean_shares(sites.at(places), group, self._by_pages, self._confidence)
            for number, figures in zip(several, np.transpose(means).tolist(), strict=True):
                shares[number] = Share(*figures)
        return shares


def flattened(groups: Sequence[Sequence[int]]) -> tuple[Places, Places]:
    """All members in one row, and the number of each one's group."""
    return np.concatenate(groups), np.repeat(np.arange(len(groups)), list(map(len, groups)))


def _aim(run: RunInfo) -> Aim | None:
    if run.stopped == "precise":
        return "precision"
    if run.policy != "lakg":
        return None
    return "widest" if run.objective == "widest" else "variance"


def _criteria(
    means: Means, sites: Sequence[SiteResult], members: Sequence[Sequence[int]]
) -> list[list[CriterionResult]]:
    failing: dict[str, dict[int, CriterionResult]] = defaultdict(dict)
    for place, site in enumerate(sites):
        for found in site.criteria:
            failing[found.criterion][place] = found
    results: list[list[CriterionResult]] = [[] for _ in members]
    unfailed = [site.counts._replace(passed=0, known_passed=0) for site in sites if failing]
    for criterion in sorted(failing, key=lambda name: [(len(n), n) for n in name.split(".")]):
        by_site = failing[criterion]
        counts = [by_site[n].counts if n in by_site else none for n, none in enumerate(unfailed)]
        pages = [sum(by_site[n].pages for n in group if n in by_site) for group in members]
        wanted = [group if seen else [] for group, seen in zip(members, pages, strict=True)]
        example = replace(next(iter(by_site.values())), counts=Counts())
        for result, seen, share in zip(results, pages, means.having(counts, wanted), strict=True):
            if share:
                result.append(replace(example, pages=seen, **share._asdict()))
    return results
