from enum import StrEnum
from typing import Annotated

from typer import Argument

from auditor.cli import options as o
from auditor.cli.terminal import say
from auditor.inputs import values


class Policy(StrEnum):
    LAKG = "lakg"
    PAPER = "lakg-paper"
    UNIFORM = "uniform"


def run(
    sites: Annotated[
        str | None,
        Argument(
            metavar="SITES", help="A list of sites: text, CSV or xlsx, or - for standard input."
        ),
    ] = None,
    budget: o.Budget = None,
    check: o.CheckOption = o.Check.HTML,
    policy: Annotated[Policy, o.option("--policy", None, "How the budget is split.")] = Policy.LAKG,
    objective: o.ObjectiveOption = o.Objective.VARIANCE,
    precision: o.Precision = None,
    window: Annotated[
        str | None,
        o.option("--window", "N", "Carry on from the store, and estimate from the last N pages."),
    ] = None,
    confidence: o.Confidence = "0.95",
    seed: o.Seed = None,
    resolution: o.Resolution = 12_500,
    exponent: o.Exponent = 1.1,
    column: o.Column = None,
    pages: Annotated[
        str | None,
        o.option("--pages", "FILE", "A list of pages, used in place of sitemaps and links."),
    ] = None,
    discover: Annotated[
        str,
        o.option("--discover", "N", "Unscored requests a site, outside the budget, to find pages."),
    ] = "0",
    include: Annotated[
        list[str] | None,
        o.option("--include", "PATTERN", "Only URLs that match, such as /news/. Repeatable."),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        o.option("--exclude", "PATTERN", "No URL that matches, such as *?print=. Repeatable."),
    ] = None,
    delay: o.Delay = "1",
    timeout: o.Timeout = "30",
    max_time: o.MaxTime = None,
    header: o.Headers = None,
    user_agent: o.UserAgent = "",
    ignore: o.Ignore = None,
    standard: o.Standard = "2.1-AA",
    viewport: o.Viewport = "1280x800",
    workers: o.Workers = None,
    vnu_jar: o.VnuJar = None,
    browser: o.Browser = None,
    cluster: Annotated[
        str | None,
        o.option("--cluster", "ADDRESS", "Check pages on this Dask scheduler's workers."),
    ] = None,
    store: o.Store = o.STORE,
    fresh: Annotated[
        bool, o.option("--fresh", None, "Start a new run, and carry on from none.")
    ] = False,
    format: o.FormatOption = o.Format.TABLE,
    output: o.Outputs = None,
    fail_under: o.FailUnder = None,
) -> None:
    """Audit the sites in a list.

    The same command carries on with a run that was stopped.
    """
    from auditor.api import audit
    from auditor.cli.delivery import Delivery

    Delivery(format, output, fail_under, inputs=(sites, pages, store)).run(
        lambda progress: audit(
            sites,
            budget=values.count(budget, "--budget"),
            check=check.value,
            policy=policy.value,
            objective=objective.value,
            precision=values.percent(precision, "--precision"),
            window=values.count(window, "--window"),
            confidence=values.confidence(confidence),
            seed=seed,
            resolution=resolution,
            exponent=exponent,
            column=column,
            pages=pages,
            discover=values.count(discover, "--discover") or 0,
            include=include or (),
            exclude=exclude or (),
            delay=values.seconds(delay, "--delay") or 0,
            timeout=values.seconds(timeout, "--timeout") or 0,
            max_time=values.seconds(max_time, "--max-time"),
            headers=header or (),
            user_agent=user_agent,
            ignore=ignore or (),
            standard=values.standard(standard),
            viewport=values.viewport(viewport),
            workers=workers,
            vnu_jar=vnu_jar,
            browser=browser,
            cluster=cluster,
            store=store,
            fresh=fresh,
            notify=say,
            progress=progress,
        )
    )
