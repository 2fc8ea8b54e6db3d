"""Lists of sites and of pages. A bad row is a warning; a file that cannot be used is an error."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path

from auditor.errors import InputError
from auditor.inputs.address import BadAddress, is_address, parse_address
from auditor.inputs.layout import Layout, find_layout, names_sites
from auditor.inputs.table import Row, Table, read_tables, too_long, trim
from auditor.inputs.text import quoted, source_name

MAX_SITES = 200_000
MAX_PAGES = 1_000_000
_DAMAGE = "holds a NUL or another control character"


@dataclass(frozen=True, slots=True)
class Entry:
    address: str  # a normalised absolute URL
    bare: bool = False  # no scheme was given, so https is a first guess
    columns: dict[str, str] = field(default_factory=dict, hash=False)  # the rest of its row


@dataclass(frozen=True, slots=True)
class SiteList:
    entries: list[Entry]  # never empty
    warnings: list[str]


def read_site_list(source: Path | str, column: str | None = None) -> SiteList:
    """Read a file, or standard input for "-". `column` is a name, or a number from 1."""
    return _read(source, column, MAX_SITES)


def read_page_list(source: Path | str, column: str | None = None, routes: bool = False) -> SiteList:
    """As `read_site_list`, with room for more rows."""
    return _read(source, column, MAX_PAGES, routes)


def parse_sites(addresses: Iterable[str], routes: bool = False) -> SiteList:
    """One address an item. Blank items and `#` comments are passed over."""
    items = [addresses] if isinstance(addresses, str) else islice(addresses, MAX_SITES + 1)
    cells = [trim(str(item)) for item in items]
    table = Table("The site list", [])
    if len(cells) > MAX_SITES:
        raise too_long(table.name, MAX_SITES)
    rows = [Row(line, [cell]) for line, cell in enumerate(cells, 1) if cell[:1] not in ("", "#")]
    return _entries(table, Layout([], None, rows, ["address"], 0), routes)


def _read(source: Path | str, column: str | None, max_rows: int, routes: bool = False) -> SiteList:
    tables = read_tables(source, max_rows, partial(_is_delimiter, source_name(source), column))
    found, errors = [], []
    for table in tables:
        try:
            if layout := find_layout(table, column):
                found.append((table, layout))
        except InputError as error:
            errors.append(error)
    # --column picks among sheets too. Without it, an ambiguous sheet may be the one that is meant.
    if errors and not (column and found):
        raise errors[0]
    if not found:
        first = tables[0]
        if len(first.rows[0].cells) > 1 or names_sites(first.rows[-1].cells[0]):
            raise InputError(f"{source_name(source)} holds no web address.")
        found = [(first, Layout([], None, first.rows, ["address"], 0))]  # to say what is wrong
    # A cover sheet may cite an address or two.
    table, layout = next((pair for pair in found if pair[1].header), found[0])
    if len(layout.rows) > max_rows:
        raise too_long(table.name, max_rows)
    sites = _entries(table, layout, routes)
    sites.warnings.extend(
        f"{other.name} was not read; only one sheet is." for other, _ in found if other is not table
    )
    return sites


def _is_delimiter(name: str, column: str | None, lines: list[str], delimiter: str) -> bool:
    """Commas, semicolons and bars also occur inside URLs, which must not be cut there."""
    mark = re.escape(delimiter)
    whole_url = re.compile(
        r"(?!<|\[.*\]\()"  # in brackets, its end is plain
        rf"(?:https?://)?+[^\s/?{mark}\"]++[/?][^\s{mark}]*+(?<!/){mark}(?!https?://|\")\S+",
        re.IGNORECASE,
    )
    marked = [line for line in lines if delimiter in line]
    doubtful = sum(1 for line in marked if whole_url.fullmatch(line))
    if delimiter == "\t" or not doubtful:
        return True
    if doubtful < len(marked):
        return len(marked) == len(lines) or 2 * len(marked) > len(lines) + 1
    if len(marked) < len(lines):
        return False
    if column is None and len(lines) > 1:
        raise InputError(
            f"In {name}, {delimiter!r} may part columns or belong to the addresses; "
            f"add a first line that says which, such as 'url' or 'url{delimiter}name'."
        )
    return column is not None


def _entries(table: Table, layout: Layout, routes: bool) -> SiteList:
    entries = []
    notes = [(row.line, "taken as a title and skipped") for row in layout.titles]
    header = layout.header
    if header and not any(map(names_sites, header.cells)):
        notes.append((header.line, "taken as the header"))
    others = [(index, name) for index, name in enumerate(layout.names) if index != layout.column]
    used = {index for row in layout.rows for index, cell in enumerate(row.cells) if cell}
    others = [pair for pair in others if pair[0] in used or (header and header.cell(pair[0]))]
    first_lines: dict[str, int] = {}
    problem, damaged = "", set(table.damaged_lines)
    width = _usual_width(layout)
    for row in layout.rows:
        if header and row.cells == header.cells:  # files joined end to end
            continue
        try:
            address, bare = _address(row, layout.column, width, table.delimiter, routes)
        except BadAddress as error:
            is_damaged = row.line in damaged and "\ufffd" in row.cell(layout.column)
            damaged.discard(row.line)
            cause = f"its address {_DAMAGE}" if is_damaged else error
            problem = problem or f" (line {row.line}: {cause})"
            notes.append((row.line, f"skipped: {cause}"))
            continue
        if (first := first_lines.setdefault(address, row.line)) != row.line:
            notes.append((row.line, f"repeats line {first} and counts once"))
            continue
        cell = row.cell(layout.column)
        if row.line in table.guessed_lines and not cell.isascii():
            guess = f"not UTF-8, so the address was read as {quoted(cell)} (Windows-1252)"
            notes.append((row.line, f"{guess}; if that is wrong, save the file as UTF-8"))
        if width == 1 and not header and any(map(is_address, row.cells[1:])):
            notes.append((row.line, "only its first address is used; put one on each line"))
        entries.append(Entry(address, bare, {name: row.cell(index) for index, name in others}))
    if not entries:
        raise InputError(f"{table.name} holds no web address{problem}.")
    notes += [(line, f"it {_DAMAGE}, which is read as \ufffd") for line in damaged]
    if others and table.guessed_lines:
        notes.append((min(table.guessed_lines), "not UTF-8, so names are read as Windows-1252"))
    return SiteList(
        entries, [f"{table.name}, line {line}: {note}." for line, note in sorted(notes)]
    )


def _usual_width(layout: Layout) -> int:
    if layout.header:
        return len(layout.header.cells)
    widths = Counter(len(row.cells) for row in layout.rows)
    return max(widths, key=widths.__getitem__, default=1)


def _address(row: Row, column: int, width: int, delimiter: str, routes: bool) -> tuple[str, bool]:
    address, bare = parse_address(row.cell(column), routes)
    may_go_on = delimiter.strip() and not address.endswith("/") and row.cell(column + 1)
    if may_go_on and len(row.cells) > width > 1:
        raise BadAddress(
            "it has more cells than there are columns, so its address may be cut short; "
            "put the address in double quotes, or name every column in a header"
        )
    return address, bare
