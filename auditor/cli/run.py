from enum import StrEnum
from typing import Annotated

from typer import Argument

from auditor.cli import options as o
from auditor.cli.config import ConfigFile, Cookies
from auditor.cli.terminal import say
from auditor.settings import AuditSettings, Plan


class Policy(StrEnum):
    LAKG = "lakg"
    PAPER = "lakg-paper"
    UNIFORM = "uniform"


def run(
    sites: Annotated[
        o.Text,
        Argument(
            metavar="SITES", help="A list of sites: text, CSV or xlsx, or - for standard input."
        ),
    ] = None,
    budget: o.Budget = None,
    check: o.CheckOption = None,
    policy: Annotated[
        Policy | None, o.option("--policy", None, "How the budget is split.", Plan.policy)
    ] = None,
    objective: o.ObjectiveOption = None,
    draw: o.DrawOption = None,
    precision: o.Precision = None,
    window: Annotated[
        o.Text,
        o.option("--window", "N", "Carry on from the store, and estimate from the last N pages."),
    ] = None,
    confidence: o.Confidence = None,
    seed: o.Seed = None,
    resolution: Annotated[
        o.Number,
        o.option("--resolution", "N", "States an automaton, for lakg-paper.", Plan.resolution),
    ] = None,
    exponent: Annotated[
        float | None,
        o.option("--lambda", "L", "The states' spacing, for lakg-paper.", Plan.exponent),
    ] = None,
    column: o.Column = None,
    pages: Annotated[
        o.Text,
        o.option("--pages", "FILE", "A list of pages, used in place of sitemaps and links."),
    ] = None,
    discover: Annotated[
        o.Text,
        o.option("--discover", "N", "Unscored requests a site, outside the budget, to find pages."),
    ] = None,
    keep_views: Annotated[
        bool,
        o.option("--keep-views", None, "Count edit forms, print copies and the like as pages."),
    ] = False,
    include: Annotated[
        o.Texts,
        o.option("--include", "PATTERN", "Only URLs that match, such as /news/. Repeatable."),
    ] = None,
    exclude: Annotated[
        o.Texts,
        o.option("--exclude", "PATTERN", "No URL that matches, such as *?print=. Repeatable."),
    ] = None,
    delay: o.Delay = None,
    timeout: o.Timeout = None,
    max_time: o.MaxTime = None,
    headers: o.Headers = None,
    cookies: Cookies = None,
    user_agent: o.UserAgent = None,
    ignore: o.Ignore = None,
    standard: o.Standard = None,
    viewport: o.Viewport = None,
    since: Annotated[
        o.Text,
        o.option("--since", "DATE", "For PDF: leave out documents last changed before this day."),
    ] = None,
    workers: o.Workers = None,
    vnu_jar: o.VnuJar = None,
    axe_script: o.AxeScript = None,
    browser: o.Browser = None,
    strict_assets: o.StrictAssets = False,
    allow_post: o.AllowPost = False,
    cluster: Annotated[
        o.Text,
        o.option("--cluster", "ADDRESS", "Check pages on this Dask scheduler's workers."),
    ] = None,
    by: o.By = None,
    weight: o.WeightOption = None,
    config: ConfigFile = None,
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
    options = o.given(locals(), AuditSettings)
    from auditor.api import audit
    from auditor.cli.delivery import Delivery

    read = sites if isinstance(sites, str) else None, pages, store, cookies
    delivery = Delivery(format, output, fail_under, inputs=read)
    delivery.run(lambda progress: audit(**options, notify=say, progress=progress))
