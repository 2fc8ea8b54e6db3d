"""The sites of a simulation. Any bad row is an error, since a dropped site changes the result."""

import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from auditor.errors import InputError
from auditor.inputs.table import MAX_TITLE_ROWS, Row, Table, read_tables, too_long, words
from auditor.inputs.text import quoted, source_name

MAX_SCENARIO_SITES = 200_000
MAX_SITE_PAGES = 10**9

_PROPORTION = ("proportion", "proportions")
_PAGES = ("pages",)
_NAME = ("name", "site name", "site", "website", "url", "domain")
_SUMMARIES = ("total", "totals", "sum", "average", "mean")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}")
_SHARE = re.compile(r"\+?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?\s*(%?)")
_PLAIN_COUNT = re.compile(r"\+?([0-9]{1,15})(?:[.,](?!000$)0*)?")
_GROUPED_COUNT = re.compile(
    r"\+?([1-9][0-9]{0,2}([.,'’\s])(?:[0-9]{2,3}\2){0,3}[0-9]{3})(?:(?!\2)[.,]0+)?"
)
_SCIENTIFIC_COUNT = re.compile(r"[0-9](?:[.,][0-9]{1,15})?[eE]\+?[0-9]{1,2}")


@dataclass(frozen=True, slots=True)
class ScenarioSite:
    name: str
    proportion: float  # the true share of passing pages
    pages: int | None = None  # None for a site that never runs out


def read_scenario(source: Path | str) -> list[ScenarioSite]:
    """Read a table with a `proportion` column, and optionally `pages` and `name`."""
    for table in read_tables(source, MAX_SCENARIO_SITES, _is_delimiter):
        for index, row in enumerate(table.rows[:MAX_TITLE_ROWS]):
            if any(_heading(cell) in _PROPORTION for cell in row.cells):
                return _sites(table, row, table.rows[index + 1 :])
    raise InputError(f"{source_name(source)} has no header with a 'proportion' column.")


def _heading(cell: str) -> str:
    return " ".join(words(cell))


def _is_delimiter(lines: list[str], delimiter: str) -> bool:
    """Under a header of one column, a comma is a decimal mark."""
    return not any(
        delimiter not in line and _heading(line) in _PROPORTION for line in lines[:MAX_TITLE_ROWS]
    )


def _column(table: Table, header: Row, names: tuple[str, ...]) -> int | None:
    headings = [_heading(cell) for cell in header.cells]
    for name in names:
        if headings.count(name) > 1:
            raise InputError(f"{table.name}, line {header.line}: two columns are named {name!r}.")
        if name in headings:
            return headings.index(name)
    return None


def _sites(table: Table, header: Row, rows: list[Row]) -> list[ScenarioSite]:
    rows = [row for row in rows if row.cells != header.cells]
    if not rows:
        raise InputError(f"{table.name} has a header but no sites.")
    if len(rows) > MAX_SCENARIO_SITES:
        raise too_long(table.name, MAX_SCENARIO_SITES)
    share_at = _column(table, header, _PROPORTION) or 0
    pages_at, name_at = _column(table, header, _PAGES), _column(table, header, _NAME)
    in_percent = "%" in header.cells[share_at]
    decimal_marks = {mark for row in rows for mark in ".," if mark in row.cell(share_at)}
    sites = []
    for number, row in enumerate(rows, 1):
        try:
            if len(row.cells) > len(header.cells):
                raise ValueError(
                    f"{quoted(','.join(row.cells))} has more cells than the header; "
                    "put a number with a comma in double quotes"
                )
            share = _proportion(row.cell(share_at), in_percent)
            pages = None if pages_at is None else _pages(row.cell(pages_at), decimal_marks)
            name = "" if name_at is None else _name(row, name_at, table)
        except ValueError as error:
            raise InputError(f"{table.name}, line {row.line}: {error}.") from None
        sites.append(ScenarioSite(name or f"site-{number}", share, pages))
    return sites


def _name(row: Row, index: int, table: Table) -> str:
    name = " ".join(row.cell(index).split())
    if row is table.rows[-1] and _heading(name) in _SUMMARIES:
        raise ValueError(f"{quoted(name)} is a summary and not a site; remove that row")
    if row.line in table.guessed_lines and _NOT_WESTERN.search(name):
        raise ValueError(f"the name {quoted(name)} is in an unknown encoding; save it as UTF-8")
    return name


def _proportion(cell: str, in_percent: bool) -> float:
    if match := _SHARE.fullmatch(cell):
        share = Decimal(match[1].replace(",", ".") + (match[2] or ""))
        share /= 100 if match[3] or in_percent else 1
        if share <= 1:
            return float(share)
    raise ValueError(f"the proportion {quoted(cell)} is not a number from 0 to 1, or 0% to 100%")


def _pages(cell: str, decimal_marks: set[str]) -> int | None:
    if not cell:
        return None
    count = Decimal(0)
    if match := _PLAIN_COUNT.fullmatch(cell):
        count = Decimal(match[1])
    elif _SCIENTIFIC_COUNT.fullmatch(cell):
        count = Decimal(cell.replace(",", "."))
    elif match := _GROUPED_COUNT.fullmatch(cell):
        # Pages are whole, so 2.388 is thousands; but 2.000 may be a 2 shown to three places.
        if match[2] in decimal_marks and cell.partition(match[2])[2] == "000":
            raise ValueError(
                f"the page count {quoted(cell)} can be read two ways; write it in digits alone"
            )
        count = Decimal(re.sub(r"\D", "", match[1]))
    if not 1 <= count <= MAX_SITE_PAGES or count % 1:
        raise ValueError(
            f"the page count {quoted(cell)} is not a whole number from 1 to {MAX_SITE_PAGES:,}"
        )
    return int(count)
