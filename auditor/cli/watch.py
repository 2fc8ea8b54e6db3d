from contextlib import closing
from enum import StrEnum
from typing import Annotated

from typer import Argument

from auditor.cli import options as o
from auditor.cli.terminal import console, say
from auditor.inputs import values


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"


def watch(
    pages: Annotated[
        str | None,
        Argument(
            metavar="[PAGES]",
            help="A list of pages: text, CSV or xlsx, or - for standard input.  "
            "[default: the pages of a stored run]",
        ),
    ] = None,
    rate: Annotated[
        str, o.option("--rate", "R", "Requests for pages, over all hosts: 600/h, 10/min or 20/s.")
    ] = "600/h",
    run: Annotated[
        int | None,
        o.option("--run", "N", "Start from this run's verdicts.  [default: the last, if no PAGES]"),
    ] = None,
    check: Annotated[
        o.Check | None,
        o.option("--check", None, "What a page must pass.  [default: the run's, or html]"),
    ] = None,
    mask: Annotated[
        list[str] | None,
        o.option("--mask", "SELECTOR", "Elements whose changes do not count, in CSS. Repeatable."),
    ] = None,
    column: o.Column = None,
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
    from auditor.checks.factory import CheckSettings
    from auditor.inputs.headers import parse_headers
    from auditor.output.watch import JsonLines, Lines
    from auditor.watching.fingerprint import Fingerprinter
    from auditor.watching.pacing import PacedFetcher, Pacer
    from auditor.watching.session import Watch

    pacer = Pacer(values.poll_interval(rate))
    deadline = values.seconds(timeout, "--timeout") or 0
    window = values.viewport(viewport)
    checks = CheckSettings(
        "html", values.standard(standard), window, deadline, workers, vnu_jar, browser
    )
    with console() as screen:
        display = (JsonLines if format is Format.JSON else Lines)(screen, say)
        with closing(display):
            Watch(
                pages=pages,
                run=run,
                column=column,
                check=check.value if check else None,
                checks=checks,
                fetcher=PacedFetcher(
                    pacer, values.seconds(delay, "--delay") or 0, deadline, user_agent
                ),
                fingerprinter=Fingerprinter(mask or ()),
                headers=parse_headers(header or ()),
                ignore=ignore or (),
                max_time=values.seconds(max_time, "--max-time"),
                fresh=fresh,
                notify=say,
                display=display,
            ).carry_out(store)
