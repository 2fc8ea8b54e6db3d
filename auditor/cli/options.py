"""The options that several commands share."""

import os
from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from auditor.inputs.values import read_options
from auditor.settings import (
    PAGES_A_SITE,
    CheckSettings,
    FetchSettings,
    GroupSettings,
    LiveSettings,
    Plan,
)


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


class Check(StrEnum):
    HTML = "html"
    WCAG = "wcag"
    BOTH = "both"
    PDF = "pdf"


class Objective(StrEnum):
    VARIANCE = "variance"
    WIDEST = "widest"


class Draw(StrEnum):
    SPREAD = "spread"
    SIMPLE = "simple"


class Weight(StrEnum):
    SITES = "sites"
    PAGES = "pages"


def option(name: str, metavar: str | None, text: str, default: object = None) -> Any:
    """An option is None unless it is given. Its default, from the settings, is only shown."""
    shown = f"{default:g}" if isinstance(default, float) else default
    return Option(name, metavar=metavar, help=f"{text}  [default: {shown}]" if shown else text)


def _output_path(given: str | Path) -> Path:
    """A Path forgets a last slash, so FOLDER/ is kept as FOLDER/*."""
    return Path(given, "*") if str(given).endswith(("/", os.sep)) else Path(given)


def given(arguments: Mapping[str, Any], group: type) -> dict[str, Any]:
    """A command's arguments as the API's keywords, less those that say where results go."""
    options = {
        name: value.value if isinstance(value, StrEnum) else value
        for name, value in arguments.items()
        if value is not None and value is not False and name not in _FOR_DELIVERY
    }
    return read_options(group, options)


_FOR_DELIVERY = ("format", "output", "fail_under")
Text = str | None
Texts = list[str] | None
Number = int | None
STORE = Path(LiveSettings.store)

Budget = Annotated[
    Text,
    option(
        "--budget", "N", "Pages to request over all sites, such as 50k.", f"{PAGES_A_SITE} a site"
    ),
]
ObjectiveOption = Annotated[
    Objective | None,
    option(
        "--objective", None, "Shrink the summed variance, or the widest interval.", Plan.objective
    ),
]
Precision = Annotated[
    Text, option("--precision", "P", "Stop a site once its interval is at most 2P points wide.")
]
Confidence = Annotated[
    Text, option("--confidence", "C", "The intervals' level: 0.95 or 95.", Plan.confidence)
]
Seed = Annotated[Number, option("--seed", "N", "Fixes which pages are drawn.", "random, recorded")]

CheckOption = Annotated[
    Check | None, option("--check", None, "What a page must pass.", CheckSettings.check)
]
Standard = Annotated[
    Text,
    option("--standard", "NAME", "WCAG 2.0, 2.1 or 2.2, with A or AA.", CheckSettings.standard),
]
_WINDOW = "{}x{}".format(*CheckSettings.viewport)
Viewport = Annotated[Text, option("--viewport", "WxH", "The browser's window, for WCAG.", _WINDOW)]
Ignore = Annotated[Texts, option("--ignore", "RULE", "A rule that fails no page. Repeatable.")]
Workers = Annotated[Number, option("--workers", "N", "Pages checked at once.", "one a core")]
VnuJar = Annotated[Path | None, option("--vnu-jar", "FILE", "Another build of the Nu checker.")]
AxeScript = Annotated[Path | None, option("--axe-script", "FILE", "Another build of axe-core.")]
Browser = Annotated[Path | None, option("--browser", "FILE", "Chromium or Chrome, for WCAG.")]
StrictAssets = Annotated[
    bool,
    option("--strict-assets", None, "A page's assets obey robots.txt and --delay, as pages do."),
]
AllowPost = Annotated[
    bool, option("--allow-post", None, "Let a page's scripts POST although credentials are in use.")
]

Column = Annotated[
    Text, option("--column", "NAME", "The list's column of addresses, by name or number.")
]
_DELAY = "Seconds between requests to a host; a longer Crawl-delay wins."
Delay = Annotated[Text, option("--delay", "S", _DELAY, FetchSettings.delay)]
Timeout = Annotated[
    Text,
    option("--timeout", "S", "The whole deadline for one page, in seconds.", FetchSettings.timeout),
]
MaxTime = Annotated[
    Text, option("--max-time", "T", "Stop after this long: seconds, or 90m, or 8h.")
]
Headers = Annotated[
    Texts, option("--header", "TEXT", '"Name: value", sent to the listed hosts only. Repeatable.')
]
UserAgent = Annotated[
    Text, option("--user-agent", "TEXT", "Added to our User-Agent: say who you are.")
]

DrawOption = Annotated[
    Draw | None,
    option("--draw", None, "Spread the draws over each site, or draw simply.", Plan.draw),
]
By = Annotated[
    Texts,
    option("--by", "COLUMN", "A figure for each value of this column of the list. Repeatable."),
]
WeightOption = Annotated[
    Weight | None,
    option(
        "--weight", None, "In a group, count each site once, or by its pages.", GroupSettings.weight
    ),
]

Store = Annotated[Path, option("--store", "FILE", "The SQLite file of runs.")]
FormatOption = Annotated[Format, option("--format", None, "What goes to standard output.")]
Outputs = Annotated[
    list[Path] | None,
    Option(
        "--output",
        metavar="FILE",
        parser=_output_path,
        help="Also write a .html, .csv, .json, .xml (JUnit) or .jsonld (EARL) file, or with "
        "FOLDER/ a page for each site's owner. Repeatable.",
    ),
]
FailUnder = Annotated[
    Text, option("--fail-under", "P", "Exit 1 if some site's whole interval lies below P percent.")
]
