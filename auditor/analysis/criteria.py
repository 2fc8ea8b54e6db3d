"""WCAG's success criteria: which a run tests, and the share of a site's pages that fails each."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from auditor.analysis.sample import Sample
from auditor.analysis.wcag import CRITERIA, REVIEW_RULES, Criterion
from auditor.pages import Finding
from auditor.results import CriterionResult, Result, RunInfo

# Read from the checker's version, which is where runs of every release record it.
_STANDARD = re.compile(r"WCAG (2\.\d) (A+)")


class Coverage(NamedTuple):
    """The criteria of a run's standard, by what its rules can say of them."""

    tested: list[Criterion]  # some rule can fail a page on it
    review_only: list[Criterion]  # its rules only ever ask for a person's review
    not_tested: list[Criterion]


def standard(run: RunInfo) -> tuple[str, str] | None:
    """The WCAG version and level, or None for a run that checks no criteria."""
    if run.check == "pdf":
        return "2.1", "AA"
    found = _STANDARD.search(run.checker) if run.check != "html" else None
    return (found[1], found[2]) if found else None


def criteria_of(run: RunInfo) -> Mapping[str, Criterion]:
    """Those of the run's standard, in order, by number."""
    chosen = standard(run)
    return _criteria(*chosen) if chosen else {}


def clause(criterion: Criterion, run: RunInfo) -> str | None:
    return criterion.clause(documents=run.check == "pdf")


def site_criteria(
    run: RunInfo, sample: Sample, findings: Iterable[Mapping[str, Finding]]
) -> tuple[CriterionResult, ...]:
    """`findings` has those of each broken rule, by URL."""
    urls: dict[str, set[str]] = defaultdict(set)
    for pages in findings:
        for number in next(iter(pages.values())).criteria:
            urls[number].update(pages)

    def result(criterion: Criterion, pages: set[str]) -> CriterionResult:
        counts = sample.counts_of(lambda page: page.url in pages)
        named = criterion.number, criterion.name, criterion.level, clause(criterion, run)
        return CriterionResult(*named, len(pages), *sample.share_from(counts), counts)

    # A rule may also name criteria above the run's level, which are left out.
    known = criteria_of(run) if urls else {}
    return tuple(result(known[number], urls[number]) for number in known if number in urls)


def coverage(result: Result) -> Coverage:
    """What the run found comes before our list of rules, which is of one release of axe."""
    run, sorted_out = result.run, Coverage([], [], [])
    known = criteria_of(run)
    sites = result.sites if known else ()
    failed = {n for site in sites for rule in site.rules for n in rule.criteria}
    reviewed = {n for site in sites for rule in site.review for n in rule.criteria}
    for number, criterion in known.items():
        rules = {
            rule
            for rule in criterion.rules
            if rule.startswith("pdf-") == (run.check == "pdf") and rule not in run.ignored
        }
        if number in failed or rules - REVIEW_RULES:
            sorted_out.tested.append(criterion)
        elif number in reviewed or rules:
            sorted_out.review_only.append(criterion)
        else:
            sorted_out.not_tested.append(criterion)
    return sorted_out


@lru_cache
def _criteria(version: str, level: str) -> dict[str, Criterion]:
    return {each.number: each for each in CRITERIA if each.belongs_to(version, level)}
