"""Each site's and group's figure over the stored runs that measure the same thing."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from auditor.analysis.groups import Columns, cell, find_columns, folded, with_groups, with_missing
from auditor.analysis.matching import match_sites, other_measure, shared_verdicts
from auditor.analysis.run import add_ignored, run_info, set_confidence, site_figures
from auditor.errors import InputError
from auditor.results import GroupResult, Result, RunInfo, SiteResult
from auditor.settings import File, GroupSettings, LiveSettings, strings
from auditor.store.records import RunRecord
from auditor.store.runs import Store


@dataclass(frozen=True, slots=True, kw_only=True)
class Point:
    """A site's or a group's figure in one run."""

    run: int
    sites: int = 1
    estimated: int
    estimate: float | None
    low: float | None
    high: float | None
    # A group's change since an earlier run, over the `compared` sites that both runs estimate.
    since: int | None = None
    compared: int | None = None
    change: float | None = None
    change_low: float | None = None
    change_high: float | None = None
    verdict: str | None = None  # as in a comparison


@dataclass(frozen=True, slots=True, kw_only=True)
class Line:
    """A site has `site` and `columns`, a group `column` and `name`, and the whole list neither."""

    site: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    column: str | None = None
    name: str | None = None  # "" for the sites whose cell is blank
    points: tuple[Point, ...] = ()  # oldest first, for those runs that list it


@dataclass(frozen=True, slots=True)
class Trend:
    runs: tuple[RunInfo, ...]  # oldest first
    confidence: float
    weight: str
    overall: Line
    groups: tuple[Line, ...]
    sites: tuple[Line, ...]  # in the last run's order, then those that it no longer lists
    warnings: tuple[str, ...]


def read_trend(
    store: File = LiveSettings.store,
    run: int | None = None,
    *,
    by: Iterable[str] = (),
    weight: str = GroupSettings.weight,
    ignore: Iterable[str] = (),
) -> Trend:
    """The finished runs that measure what `run` does, by default the last finished one."""
    settings = GroupSettings(strings(by), weight)
    with closing(Store(Path(store), create=False)) as opened:
        records, warnings = _comparable(opened, run, strings(ignore))
        confidence = max(record.settings["confidence"] for record in records)
        addresses, cells, numbers = _all_sites(opened, records)
        settings = replace(settings, by=tuple(find_columns(settings.by, cells)))
        runs: list[RunInfo] = []
        site_points: list[list[Point]] = [[] for _ in addresses]
        group_points: dict[tuple[str | None, str], list[Point]] = defaultdict(list)
        names = {}
        for record, places in zip(records, numbers, strict=True):
            set_confidence(record, confidence)
            result = _labelled(site_figures(opened, record), [cells[n] for n in places], settings)
            runs.append(result.run)
            for place, site in zip(places, result.sites, strict=True):
                site_points[place].append(_site_point(record.id, site))
            for group in filter(None, (result.overall, *result.groups)):
                key = group.column, folded(group.name or "")
                names[key] = group.name
                group_points[key].append(_group_point(record.id, group))
    order = [None, *settings.by]
    overall, *groups = (
        Line(column=key[0], name=names[key], points=tuple(group_points[key]))
        for key in sorted(names, key=lambda key: (order.index(key[0]), not key[1], key[1]))
    )
    sites = tuple(
        Line(site=address, columns=columns, points=tuple(points))
        for address, columns, points in zip(addresses, cells, site_points, strict=True)
    )
    warnings += _cautions(runs)
    return Trend(tuple(runs), confidence, weight, overall, tuple(groups), sites, tuple(warnings))


def _comparable(
    store: Store, run: int | None, ignore: Sequence[str]
) -> tuple[list[RunRecord], list[str]]:
    """The runs of the trend, and a sentence for each reason why others are left out."""
    chosen, records = store.run(run), store.runs()
    finished = [record for record in records if record.complete]
    if run is None and finished:
        chosen = finished[-1]
    if not chosen.complete:
        raise InputError(f"Run {chosen.id} is unfinished, and a trend needs finished runs.")
    for record in chosen, *records:
        add_ignored(record, ignore)
    model, listed = run_info(store, chosen), [site.address for site in store.sites(chosen.id)]

    def objection(record: RunRecord) -> str | None:
        if not record.complete:
            return "unfinished"
        if set(match_sites([site.address for site in store.sites(record.id)], listed)) == {None}:
            return f"no site in common with run {chosen.id}"
        difference = other_measure(run_info(store, record), model)
        return difference and f"{difference} than run {chosen.id}"

    by_objection = defaultdict(list)
    for record in records:
        by_objection[objection(record)].append(record)
    kept = by_objection.pop(None)
    return kept, [f"Left out ({why}): {_numbered(runs)}." for why, runs in by_objection.items()]


def _numbered(runs: Sequence[RunRecord]) -> str:
    if len(runs) > 6:
        return f"{len(runs):,} runs from {runs[0].id} to {runs[-1].id}"
    return f"run{'s' * (len(runs) > 1)} {', '.join(str(run.id) for run in runs)}"


def _all_sites(
    store: Store, records: Sequence[RunRecord]
) -> tuple[list[str], list[dict[str, str]], list[list[int]]]:
    """Every site's newest address and cells, and each run's sites as places among those."""
    addresses: list[str] = []
    cells: list[dict[str, str]] = []
    numbers: list[list[int]] = []
    for record in reversed(records):
        sites, places = store.sites(record.id), []
        matches = match_sites(addresses, [site.address for site in sites])
        for site, place in zip(sites, matches, strict=True):
            if place is None:
                place = len(addresses)
                addresses.append(site.address)
                cells.append({})
            cells[place] = with_missing(cells[place], site.columns)
            places.append(place)
        numbers.insert(0, places)
    return addresses, cells, numbers


def _labelled(result: Result, newest: Sequence[Columns], settings: GroupSettings) -> Result:
    """With its groups. A run whose list lacked a column takes the cells from the other lists."""
    sites = []
    for site, cells in zip(result.sites, newest, strict=True):
        known = with_missing(site.columns, cells)
        sites.append(replace(site, columns={name: cell(known, name) for name in settings.by}))
    return with_groups(replace(result, sites=tuple(sites)), settings)


def _site_point(run: int, site: SiteResult) -> Point:
    estimated = int(site.estimate is not None)
    return Point(run=run, estimated=estimated, estimate=site.estimate, low=site.low, high=site.high)


def _group_point(run: int, group: GroupResult) -> Point:
    names = "sites", "estimated", "estimate", "low", "high"
    return Point(run=run, **{name: getattr(group, name) for name in names})


def _cautions(runs: Sequence[RunInfo]) -> list[str]:
    cautions = []
    for name in "checker", "browser":
        if changed := [b.id for a, b in pairwise(runs) if getattr(a, name) != getattr(b, name)]:
            at = f"run{'s' * (len(changed) > 1)} {', '.join(map(str, changed))}"
            cautions.append(f"The {name}'s version changed at {at}: verdicts can move with it.")
    if any(shared_verdicts(*pair) for pair in pairwise(runs)):
        cautions.append("Windows share verdicts, so neighbouring figures are not independent.")
    return cautions
