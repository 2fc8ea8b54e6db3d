"""Each site's and group's figure over the stored runs that measure the same thing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from auditor.analysis.change import GroupChange, group_changes, matches
from auditor.analysis.groups import Columns, cell, find_columns, folded, with_groups, with_missing
from auditor.analysis.matching import match_sites, other_measure, shared_verdicts
from auditor.analysis.run import run_info, set_confidence, site_figures, with_ignored
from auditor.errors import InputError
from auditor.results import GroupResult, Result, RunInfo, SiteResult
from auditor.settings import File, GroupSettings, LiveSettings, strings
from auditor.store.records import RunRecord
from auditor.store.runs import Store

Key = tuple[str | None, str]  # of a group, however it is spelt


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
    settings, ignore = GroupSettings(strings(by), weight), strings(ignore)
    with closing(Store(Path(store), create=False)) as opened:
        records, warnings = _comparable(opened, run, ignore)
        confidence = max(record.settings["confidence"] for record in records)
        addresses, cells, numbers = _all_sites(opened, records)
        settings = replace(settings, by=tuple(find_columns(settings.by, cells)))
        runs: list[RunInfo] = []
        held: list[Result] = []
        site_points: list[list[Point]] = [[] for _ in addresses]
        group_points: dict[Key, list[Point]] = defaultdict(list)
        names = {}
        for record, places in zip(records, numbers, strict=True):
            set_confidence(record, confidence)
            result = site_figures(opened, record, ignore=ignore)
            result = _labelled(result, [cells[n] for n in places], settings)
            runs.append(result.run)
            for place, site in zip(places, result.sites, strict=True):
                site_points[place].append(_site_point(record.id, site))
            since, held = _last_apart(held, result)
            for group, point in _group_points(record.id, result, since, settings):
                names[_key(group)] = group.name
                group_points[_key(group)].append(point)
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
    model = with_ignored(run_info(store, chosen), ignore)
    listed = [site.address for site in store.sites(chosen.id)]

    def objection(record: RunRecord) -> str | None:
        if not record.complete:
            return "unfinished"
        if set(match_sites([site.address for site in store.sites(record.id)], listed)) == {None}:
            return f"no site in common with run {chosen.id}"
        difference = other_measure(with_ignored(run_info(store, record), ignore), model)
        return difference and f"{difference} than run {chosen.id}"

    by_objection = defaultdict(list)
    for record in records:
        by_objection[objection(record)].append(record)
    kept = by_objection.pop(None)
    return kept, [
        f"Left out ({why}): {_numbered([record.id for record in runs])}."
        for why, runs in by_objection.items()
    ]


def _numbered(runs: Sequence[int | None]) -> str:
    if len(runs) > 6:
        return f"{len(runs):,} runs from {runs[0]} to {runs[-1]}"
    return f"run{'s' * (len(runs) > 1)} {', '.join(map(str, runs))}"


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


def _last_apart(held: list[Result], result: Result) -> tuple[Result | None, list[Result]]:
    """The last run that shares no verdict with this one, and the runs that later ones may need."""
    for place in reversed(range(len(held))):
        if not shared_verdicts(held[place].run, result.run):
            return held[place], [*held[place:], result]
    return None, [*held, result]


def _group_points(
    run: int, result: Result, since: Result | None, settings: GroupSettings
) -> Iterator[tuple[GroupResult, Point]]:
    changes = {}
    if since:
        sites = matches(since, result)
        found = group_changes(since, result, sites, settings, result.run.confidence)
        changes = {_key(change): change for change in found if change.compared}
    for group in filter(None, (result.overall, *result.groups)):
        names = "sites", "estimated", "estimate", "low", "high"
        point = Point(run=run, **{name: getattr(group, name) for name in names})
        if since and (change := changes.get(_key(group))):
            point = replace(
                point,
                since=since.run.id,
                compared=change.compared,
                change=change.change,
                change_low=change.low,
                change_high=change.high,
                verdict=change.verdict,
            )
        yield group, point


def _key(group: GroupResult | GroupChange) -> Key:
    return group.column, folded(group.name or "")


def _cautions(runs: Sequence[RunInfo]) -> list[str]:
    cautions = []
    for name in "checker", "browser":
        if changed := [b.id for a, b in pairwise(runs) if getattr(a, name) != getattr(b, name)]:
            at = _numbered(changed)
            cautions.append(f"The {name}'s version changed at {at}: verdicts can move with it.")
    if changed := [b.id for a, b in pairwise(runs) if a.site_settings != b.site_settings]:
        cautions.append(
            f"Some sites' own settings changed at {_numbered(changed)}: shares can move with them."
        )
    if any(shared_verdicts(*pair) for pair in pairwise(runs)):
        cautions.append("Windows share verdicts, so neighbouring figures are not independent.")
    return cautions
