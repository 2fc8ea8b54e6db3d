from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from auditor.cli import options as o
from auditor.cli.terminal import console, emit, say
from auditor.errors import InputError
from auditor.inputs import values
from auditor.settings import GroupSettings

if TYPE_CHECKING:
    from auditor.results import Result, SiteResult


def report(
    run: Annotated[
        int | None, Argument(metavar="[RUN]", help="A run's number.  [default: the last]")
    ] = None,
    list_runs: Annotated[bool, o.option("--list", None, "List the stored runs.")] = False,
    site: Annotated[
        str | None,
        o.option("--site", "SITE", "Show one site in depth, by a part of its address or name."),
    ] = None,
    ignore: o.Ignore = None,
    confidence: Annotated[
        str | None, o.option("--confidence", "C", "The intervals' level.  [default: the run's]")
    ] = None,
    by: o.By = None,
    weight: o.WeightOption = None,
    store: o.Store = o.STORE,
    format: o.FormatOption = o.Format.TABLE,
    output: o.Outputs = None,
    fail_under: o.FailUnder = None,
) -> None:
    """Print or export a stored run, with no network."""
    from auditor.analysis.run import read_run
    from auditor.cli.delivery import Delivery

    if list_runs:
        if run or site or output or fail_under or by or weight:
            raise InputError("--list goes with --store and --format alone.")
        return _list(store, format)
    delivery = Delivery(format, output, fail_under, inputs=(store,))
    level = values.confidence(confidence) if confidence else None
    grouping = o.given({"by": by, "weight": weight}, GroupSettings)
    result = read_run(store, run, ignore=ignore or (), confidence=level, notify=say, **grouping)
    chosen = _find_site(result, site) if site else None
    delivery.deliver(result, chosen)
    return delivery.gate(replace(result, sites=(chosen,)) if chosen else result)


def _list(path: Path, format: o.Format) -> None:
    from auditor.analysis.run import run_info
    from auditor.output.json_csv import csv_text, json_text, json_value
    from auditor.output.table import print_runs
    from auditor.store.runs import Store

    with closing(Store(path, create=False)) as store:
        runs = [(run_info(store, run), len(store.sites(run.id))) for run in store.runs()]
    rows = [json_value(info) | {"sites": sites} for info, sites in runs]
    if format is o.Format.JSON:
        emit(json_text({"format": 1, "runs": rows}))
    elif format is o.Format.CSV:
        names = ["id", "started", "sites", "budget", "spent", "complete", "check", "checker"]
        emit(csv_text(names, [[row[name] for name in names] for row in rows], [{}] * len(rows)))
    else:
        with console() as screen:
            print_runs(runs, screen)


def _find_site(result: "Result", wanted: str) -> "SiteResult":
    from auditor.output.names import listed_name

    def name(site: "SiteResult") -> str:
        return (listed_name(site.columns) or "").casefold()

    def bare(address: str) -> str:
        return address.lower().rpartition("://")[2].removeprefix("www.").rstrip("/")

    matches = (
        [site for site in result.sites if site.site.rstrip("/") == wanted.rstrip("/")]
        or [site for site in result.sites if bare(site.site) == bare(wanted)]
        or [site for site in result.sites if name(site) == wanted.casefold()]
        or [site for site in result.sites if bare(wanted) in site.site.lower()]
        or [site for site in result.sites if wanted.casefold() in name(site)]
    )
    if not matches:
        raise InputError(f"No site of run {result.run.id} matches {wanted}.")
    if len(matches) > 1:
        examples = f"{matches[0].site} and {matches[1].site}"
        raise InputError(f"{len(matches):,} sites match {wanted}, such as {examples}.")
    return matches[0]
