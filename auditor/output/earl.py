"""A result as EARL, W3C's Evaluation and Report Language, in JSON-LD.

Automated rules cover only a part of any criterion, and a sample only a part of a site. So an
outcome is `failed`, `cantTell` or `untested`, and never `passed`.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from auditor.analysis.criteria import clause, coverage, criteria_of
from auditor.analysis.wcag import EN_EDITION, Criterion
from auditor.output import repairs, summary, wording
from auditor.output.names import group_name, listed_name
from auditor.output.text import count, level, share
from auditor.results import CriterionResult, GroupResult, Result, RuleResult, RunInfo, SiteResult

Node = dict[str, Any]

# Text from sites and lists goes only into plain strings, and never into an identifier.
_CONTEXT = {
    "@vocab": "http://www.w3.org/ns/earl#",
    "earl": "http://www.w3.org/ns/earl#",
    "dct": "http://purl.org/dc/terms/",
    "sch": "https://schema.org/",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
    "WCAG21": "http://www.w3.org/TR/WCAG21/#",
    "WCAG22": "http://www.w3.org/TR/WCAG22/#",
    **{name: f"dct:{name}" for name in ("title", "description", "source", "identifier")},
    "date": {"@id": "dct:date", "@type": "xsd:dateTime"},
    "isPartOf": {"@id": "dct:isPartOf", "@type": "@id"},
    **{name: {"@type": "@id"} for name in ("assertedBy", "mode", "outcome", "subject", "test")},
    "share": "sch:additionalProperty",
    "name": "sch:name",
    "estimate": "sch:value",
    "low": "sch:minValue",
    "high": "sch:maxValue",
}
_TOOL, _CHECK = "_:tool", "_:check"


def result_earl(result: Result) -> str:
    """One node a line, since a large run has hundreds of thousands."""
    nodes = ",\n".join(json.dumps(node, allow_nan=False) for node in _Graph(result).nodes())
    return f'{{"@context": {json.dumps(_CONTEXT, indent=2)},\n"@graph": [\n{nodes}\n]}}\n'


class _Graph:
    def __init__(self, result: Result) -> None:
        self._result, self._run = result, result.run
        self._unit = wording.unit(result.run)
        self._criteria = criteria_of(result.run)
        self._untested = {criterion.number for criterion in coverage(result).not_tested}
        text = "WCAG22" if "2.2" in summary.standard_name(result.run) else "WCAG21"
        self._ids = {number: f"{text}:{one.anchor}" for number, one in self._criteria.items()}
        rules = {rule.rule: rule for s in result.sites for rule in (*s.review, *s.rules)}
        self._rules = {name: (f"_:rule{n}", rule) for n, (name, rule) in enumerate(rules.items())}

    def nodes(self) -> Iterator[Node]:
        run, result = self._run, self._result
        about = f"{run.checker}. Each share has its {level(run.confidence)} confidence interval."
        yield _node(_TOOL, ["Assertor", "Software"], title="lakg-audit", description=about)
        yield _node(_CHECK, "TestRequirement", title=f"Only {wording.measure(run)}")
        for number, criterion in self._criteria.items():
            yield _requirement(self._ids[number], criterion, run)
        for name, (node, rule) in self._rules.items():
            criteria = [self._ids[number] for number in rule.criteria if number in self._ids]
            yield _node(
                node, "TestCase", identifier=name, title=repairs.label(rule), isPartOf=criteria
            )
        groups: list[list[str]] = [[] for _ in result.sites]
        for index, group in enumerate(filter(None, [result.overall, *result.groups])):
            yield from self._group(f"_:group{index}", group)
            for place in group.members:
                groups[place].append(f"_:group{index}")
        for place, site in enumerate(result.sites):
            node, title = f"_:site{place}", listed_name(site.columns)
            kinds = ["TestSubject", "sch:WebSite"]
            yield _node(node, kinds, source=site.site, title=title, isPartOf=groups[place])
            yield from self._site(node, site)
            yield from self._pages(node, site)

    def _group(self, node: str, group: GroupResult) -> Iterator[Node]:
        about = f"The mean of {summary.sites_of(group)}; each {summary.weighting(self._run)}."
        name = f"{group.column}: " * (group.column is not None) + group_name(group)
        passing = _share(wording.measure(self._run), group)
        yield _node(node, "TestSubject", title=name, description=about, share=passing)
        for found in group.criteria:
            yield self._failure(node, found)

    def _site(self, node: str, site: SiteResult) -> Iterator[Node]:
        if site.estimate is None:
            yield self._assertion(
                node, _CHECK, "untested", description=wording.why_no_estimate(site)
            )
            return
        outcome = "failed" if site.passed < site.scored else "cantTell"
        passing = _share(wording.measure(self._run), site)
        about = " | ".join([wording.sample(site), *site.notes])
        yield self._assertion(node, _CHECK, outcome, description=about, share=passing)
        failed = {found.criterion: found for found in site.criteria}
        for number, test in self._ids.items():
            if number in failed:
                yield self._failure(node, failed[number])
            else:
                yield self._assertion(
                    node, test, "untested" if number in self._untested else "cantTell"
                )
        for rule in site.review:
            about = f"Needs a person's review: {rule.message} Example: {rule.example} {rule.place}"
            yield self._assertion(node, self._rules[rule.rule][0], "cantTell", description=about)

    def _pages(self, site_node: str, site: SiteResult) -> Iterator[Node]:
        kinds = ["TestSubject", "sch:WebPage" if self._unit == "page" else "sch:DigitalDocument"]
        rules = {rule.rule: rule for rule in site.rules}
        for number, page in enumerate(site.pages):
            if broken := [rules[name] for name in page.rules if name in rules]:
                node = f"{site_node}p{number}"
                yield _node(node, kinds, source=page.url, isPartOf=site_node)
            for rule in broken:
                details = {"date": page.time, **(_place(rule) if page.url == rule.example else {})}
                yield self._assertion(node, self._rules[rule.rule][0], "failed", **details)

    def _failure(self, subject: str, found: CriterionResult) -> Node:
        figure = share(found.estimate, found.low, found.high)
        about = f"{figure} of {self._unit}s fail; seen on {count(found.pages, self._unit)}."
        failing = _share(f"{self._unit}s that fail", found)
        test = self._ids[found.criterion]
        return self._assertion(subject, test, "failed", description=about, share=failing)

    def _assertion(self, subject: str, test: str, outcome: str, **details: Any) -> Node:
        details = {"outcome": f"earl:{outcome}", "date": self._run.started, **details}
        return {
            "@type": "Assertion",
            "assertedBy": _TOOL,
            "mode": "earl:automatic",
            "subject": subject,
            "test": test,
            "result": {"@type": "TestResult", **_given(details)},
        }


def _requirement(node: str, criterion: Criterion, run: RunInfo) -> Node:
    number = clause(criterion, run)
    about = f"Level {criterion.level}." + (f" {EN_EDITION}, clause {number}." if number else "")
    named = {"identifier": criterion.number, "title": criterion.name, "description": about}
    return _node(node, "TestRequirement", **named)


def _place(rule: RuleResult) -> Node:
    return {
        "description": rule.message,
        "info": "\n".join(filter(None, [rule.place, rule.extract])),
    }


def _share(of: str, figure: SiteResult | GroupResult | CriterionResult) -> Node | None:
    if figure.estimate is None:
        return None
    bounds = {"estimate": figure.estimate, "low": figure.low, "high": figure.high}
    return {"@type": "sch:PropertyValue", "name": f"Share of {of}", **bounds}


def _node(node: str, kinds: str | list[str], **properties: Any) -> Node:
    return {"@id": node, "@type": kinds, **_given(properties)}


def _given(properties: Mapping[str, Any]) -> Node:
    return {name: value for name, value in properties.items() if value}
