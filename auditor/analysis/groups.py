"""The figure of the whole list, and of each group that a column of the list makes."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from auditor.errors import InputError
from auditor.estimation.groups import mean_shares, strata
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
    """The result with its `overall` figure and its `groups`."""
    run, sites = replace(result.run, weight=settings.weight), result.sites
    if run.weight == "pages":
        check_sizes(site.pages_found for site in sites)
    groups = find_groups(settings.by, [site.columns for site in sites])
    overall, *others = group_results(run, sites, groups)
    return replace(result, run=run, overall=overall, groups=tuple(others))


def group_results(
    run: RunInfo, sites: Sequence[SiteResult], groups: Sequence[Group]
) -> list[GroupResult]:
    """Each figure speaks of those members that have an estimate."""
    members = [[n for n in group.members if sites[n].estimate is not None] for group in groups]
    shares = _means(run, [site.counts for site in sites], members)
    criteria = _criteria(run, sites, members)
    return [
        GroupResult(
            **group._asdict(),
            sites=len(group.members),
            estimated=len(estimated),
            criteria=tuple(failed),
            **(share._asdict() if share else {}),
        )
        for group, estimated, share, failed in zip(groups, members, shares, criteria, strict=True)
    ]


def _criteria(
    run: RunInfo, sites: Sequence[SiteResult], members: Sequence[Sequence[int]]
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
        for result, seen, share in zip(results, pages, _means(run, counts, wanted), strict=True):
            if share:
                result.append(replace(example, pages=seen, **share._asdict()))
    return results


def _means(
    run: RunInfo, counts: Sequence[Counts], members: Sequence[Sequence[int]]
) -> list[Share | None]:
    level = run.interval_level or run.confidence
    shares = [estimate_share(counts[g[0]], level) if len(g) == 1 else None for g in members]
    if several := [number for number, group in enumerate(members) if len(group) > 1]:
        places = np.concatenate([members[number] for number in several])
        group = np.repeat(np.arange(len(several)), [len(members[number]) for number in several])
        sites = strata([counts[place] for place in places])
        means = mean_shares(sites, group, run.weight == "pages", run.confidence)
        for number, figures in zip(several, np.transpose(means).tolist(), strict=True):
            shares[number] = Share(*figures)
    return shares
