"""A result as JSON and as CSV."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

from auditor.output import wording
from auditor.output.text import plain
from auditor.results import Result

FORMAT = 1
# Where a spreadsheet may see a cell begin: at the start, and after the semicolon at which Excel
# splits lines in many countries. Some read the full-width signs as formulas too.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@＝＋－＠])""")
_NUMBER = re.compile(r"[+-]?[0-9]+([.,][0-9]+)?")
_SITE_FIELDS = (
    *("site", "status", "reason", "page_list", "pages_found", "requested", "scored", "passed"),
    *("estimate", "low", "high"),
)


def result_json(result: Result, pages: bool = False) -> str:
    simulated = wording.is_simulation(result)
    hidden = {"counts"} | (set() if pages else {"pages"}) | (set() if simulated else {"true"})
    run = json_value(result.run, set() if simulated else {"efficiency"})
    return json_text({"run": run, "sites": [json_value(site, hidden) for site in result.sites]})


def json_text(document: dict[str, Any]) -> str:
    """All ASCII, so that it is safe on any stream and in a terminal."""
    return json.dumps({"format": FORMAT, **document}, indent=2, allow_nan=False) + "\n"


def json_value(value: Any, hidden: Iterable[str] = ()) -> Any:
    """Plain lists and dicts, less the `hidden` fields of the outermost dataclass."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, tuple | list):
        return [json_value(item) for item in value]
    if is_dataclass(value):
        names = _field_names(value.__class__)
        return {name: json_value(getattr(value, name)) for name in names if name not in hidden}
    return value


def result_csv(result: Result) -> str:
    run = result.run
    own = _SITE_FIELDS + ("true",) * wording.is_simulation(result)
    more = ["skipped", "top_cause", "fix_first", "estimate_if_fixed", "notes", "oldest_verdict"]
    settings = {
        "run": run.id,
        "complete": run.complete,
        "check": run.check,
        "checker": run.checker,
        "confidence": run.confidence,
        "ignored": "; ".join(run.ignored),
    }
    rows = [
        [
            *(getattr(site, name) for name in own),
            "; ".join(f"{kind} {number}" for kind, number in site.skipped.items()),
            wording.top_cause(site),
            "; ".join(site.fixes[0].rules) if site.fixes else None,
            site.fixes[0].estimate if site.fixes else None,
            " | ".join(site.notes),
            site.oldest_verdict,
            *settings.values(),
        ]
        for site in result.sites
    ]
    return csv_text([*own, *more, *settings], rows, [site.columns for site in result.sites])


def csv_text(
    header: Sequence[str], rows: Sequence[Sequence[object]], listed: Sequence[dict[str, str]]
) -> str:
    """The rows, each followed by its site's own columns from the site list."""
    extra = list(dict.fromkeys(name for columns in listed for name in columns))
    titles = list(header)
    for title in map(plain, extra):
        while title.strip().casefold() in ("", *(taken.strip().casefold() for taken in titles)):
            title = f"list_{title}"
        titles.append(title)
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_cell, titles))
    for row, columns in zip(rows, listed, strict=True):
        writer.writerow(map(_cell, [*row, *map(columns.get, extra)]))
    return out.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and not _NUMBER.fullmatch(value):
        return _FORMULA.sub(r"\1'", plain(value))
    return value


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind))
