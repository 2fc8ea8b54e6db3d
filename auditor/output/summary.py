"""What the outputs say, in words, about the whole list, its groups, and the success criteria."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from auditor.analysis.criteria import coverage, criteria_of, standard
from auditor.analysis.wcag import AXE_RELEASE, Criterion
from auditor.output.names import group_name
from auditor.output.text import count, level, percent, share, some
from auditor.output.wording import unit
from auditor.results import CriterionResult, GroupResult, Result, RunInfo, SiteResult


def each_alone(result: Result) -> Iterator[Result]:
    """Each site as a result of its own, with the figures of the whole and of its groups."""
    groups: list[list[GroupResult]] = [[] for _ in result.sites]
    for group in result.groups:
        cut = replace(group, members=(0,))
        for place in group.members:
            groups[place].append(cut)
    overall = result.overall and replace(result.overall, members=(0,))
    settings = result.run.site_settings
    for site, its_groups in zip(result.sites, groups, strict=True):
        own = {site.site: settings[site.site]} if site.site in settings else {}
        run = replace(result.run, site_settings=own) if settings else result.run
        yield Result(run, (site,), overall, tuple(its_groups))


def alone(result: Result, site: SiteResult) -> Result:
    return next(one for one in each_alone(result) if one.sites[0] is site)


def by_column(groups: Sequence[GroupResult]) -> dict[str, list[GroupResult]]:
    """Each column's groups, the highest share first."""
    columns: dict[str, list[GroupResult]] = {group.column or "": [] for group in groups}
    for group in sorted(groups, key=lambda g: 1 if g.estimate is None else -g.estimate):
        columns[group.column or ""].append(group)
    return columns


def group_facts(result: Result) -> list[tuple[str, str]]:
    """The figure of the whole and of each group, as labels and sentences."""
    facts = []
    for group in filter(None, [result.overall, *result.groups]):
        name = f"{group.column}: " * (group.column is not None) + group_name(group)
        if group.estimate is None or group.low is None or group.high is None:
            facts.append((name, "no estimate"))
        else:
            figure = share(group.estimate, group.low, group.high)
            facts.append((name, f"{figure}, from {sites_of(group)}"))
    return facts


def sites_of(group: GroupResult) -> str:
    """Such as "79 of 80 sites", where some have no estimate."""
    return f"{group.estimated:,} of " * (group.estimated < group.sites) + count(group.sites, "site")


def weighting(run: RunInfo) -> str:
    return f"counts by its {unit(run)}s found" if run.weight == "pages" else "counts once"


def mean_meaning(run: RunInfo) -> str:
    return (
        f"A figure for several sites is the mean of their shares, in which each site with an "
        f"estimate {weighting(run)}. It allows for the way the budget was split, so publish it, "
        f"with its {level(run.confidence)} interval, as the mean. It speaks of those sites alone."
    )


def partial_lists(result: Result) -> str:
    """A mean is quoted without its sites' notes, so it needs this one of its own."""
    number, found = sum(site.page_list == "partial" for site in result.sites), unit(result.run)
    text = f"The list of {found}s is partial for {count(number, 'site')}."
    return f"{text} The figures speak of the {found}s found." if number else ""


def most_failed(group: GroupResult) -> str:
    worst = max(group.criteria, key=lambda found: found.estimate, default=None)
    return f"{worst.criterion} {worst.name} ({percent(worst.estimate)})" if worst else ""


def rank(found: CriterionResult) -> str:
    return f"Level {found.level}" + (f", clause {found.clause}" if found.clause else "")


def criterion_line(found: CriterionResult) -> str:
    figure = share(found.estimate, found.low, found.high)
    return f"{found.criterion} {found.name} ({rank(found)}): {figure}"


def standard_name(run: RunInfo) -> str:
    """Such as "WCAG 2.1 AA", or nothing for a run that checks no criteria."""
    chosen = standard(run)
    return f"WCAG {chosen[0]} {chosen[1]}" if chosen else ""


def unfailed_criteria(
    result: Result, failed: Sequence[str]
) -> list[tuple[str, str, list[Criterion]]]:
    """The criteria of the standard that are not among `failed`: a label, its meaning, and them."""
    run, covered = result.run, coverage(result)
    others = (
        f"No automated rule covers these, of the {len(criteria_of(run))} in {standard_name(run)}."
    )
    if run.ignored:
        others = others.replace("rule", "rule that was counted")
    if run.check != "pdf" and f"axe-core {AXE_RELEASE}." not in run.checker:
        others += f" The list is for axe-core {AXE_RELEASE}, and this run had another release."
    kinds = [
        (
            "No failure seen",
            "Rules cover a part of each of these, so that does not show that they are met.",
            [criterion for criterion in covered.tested if criterion.number not in failed],
        ),
        ("Review only", "Their rules only point out places for a person.", covered.review_only),
        ("Not tested", others, covered.not_tested),
    ]
    return [kind for kind in kinds if kind[2]]


def criteria_facts(result: Result, failed: Sequence[str]) -> list[tuple[str, str]]:
    return [
        (label, f"{some([one.number for one in criteria], len(criteria))}. {meaning}")
        for label, meaning, criteria in unfailed_criteria(result, failed)
    ]
