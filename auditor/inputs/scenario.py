"""The sites of a simulation. Any bad row is an error, since a dropped site changes the result."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from auditor.errors import InputError
from auditor.inputs.table import MAX_TITLE_ROWS, Row, Table, read_tables, too_long, words
from auditor.inputs.text import quoted, source_name

MAX_SCENARIO_SITES = 200_000
MAX_CENSUS_PAGES = 1_000_000
MAX_SITE_PAGES = 10**9

_PROPORTION = ("proportion", "proportions")
_PAGES = ("pages",)
_NAME = ("name", "site name", "site", "website", "url", "domain")
_CENSUS = ("site", "url", "passed")
_VERDICTS = {
    word: passed
    for passed, spellings in (
        (True, "1 true yes pass passed"),
        (False, "0 false no fail failed"),
    )
    for word in spellings.split()
}
_ZEROS = re.compile(r"(?<=\d)([.,]0*)?(e[+-]?0+)?$")  # as in 1.0 or 1E+00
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
    columns: dict[str, str] = field(default_factory=dict)  # the table's others
    census: dict[str, bool] = field(default_factory=dict)  # whether each page passed, by URL


def read_scenario(source: Path | str) -> list[ScenarioSite]:
    """Read a table of `proportion` and optionally `pages` and `name`, or of a census's pages."""
    for table in read_tables(source, MAX_CENSUS_PAGES, _is_delimiter):
        for index, header in enumerate(table.rows[:MAX_TITLE_ROWS]):
            headings = set(map(_heading, header.cells))
            if headings & set(_PROPORTION) or headings >= set(_CENSUS):
                rows = [row for row in table.rows[index + 1 :] if row.cells != header.cells]
                if not rows:
                    raise InputError(f"{table.name} has a header but no sites.")
                return (_sites if headings & set(_PROPORTION) else _census)(table, header, rows)
    raise InputError(
        f"{source_name(source)} has no header with a 'proportion' column, "
        "or with the columns 'site', 'url' and 'passed'."
    )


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
        columns = _others(header, row, (share_at, pages_at, name_at))
        sites.append(ScenarioSite(name or f"site-{number}", share, pages, columns))
    return sites


def _census(table: Table, header: Row, rows: list[Row]) -> list[ScenarioSite]:
    """A further column is kept if no site has two values in it."""
    own = site_at, url_at, passed_at = tuple(_column(table, header, (n,)) or 0 for n in _CENSUS)
    pages: dict[str, dict[str, bool]] = defaultdict(dict)
    columns: dict[str, dict[str, str]] = defaultdict(dict)
    by_page = set[str]()
    for row in rows:
        try:
            site, url = _name(row, site_at, table), row.cell(url_at)
            passed = _VERDICTS.get(_ZEROS.sub("", _plain(row.cell(passed_at))))
            if len(row.cells) > len(header.cells):
                raise ValueError("it has more cells than the header; put the url in double quotes")
            if not site or not url or row.line in table.damaged_lines:
                raise ValueError("the site or the url is missing or damaged")
            if passed is None:
                raise ValueError(f"passed is {quoted(row.cell(passed_at))}, and not 1 or 0")
            if pages[site].setdefault(url, passed) != passed:
                raise ValueError(f"{quoted(url)} both passes and fails")
        except ValueError as error:
            raise InputError(f"{table.name}, line {row.line}: {error}.") from None
        for name, value in _others(header, row, own).items():
            columns[site][name] = columns[site].get(name) or value
            if value and _plain(value) != _plain(columns[site][name]):
                by_page.add(name)
    return [
        ScenarioSite(
            site,
            sum(census.values()) / len(census),
            len(census),
            {name: value for name, value in columns[site].items() if name not in by_page},
            census,
        )
        for site, census in pages.items()
    ]


def _plain(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).casefold().split())


def _others(header: Row, row: Row, own: tuple[int | None, ...]) -> dict[str, str]:
    return {name: row.cell(at) for at, name in enumerate(header.cells) if name and at not in own}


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
