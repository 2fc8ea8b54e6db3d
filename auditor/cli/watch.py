from contextlib import closing
from enum import StrEnum
from typing import Annotated

from typer import Argument

from auditor.cli import options as o
from auditor.cli.config import ConfigFile, Cookies
from auditor.cli.terminal import console, say
from auditor.inputs.site_config import site_options
from auditor.settings import WatchSettings, build

_RATE = f"{3600 / WatchSettings.rate:g}/h"


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"


def watch(
    pages: Annotated[
        o.Text,
        Argument(
            metavar="[PAGES]",
            help="A list of pages: text, CSV or xlsx, or - for standard input.  "
            "[default: the pages of a stored run]",
        ),
    ] = None,
    rate: Annotated[
        o.Text,
        o.option("--rate", "R", "Requests for pages, over all hosts: 10/min or 20/s.", _RATE),
    ] = None,
    run: Annotated[
        int | None,
        o.option("--run", "N", "Start from this run's verdicts.  [default: the last, if no PAGES]"),
    ] = None,
    check: Annotated[
        o.Check | None,
        o.option("--check", None, "What a page must pass.  [default: the run's, or html]"),
    ] = None,
    mask: Annotated[
        o.Texts,
        o.option("--mask", "SELECTOR", "Elements whose changes do not count, in CSS. Repeatable."),
    ] = None,
    column: o.Column = None,
    delay: o.Delay = None,
    timeout: o.Timeout = None,
    max_time: o.MaxTime = None,
    headers: o.Headers = None,
    cookies: Cookies = None,
    user_agent: o.UserAgent = None,
    ignore: o.Ignore = None,
    standard: o.Standard = None,
    viewport: o.Viewport = None,
    workers: o.Workers = None,
    vnu_jar: o.VnuJar = None,
    axe_script: o.AxeScript = None,
    browser: o.Browser = None,
    strict_assets: o.StrictAssets = False,
    allow_post: o.AllowPost = False,
    config: ConfigFile = None,
    store: o.Store = o.STORE,
    fresh: Annotated[
        bool, o.option("--fresh", None, "Forget what earlier watches learned.")
    ] = False,
    format: Annotated[
        Format, o.option("--format", None, "Lines and a table, or one line of JSON an event.")
    ] = Format.TABLE,
) -> None:
    """Poll pages for changes, and call out those that break.

    Pages that change often get more of the polls. It runs until Ctrl-C or --max-time, and the
    same command carries on with what was learned.
    """
    options = o.given(locals(), WatchSettings)
    settings = build(WatchSettings, options | site_options(options, None, say))
    from auditor.output.watch import JsonLines, Lines
    from auditor.watching.session import Watch

    lines = JsonLines if format is Format.JSON else Lines
    with console() as screen, closing(lines(screen, say)) as display:
        Watch(settings, display, say).carry_out()
