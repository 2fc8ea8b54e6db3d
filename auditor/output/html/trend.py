"""A trend as one self-contained HTML page of plots."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from auditor.analysis.trend import Line, Point, Trend
from auditor.output import wording
from auditor.output.html.page import fill
from auditor.output.names import names_of

_MOST_SITE_POINTS = 20_000  # that are also listed in figures
_MOST_DOTS = 40


class Scale(NamedTuple):
    """The ends of the upright axis, in percent."""

    bottom: int = 0
    top: int = 100


class Plot(NamedTuple):
    """SVG paths in a box 1,000 wide and 1,000 high, and the points that have a figure."""

    intervals: str
    line: str
    dashes: str  # for the line, where the sites differ from one run to the next
    dots: str
    scale: Scale
    known: list[Point]


def trend_html(trend: Trend) -> str:
    places = {run.id: place for place, run in enumerate(trend.runs)}
    columns: dict[str, list[Line]] = {}
    for group in trend.groups:
        columns.setdefault(group.column or "", []).append(group)
    names = names_of([s.site or "" for s in trend.sites], [s.columns for s in trend.sites])
    sites = zip(names, trend.sites, strict=True)
    return fill(
        "trend.html",
        trend.runs[-1],
        trend=trend,
        simulated=False,
        subject=wording.measure(trend.runs[-1]),
        started={run.id: run.started for run in trend.runs},
        overall=_plot(trend.overall, places, _scale([trend.overall])),
        columns={column: _on_one_scale(groups, places) for column, groups in columns.items()},
        sites=[(name, line, _plot(line, places, Scale())) for name, line in sites],
        lists_points=sum(len(site.points) for site in trend.sites) <= _MOST_SITE_POINTS,
    )


def _on_one_scale(
    lines: Sequence[Line], places: Mapping[int | None, int]
) -> list[tuple[Line, Plot]]:
    scale = _scale(lines)
    return [(line, _plot(line, places, scale)) for line in lines]


def _scale(lines: Iterable[Line]) -> Scale:
    """Whole tens that hold every interval, at least 20 points apart so that noise looks small."""
    bounds = [x for line in lines for p in line.points for x in (p.low, p.high) if x is not None]
    bottom = min(math.floor(min(bounds, default=0) * 10), 8)
    top = max(math.ceil(max(bounds, default=1) * 10), bottom + 2)
    return Scale(bottom * 10, top * 10)


def _plot(line: Line, places: Mapping[int | None, int], scale: Scale) -> Plot:
    """Runs stand evenly apart, and the line breaks at a run that has no figure."""

    def y(share: float | None) -> int:
        return round(1000 * (scale.top - (share or 0) * 100) / (scale.top - scale.bottom))

    known = [point for point in line.points if point.estimate is not None]
    present = {places[point.run]: point for point in known}
    intervals = joined = dashes = dots = last = ""
    for place, point in present.items():
        x, before = round(1000 * (place + 0.5) / len(places)), present.get(place - 1)
        here = f"{x} {y(point.estimate)}"
        intervals += f"M{x} {y(point.low)}V{y(point.high)}"
        solid = before is not None and _same_sites(before, point)
        joined += f"{'L' if solid else 'M'}{here}"
        if before and not solid:
            dashes += f"M{last}L{here}"
        if len(places) <= _MOST_DOTS or not (before or place + 1 in present):
            dots += f"M{here}h0"
        last = here
    return Plot(intervals, joined, dashes, dots, scale, known)


def _same_sites(before: Point, after: Point) -> bool:
    shared = after.compared if after.since == before.run else after.estimated
    return before.estimated == after.estimated == shared
