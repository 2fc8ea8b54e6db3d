"""The options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


class Check(StrEnum):
    HTML = "html"
    WCAG = "wcag"
    BOTH = "both"


class Objective(StrEnum):
    VARIANCE = "variance"
    WIDEST = "widest"


def option(name: str, metavar: str | None, text: str) -> Any:
    return Option(name, metavar=metavar, help=text)


STORE = Path("audit.db")

Budget = Annotated[
    str | None,
    option("--budget", "N", "Pages to request over all sites, such as 50k.  [default: 100 a site]"),
]
ObjectiveOption = Annotated[
    Objective, option("--objective", None, "Shrink the summed variance, or the widest interval.")
]
Precision = Annotated[
    str | None,
    option("--precision", "P", "Stop a site once its interval is at most 2P points wide."),
]
Confidence = Annotated[str, option("--confidence", "C", "The intervals' level: 0.95 or 95.")]
Seed = Annotated[
    int | None, option("--seed", "N", "Fixes which pages are drawn.  [default: random, recorded]")
]
Resolution = Annotated[int, option("--resolution", "N", "States an automaton, for lakg-paper.")]
Exponent = Annotated[float, option("--lambda", "L", "The states' spacing, for lakg-paper.")]

CheckOption = Annotated[Check, option("--check", None, "What a page must pass.")]
Standard = Annotated[
    str, option("--standard", "NAME", "WCAG version and level: 2.0, 2.1 or 2.2, with A or AA.")
]
Viewport = Annotated[str, option("--viewport", "WxH", "The browser's window, for WCAG.")]
Ignore = Annotated[
    list[str] | None, option("--ignore", "RULE", "A rule that fails no page. Repeatable.")
]
Workers = Annotated[
    int | None, option("--workers", "N", "Pages checked at once.  [default: one a core]")
]
VnuJar = Annotated[Path | None, option("--vnu-jar", "FILE", "Another build of the Nu checker.")]
Browser = Annotated[Path | None, option("--browser", "FILE", "Chromium or Chrome, for WCAG.")]

Column = Annotated[
    str | None, option("--column", "NAME", "The list's column of addresses, by name or number.")
]
Delay = Annotated[
    str, option("--delay", "S", "Seconds between requests to a host; a longer Crawl-delay wins.")
]
Timeout = Annotated[str, option("--timeout", "S", "The whole deadline for one page, in seconds.")]
MaxTime = Annotated[
    str | None, option("--max-time", "T", "Stop after this long: seconds, or 90m, or 8h.")
]
Headers = Annotated[
    list[str] | None,
    option("--header", "TEXT", '"Name: value", sent to the listed hosts only. Repeatable.'),
]
UserAgent = Annotated[
    str,
    Option(metavar="TEXT", help="Added to our User-Agent: say who you are.", show_default=False),
]

Store = Annotated[Path, option("--store", "FILE", "The SQLite file of runs.")]
FormatOption = Annotated[Format, option("--format", None, "What goes to standard output.")]
Outputs = Annotated[
    list[Path] | None,
    option("--output", "FILE", "Also write a .html, .csv, .json or .xml (JUnit) file. Repeatable."),
]
FailUnder = Annotated[
    str | None,
    option("--fail-under", "P", "Exit 1 if some site's whole interval lies below P percent."),
]
