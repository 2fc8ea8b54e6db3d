"""A result as JSON and as CSV."""

import csv
import io
import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

from auditor.analysis.criteria import clause, coverage
from auditor.analysis.wcag import Criterion
from auditor.output import repairs, wording
from auditor.output.names import listed_name
from auditor.output.text import plain
from auditor.results import Figure, GroupResult, Result, RunInfo

FORMAT = 1
# Where a spreadsheet may see a cell begin: at the start, and after the semicolon at which Excel
# splits lines in many countries. Some read the full-width signs as formulas too.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@＝＋－＠])""")
_NUMBER = re.compile(r"[+-]?[0-9]+([.,][0-9]+)?")
_INTERNAL = ("counts", "members", "steered_by")  # fields from which figures are computed
_SITE_FIELDS = (
    *("site", "status", "reason", "page_list", "pages_found", "requested", "scored", "passed"),
    *("estimate", "low", "high"),
)

Column = tuple[str, Sequence[object]]  # a title, and a cell for each row


def result_json(result: Result, pages: bool = False) -> str:
    simulated = wording.is_simulation(result)
    hidden = (set() if pages else {"pages"}) | (set() if simulated else {"true"})
    covered = coverage(result)
    return json_text(
        {
            "run": json_value(result.run, set() if simulated else {"efficiency"}),
            "overall": json_value(result.overall, {"column", "name"}),
            "groups": json_value(result.groups),
            "simple_pages": result.simple_pages,
            "not_tested": _criteria(covered.not_tested, result.run),
            "review_only": _criteria(covered.review_only, result.run),
            "sites": [
                {"site": site.site, "name": listed_name(site.columns), **json_value(site, hidden)}
                for site in result.sites
            ],
        }
    )


def _criteria(criteria: Iterable[Criterion], run: RunInfo) -> list[dict[str, str | None]]:
    return [
        {"criterion": one.number, "name": one.name, "level": one.level, "clause": clause(one, run)}
        for one in criteria
    ]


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
    }
    rows = [
        [
            *(getattr(site, name) for name in own),
            "; ".join(f"{kind} {number}" for kind, number in site.skipped.items()),
            repairs.top_cause(site),
            "; ".join(site.fixes[0].rules) if site.fixes else None,
            site.fixes[0].estimate if site.fixes else None,
            " | ".join(site.notes),
            site.oldest_verdict,
            *settings.values(),
            "; ".join(run.of_site(site.site).ignored),
        ]
        for site in result.sites
    ]
    listed = [site.columns for site in result.sites]
    return csv_text([*own, *more, *settings, "ignored"], rows, listed, _later_columns(result))


def _later_columns(result: Result) -> list[Column]:
    sites = result.sites
    columns = _figure_columns("rules_per_page", [site.rules_per_page for site in sites])
    columns.append(
        ("site_wide_rules", ["; ".join(r.rule for r in s.rules if r.site_wide) for s in sites])
    )
    columns += _figure_columns("without_site_wide", [site.without_site_wide for site in sites])
    columns.append(
        ("criteria_failed", ["; ".join(c.criterion for c in site.criteria) for site in sites])
    )
    columns += _figure_columns("overall", [result.overall] * len(sites))
    groups: dict[str | None, list[GroupResult | None]] = defaultdict(lambda: [None] * len(sites))
    for group in result.groups:
        for place in group.members:
            groups[group.column][place] = group
    for column, of_site in groups.items():
        columns += _figure_columns(f"{column}_group", of_site)
    return columns


def _figure_columns(name: str, figures: Sequence[Figure | GroupResult | None]) -> list[Column]:
    return [
        (f"{name}_{part}", [figure and getattr(figure, part) for figure in figures])
        for part in ("estimate", "low", "high")
    ]


def csv_text(
    header: Sequence[str],
    rows: Sequence[Sequence[object]],
    listed: Sequence[dict[str, str]],
    later: Sequence[Column] = (),
) -> str:
    """The rows, each followed by its site's own columns from the site list, and then by `later`.

    Where two columns have one name, the second gets a prefix.
    """
    extra = list(dict.fromkeys(name for columns in listed for name in columns))
    titles = list(header)
    for prefix, name in [*(("list", n) for n in extra), *(("audit", n) for n, _ in later)]:
        title = plain(name)
        while title.strip().casefold() in ("", *(taken.strip().casefold() for taken in titles)):
            title = f"{prefix}_{title}"
        titles.append(title)
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_cell, titles))
    for row, columns, *cells in zip(rows, listed, *(cells for _, cells in later), strict=True):
        writer.writerow(map(_cell, [*row, *map(columns.get, extra), *cells]))
    return out.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and not _NUMBER.fullmatch(value):
        return _FORMULA.sub(r"\1'", plain(value))
    return value


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind) if field.name not in _INTERNAL)
