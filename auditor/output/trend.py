"""A trend: as tables, as JSON and as CSV."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import TypeVar

from rich.console import Console

from auditor.analysis.trend import Line, Point, Trend
from auditor.errors import InputError
from auditor.output import summary, wording
from auditor.output.comparison import STYLES, VERDICTS
from auditor.output.formats import format_of, write_text
from auditor.output.json_csv import csv_text, json_text, json_value
from auditor.output.names import names_of
from auditor.output.screen import Row, Screen
from auditor.output.text import count, level, percent, points, points_span, share, span
from auditor.results import RunInfo

T = TypeVar("T")

TREND_FORMATS = ("html", "csv", "json")
_MOST_ROWS = 12  # of each group
_NAME_WIDTH, _RUN_WIDTH = 24, 20


def print_trend(trend: Trend, console: Console) -> None:
    """The sites, then each group, then the whole. `trend.warnings` are the caller's to show."""
    runs = _ends(trend.runs, max((console.width - _NAME_WIDTH) // _RUN_WIDTH, 2))
    names = names_of([s.site or "" for s in trend.sites], [s.columns for s in trend.sites])
    with Screen(console) as screen:
        title = f"Share of {wording.measure(trend.runs[-1])}, over {count(len(trend.runs), 'run')}"
        screen.paragraph(title, "bold")
        screen.blank()
        head = Row("Site", [f"Run {run.id}, {_day(run)}" for run in runs])
        screen.table(
            head, [_site_row(*both, runs) for both in zip(trend.sites, names, strict=True)]
        )
        for group in trend.groups:
            _print_group(screen, f"{group.column}: {group.name or '(blank)'}", group, trend)
        _print_group(screen, "All sites", trend.overall, trend)
        screen.blank()
        screen.facts(_facts(trend, len(runs) < len(trend.runs) or len(trend.runs) > _MOST_ROWS))


def render_trend(trend: Trend, format: str) -> str:
    if format == "json":
        return json_text(
            {
                "runs": [json_value(run, {"efficiency"}) for run in trend.runs],
                "confidence": trend.confidence,
                "weight": trend.weight,
                "warnings": trend.warnings,
                "overall": {"points": json_value(trend.overall.points)},
                "groups": [json_value(group, {"site", "columns"}) for group in trend.groups],
                "sites": [_site_json(site) for site in trend.sites],
            }
        )
    if format == "csv":
        return _csv(trend)
    if format == "html":
        from auditor.output.html.trend import trend_html

        return trend_html(trend)
    raise InputError(f"A trend has no format '{format}': use html, csv or json.")


def write_trend(trend: Trend, path: Path) -> None:
    write_text(render_trend(trend, format_of(path, TREND_FORMATS)), path)


def _ends(items: Sequence[T], most: int) -> Sequence[T]:
    """The first, and as many of the last as there is room for."""
    return items if len(items) <= most else [items[0], *items[1 - most :]]


def _day(run: RunInfo) -> str:
    return (run.started or "")[:10]


def _site_row(site: Line, name: str, runs: Sequence[RunInfo]) -> Row:
    figures: dict[int | None, str] = {point.run: _figure(point) for point in site.points}
    return Row(name, [figures.get(run.id, "not listed") for run in runs])


def _figure(point: Point) -> str:
    if point.estimate is None or point.low is None or point.high is None:
        return "no estimate"
    return share(point.estimate, point.low, point.high)


def _print_group(screen: Screen, name: str, line: Line, trend: Trend) -> None:
    days = {run.id: _day(run) for run in trend.runs}
    screen.heading(name)
    head = Row("Run", ["Sites", "Pass", f"{level(trend.confidence)} interval"], "Change")
    screen.table(head, [_group_row(p, days[p.run]) for p in _ends(line.points, _MOST_ROWS)])


def _group_row(point: Point, day: str) -> Row:
    figures = [f"{point.estimated:,} of " * (point.estimated < point.sites) + f"{point.sites:,}"]
    if point.estimate is None or point.low is None or point.high is None:
        return Row(f"{point.run}, {day}", figures, "no estimate", "dim")
    figures += [percent(point.estimate), span(point.low, point.high)]
    remark = ""
    if point.change is not None and point.verdict:
        bounds = points_span(point.change_low or 0, point.change_high or 0)
        remark = (
            f"{VERDICTS[point.verdict]}: {points(point.change)} ({bounds}) "
            f"since run {point.since}, on {count(point.compared or 0, 'site')}"
        )
    return Row(f"{point.run}, {day}", figures, remark, STYLES.get(point.verdict or "", "dim"))


def _facts(trend: Trend, cut: bool) -> list[tuple[str, str]]:
    facts = [
        ("Means", summary.mean_meaning(trend.runs[-1])),
        (
            "Changes",
            "A change is in percentage points, and speaks of the sites with an estimate in both "
            "runs, so sites that join or leave do not move it. To test single sites, use audit "
            "compare.",
        ),
    ]
    shown = "Some runs after the first are not shown. JSON, CSV and HTML have them all."
    return facts + [("Runs", shown)] * cut


def _site_json(site: Line) -> dict[str, object]:
    names = "run", "estimate", "low", "high"
    figures = [{name: getattr(point, name) for name in names} for point in site.points]
    return {"site": site.site, "columns": site.columns, "points": figures}


def _csv(trend: Trend) -> str:
    """A row for each run of the whole, of each group and of each site."""
    started = {run.id: run.started for run in trend.runs}
    figures = [field.name for field in fields(Point) if field.name != "run"]
    kinds = {"overall": [trend.overall], "group": trend.groups, "site": trend.sites}
    rows, listed = [], []
    for kind, lines in kinds.items():
        for line in lines:
            for point in line.points:
                first = [kind, line.site, line.column, line.name, point.run, started[point.run]]
                rows.append([*first, *(getattr(point, name) for name in figures)])
                listed.append(line.columns)
    return csv_text(["kind", "site", "column", "group", "run", "started", *figures], rows, listed)
