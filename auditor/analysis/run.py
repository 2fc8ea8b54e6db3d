"""From a stored run to its Result. A live audit and `audit report` both end here."""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from auditor.analysis.groups import with_groups
from auditor.analysis.sample import Sample
from auditor.analysis.site import SiteSummary
from auditor.estimation.stopping import calibrated_level
from auditor.pages import HUB
from auditor.results import Result, RunInfo
from auditor.rule_names import rule_ids
from auditor.settings import File, GroupSettings, LiveSettings, check_confidence, nothing, strings
from auditor.store.records import RunRecord
from auditor.store.runs import Store


def read_run(
    store: File = LiveSettings.store,
    run: int | None = None,
    *,
    ignore: Iterable[str] = (),
    confidence: float | None = None,
    by: Iterable[str] = (),
    weight: str = GroupSettings.weight,
    notify: Callable[[str], None] = nothing,
) -> Result:
    """A stored run, by default the last. Rules in `ignore` join those that the run ignored."""
    grouping = GroupSettings(strings(by), weight)
    with closing(Store(Path(store), create=False)) as opened:
        record = opened.run(run)
        if confidence is not None:
            set_confidence(record, confidence)
        return with_groups(site_figures(opened, record, notify, ignore), grouping)


def with_ignored(run: RunInfo, rules: Iterable[str]) -> RunInfo:
    return replace(run, ignored=rule_ids([*run.ignored, *strings(rules)]))


def set_confidence(run: RunRecord, confidence: float) -> None:
    check_confidence(confidence)
    run.settings["confidence"] = confidence
    if precision := run.settings["precision"]:
        run.settings["interval_level"] = calibrated_level(precision, confidence)


def run_info(store: Store, run: RunRecord) -> RunInfo:
    lists: dict[str, Any] = {k: tuple(v) for k, v in run.settings.items() if isinstance(v, list)}
    return RunInfo(
        **(run.settings | lists),
        id=run.id,
        spent=store.spent(run.id),
        discovery_requests=store.requests(run.id, scouts=True).total(),
        complete=run.complete,
        stopped=run.stopped or "interrupted",
        started=run.started,
        seconds=round(run.seconds, 1),
    )


def summarise(
    store: Store,
    run: RunRecord,
    notify: Callable[[str], None] = nothing,
    grouping: GroupSettings | None = None,
) -> Result:
    return with_groups(site_figures(store, run, notify), grouping or GroupSettings())


def site_figures(
    store: Store,
    run: RunRecord,
    notify: Callable[[str], None] = nothing,
    ignore: Iterable[str] = (),
) -> Result:
    """The run's result, less the whole and the groups."""
    sites, runs, rules = [], {run.id}, set[str]()
    with store.transaction("DEFERRED"):
        as_run = run_info(store, run)
        info = with_ignored(as_run, ignore)
        history = store.history(run.window_runs, info.window)
        requested = store.requests(run.id)
        records = store.sites(run.id)
        for index, record in enumerate(records):
            pages = store.pages(run.window_runs, index, history[0][0]) if history else []
            pages = [page for page in pages if page.stage >= HUB]
            runs.update(page.run for page in pages)
            rules.update(finding.rule for page in pages for finding in page.findings)
            site = SiteSummary(info.of_site(record.address), record, pages).result(requested[index])
            if info.ignored != as_run.ignored:
                counted = Sample(as_run.of_site(record.address), record.state, pages).counts
                site = replace(site, steered_by=counted)
            sites.append(site)
    for rule in info.ignored:
        if rule not in rules:
            notify(f"No page of run {run.id} breaks the ignored rule {rule}.")
    info = replace(
        info,
        window_runs=tuple(sorted(runs)),
        other_requests=sum(record.state.other_requests for record in records),
    )
    return Result(info, tuple(sites))
