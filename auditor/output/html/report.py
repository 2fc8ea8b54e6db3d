"""A result as one self-contained HTML page."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from auditor.output import repairs, summary, wording
from auditor.output.html.page import fill
from auditor.output.names import site_names
from auditor.results import Result, SiteResult

# Rules shown with their examples, over all sites. A site's others get a name and a share.
_DETAILED_RULES = 6000
_LEAST_DETAILED_RULES = 3
_LISTED = 8  # rows in the lists of notes, causes and spending
_OVERVIEW_FROM = 30  # sites, from which the forest plot no longer fits on a screen
_STANDINGS = {
    "pass": "where most {unit}s pass",
    "open": "too close to call",
    "fail": "where most {unit}s fail",
    "none": "with no estimate",
}


class Part(NamedTuple):
    """One stretch of a stacked bar."""

    kind: str
    label: str
    number: int
    start: float
    width: float


class Cause(NamedTuple):
    label: str
    message: str
    sites: int
    first: int  # sites where it is the top cause


class Row(NamedTuple):
    """A site in the table."""

    name: str
    site: SiteResult
    file: str  # its owner's page, if there is one
    standing: str

    def words(self) -> str:
        """What the search box looks in."""
        site = self.site
        rules = [word for rule in site.rules for word in (rule.rule, rule.name, *rule.criteria)]
        words = site.site, site.status, *site.columns.values(), *wording.note_labels(site.notes)
        return " ".join(filter(None, dict.fromkeys([*words, *rules])))


def result_html(result: Result, files: Sequence[str] = ()) -> str:
    """With `files`, one for each site, the page is the index of a folder of owners' pages."""
    sites, unit = result.sites, wording.unit(result.run)
    names = site_names(sites)
    rows = list(map(Row, names, sites, files or [""] * len(sites), map(_standing, sites)))
    ranked = sorted(rows, key=lambda row: _rank(row.site))
    estimated = [row.site for row in ranked if row.site.estimate is not None]
    standings = Counter(row.standing for row in rows if row.standing)
    # A report of one site speaks of that site alone.
    overall = result.overall if len(sites) > 1 else None
    notes = wording.explained_notes(names, [site.notes for site in sites])
    busiest = sorted((row for row in rows if row.site.requested), key=lambda r: -r.site.requested)
    return fill(
        "report.html",
        result.run,
        script="report.js",
        result=result,
        is_index=bool(files),
        simulated=wording.is_simulation(result),
        subject=wording.subject(result),
        overall=overall,
        columns=summary.by_column(result.groups),
        failed=overall.criteria if overall else sites[0].criteria if len(sites) == 1 else (),
        counts_rules=any(site.rules_per_page for site in sites),
        has_site_wide=any(site.without_site_wide for site in sites),
        ranked=ranked,
        estimated=estimated,
        counted=standings.total(),
        scored=sum(site.scored for site in sites),
        widest=max(((site.high or 0) - (site.low or 0) for site in estimated), default=None),
        standings=_stack([(k, v.format(unit=unit), standings[k]) for k, v in _STANDINGS.items()]),
        overview=_overview(estimated) if len(estimated) >= _OVERVIEW_FROM else None,
        notes=repairs.site_wide_note(sites) + notes,
        listed=_LISTED,
        causes=_causes(sites),
        spending=_spending(result),
        busiest=busiest[:_LISTED],
        even_share=round(sum(site.requested for site in sites) / max(len(estimated), 1)),
        detailed=max(_DETAILED_RULES // max(len(sites), 1), _LEAST_DETAILED_RULES),
    )


def _rank(site: SiteResult) -> tuple[float, float]:
    """The highest share first, and among equal shares the fewest rules broken."""
    rules = site.rules_per_page.estimate if site.rules_per_page else 0
    return 1 if site.estimate is None else -site.estimate, rules


def _standing(site: SiteResult) -> str:
    """Which side of one half the site's whole interval lies on."""
    if site.low is None or site.high is None:
        return "" if site.status == "duplicate" else "none"
    return "pass" if site.low > 0.5 else "fail" if site.high < 0.5 else "open"


def _stack(parts: Sequence[tuple[str, str, int]]) -> list[Part]:
    total, start, stack = sum(number for _, _, number in parts), 0.0, []
    for kind, label, number in parts:
        if number:
            stack.append(Part(kind, label, number, start, number / total))
            start += number / total
    return stack


def _spending(result: Result) -> list[Part]:
    no_page, unjudged = wording.split_skips(wording.all_skips(result))
    scored = sum(site.scored for site in result.sites)
    known = sum(site.counts.known_scored for site in result.sites)
    run = result.run
    parts = [
        ("pass", "drawn at random and scored", scored - known),
        ("known", "fetched to find links, and scored", known),
        ("open", f"no {wording.unit(run)} of the site", sum(no_page.values())),
        ("fail", "could not be judged", sum(unjudged.values())),
    ]
    # A window holds pages of other runs, so it does not add up to this run's budget.
    if run.window is None:
        other = "other requests" + ", such as pages read for their links" * (run.check == "pdf")
        parts.append(("open", other, max(run.spent - sum(n for *_, n in parts), 0)))
        parts.append(("none", "not spent", max(run.budget - run.spent, 0)))
    return _stack(parts)


def _causes(sites: Sequence[SiteResult]) -> list[Cause]:
    seen = Counter(found.rule for site in sites for found in site.rules)
    first = Counter(map(repairs.top_cause, sites))
    examples = {found.rule: found for site in reversed(sites) for found in site.rules}
    ranked = sorted(seen, key=lambda rule: (-first[rule], -seen[rule]))[:_LISTED]
    return [
        Cause(repairs.label(examples[rule]), examples[rule].message, seen[rule], first[rule])
        for rule in ranked
    ]


def _overview(sites: Sequence[SiteResult]) -> dict[str, str]:
    """SVG paths, in a box one unit a site high and 1,000 wide: the intervals, and the estimates."""
    paths = dict.fromkeys(["pass", "open", "fail", "estimates"], "")
    for row, site in enumerate(sites):
        low, estimate, high = (round((x or 0) * 1000) for x in (site.low, site.estimate, site.high))
        paths[_standing(site)] += f"M{low} {row}H{high}v1H{low}z"
        paths["estimates"] += f"{'L' if row else 'M'}{estimate} {row + 0.5}"
    return {kind: path for kind, path in paths.items() if path}
