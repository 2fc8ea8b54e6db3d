"""A comparison of two runs: as a table, as JSON and as CSV."""

from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from rich.console import Console

from auditor.analysis.change import GroupChange
from auditor.analysis.comparison import Comparison, SiteChange
from auditor.errors import InputError
from auditor.output import summary, wording
from auditor.output.formats import format_of, write_text
from auditor.output.json_csv import Column, csv_text, json_text, json_value
from auditor.output.names import names_of
from auditor.output.screen import Row, Screen
from auditor.output.text import (
    count,
    level,
    moment,
    percent,
    points,
    points_span,
    some,
)
from auditor.results import RunInfo, SiteResult
from auditor.rule_names import rule_name

COMPARISON_FORMATS = ("csv", "json")
# In the order of the table: what needs attention comes first.
VERDICTS = {
    "worse": "worse",
    "lost": "no longer estimated",
    "better": "better",
    "no-clear-change": "no clear change",
    "unchanged": "unchanged",
    "gained": "no earlier estimate",
    "no-estimate": "no estimate in either run",
    "added": "only in the later run",
    "removed": "only in the earlier run",
}
STYLES = {"worse": "bold red", "better": "bold green", "lost": "yellow"}
_SIDE = (
    "status",
    "reason",
    "page_list",
    "pages_found",
    "scored",
    "passed",
    "estimate",
    "low",
    "high",
)
_FIGURES = ("change", "low", "high", "p_value", "adjusted_p_value")


def print_comparison(comparison: Comparison, console: Console) -> None:
    """The table, real changes first. `comparison.warnings` are the caller's to show."""
    order = list(VERDICTS)
    sites = sorted(comparison.sites, key=lambda site: order.index(site.verdict))
    names = names_of([site.site for site in sites], list(map(_columns, sites)))
    titles = ["Before", "After", "Change", f"{level(comparison.confidence)} interval"]
    with Screen(console) as screen:
        screen.paragraph(f"Change in the share of {wording.measure(comparison.after)}", "bold")
        screen.blank()
        screen.table(Row("Site", titles, "Verdict"), list(map(_row, sites, names)))
        if any(site.new_rules or site.vanished_rules for site in sites):
            screen.heading("Rules seen in one run only")
            for site, name in zip(sites, names, strict=True):
                _print_rules(screen, site, name, wording.unit(comparison.after))
        if notes := wording.explained_notes(names, [site.notes for site in sites]):
            screen.blank()
        for note in notes:
            screen.paragraph(note, hang=2)
        if len(sites) > 1:
            _print_groups(screen, comparison, titles)
        screen.blank()
        screen.facts(_facts(comparison))


def render_comparison(comparison: Comparison, format: str) -> str:
    if format == "json":
        return json_text(
            {
                "before": json_value(comparison.before, {"efficiency"}),
                "after": json_value(comparison.after, {"efficiency"}),
                "confidence": comparison.confidence,
                "warnings": comparison.warnings,
                "weight": comparison.weight,
                "overall": json_value(comparison.overall, {"column", "name"}),
                "groups": json_value(comparison.groups),
                "sites": [_site_json(site) for site in comparison.sites],
            }
        )
    if format == "csv":
        return _csv(comparison)
    raise InputError(f"A comparison has no format '{format}': use csv or json.")


def write_comparison(comparison: Comparison, path: Path) -> None:
    write_text(render_comparison(comparison, format_of(path, COMPARISON_FORMATS)), path)


def _row(site: SiteChange, name: str) -> Row:
    sides = site.before, site.after
    figures = [percent(s.estimate) for s in sides if s and s.estimate is not None]
    remarks = [VERDICTS[site.verdict], *wording.note_labels(site.notes)]
    if site.change is not None and site.low is not None and site.high is not None:
        figures += [points(site.change), points_span(site.low, site.high)]
    elif figures:
        remarks[0] += (
            f" ({'was' if site.verdict in ('lost', 'removed') else 'now'} {figures.pop()})"
        )
    if site.broke or site.mended:
        remarks.append(f"{site.broke:,} broke, {site.mended:,} mended of {site.shared:,} met again")
    if site.after and site.after.estimate is None:
        remarks.append(wording.why_no_estimate(site.after))
    return Row(name, figures, "; ".join(remarks), STYLES.get(site.verdict, "dim"))


def _print_groups(screen: Screen, comparison: Comparison, titles: list[str]) -> None:
    for column in dict.fromkeys(group.column for group in comparison.groups) or [None]:
        groups = [group for group in comparison.groups if group.column == column]
        screen.blank()
        head = Row(f"By {column}" if column else "", ["Sites", *titles], "Verdict")
        screen.table(head, [_group_row(group) for group in (*groups, comparison.overall)])


def _group_row(group: GroupChange) -> Row:
    name = "All sites" if group.column is None else group.name or "(blank)"
    figures = [f"{group.compared:,} of " * (group.compared < group.sites) + f"{group.sites:,}"]
    words = (
        "no site has both estimates" if group.verdict == "no-estimate" else VERDICTS[group.verdict]
    )
    if group.before and group.after:
        figures += [percent(group.before.estimate), percent(group.after.estimate)]
        figures += [points(group.change or 0), points_span(group.low or 0, group.high or 0)]
    return Row(name, figures, words, STYLES.get(group.verdict, "dim"))


def _print_rules(screen: Screen, site: SiteChange, name: str, unit: str) -> None:
    if site.new_rules or site.vanished_rules:
        screen.unbroken(name)
    for label, rules in ("new", site.new_rules), ("vanished", site.vanished_rules):
        if clear := [
            f"{rule_name(r.rule)} ({percent(r.estimate)} of {unit}s)" for r in rules if r.clear
        ]:
            screen.paragraph(f"{label}: {', '.join(clear)}", indent=2, hang=2)
        if rare := [rule_name(rule.rule) for rule in rules if not rule.clear]:
            screen.paragraph(f"{label}, or missed by one sample: {some(rare)}", "dim", 2, hang=2)


def _facts(comparison: Comparison) -> list[tuple[str, str]]:
    verdicts = Counter[str](site.verdict for site in comparison.sites)
    totals = [f"{words}: {verdicts[key]:,}" for key, words in VERDICTS.items() if verdicts[key]]
    tested = sum(site.p_value is not None for site in comparison.sites)
    meaning = "Changes are in percentage points."
    if tested:
        meaning += (
            " 'worse' and 'better' are real changes: the chance of even one false call is at most "
            f"{level(1 - comparison.confidence)} over the {count(tested, 'site')} tested. An "
            "interval speaks of its own site alone, so it can exclude 0 with no clear change."
        )
    if any(site.change is not None and site.p_value is None for site in comparison.sites):
        meaning += " 'exact' means that both runs judged every page found."
    if paired := sum(site.paired for site in comparison.sites):
        meaning += f" The runs have one seed, so pages are paired on {count(paired, 'site')}."
    facts = [
        ("Before", _run(comparison.before)),
        ("After", _run(comparison.after)),
        ("Sites", f"{'; '.join(totals).capitalize() or 'None'}."),
        ("Meaning", meaning),
    ]
    return facts + [("Means", _means(comparison))] * (len(comparison.sites) > 1)


def _means(comparison: Comparison) -> str:
    each = summary.weighting(replace(comparison.after, weight=comparison.weight))
    return (
        f"A mean speaks of the sites with an estimate in both runs, and each {each}. All sites "
        f"together{', and the groups,' * bool(comparison.groups)} are tested apart from single "
        f"sites{', each' * bool(comparison.groups)} with the same small chance of a false call."
    )


def _run(run: RunInfo) -> str:
    parts = [
        "A simulation" if run.id is None else f"Run {run.id}",
        moment(run.started) if run.started else "",
        count(run.spent, "page"),
        "" if run.id is None else run.checker,
        "" if run.complete else "unfinished",
    ]
    return ", ".join(filter(None, parts)) + "."


def _site_json(site: SiteChange) -> dict[str, Any]:
    return {
        **json_value(site, {"before", "after"}),
        "before": _side_json(site.before),
        "after": _side_json(site.after),
        "columns": _columns(site),
    }


def _side_json(side: SiteResult | None) -> dict[str, Any] | None:
    return {name: json_value(getattr(side, name)) for name in _SIDE} if side else None


def _csv(comparison: Comparison) -> str:
    side = ("status", "pages_found", "scored", "estimate", "low", "high")
    header = ["site", "verdict", *_FIGURES]
    header += [f"{when}_{name}" for when in ("before", "after") for name in side]
    rows = [
        [
            *(getattr(site, name) for name in ("site", "verdict", *_FIGURES)),
            *(getattr(run, name, None) for run in (site.before, site.after) for name in side),
            "; ".join(rule.rule for rule in site.new_rules),
            "; ".join(rule.rule for rule in site.vanished_rules),
            " | ".join(site.notes),
        ]
        for site in comparison.sites
    ]
    header += ["new_rules", "vanished_rules", "notes"]
    listed = [_columns(site) for site in comparison.sites]
    return csv_text(header, rows, listed, _later_columns(comparison))


def _later_columns(comparison: Comparison) -> list[Column]:
    sites = comparison.sites
    columns: list[Column] = [
        (name, [getattr(site, name) for site in sites])
        for name in ("paired", "shared", "broke", "mended")
    ]
    groups: dict[str, dict[int, GroupChange]] = defaultdict(dict)
    for group in comparison.overall, *comparison.groups:
        title = "overall" if group.column is None else f"{group.column}_group"
        groups[title].update(dict.fromkeys(group.members, group))
    return columns + [
        (f"{title}_{name}", [getattr(of_site[place], name) for place in range(len(sites))])
        for title, of_site in groups.items()
        for name in ("verdict", "compared", "change", "low", "high")
    ]


def _columns(site: SiteChange) -> dict[str, str]:
    side = site.after or site.before
    return side.columns if side else {}
