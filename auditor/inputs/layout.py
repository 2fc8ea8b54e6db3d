"""Where the header and the addresses are in a table of sites."""

import re
from dataclasses import dataclass

from auditor.errors import InputError
from auditor.inputs.address import is_address
from auditor.inputs.table import MAX_TITLE_ROWS, Row, Table, words
from auditor.inputs.text import quoted

_SAMPLE_ROWS = 1000
_SITE_WORD = re.compile(
    r"(?:ur[li]|(?:web)?(?:site|page|seite)|web|www|domain|host(?:name)?|homepage|home|origin|link"
    r"|page|loc|fqdn|(?:web|internet)?ad+res+e?|domaine|domein|dominio|sitio|sito)(?:e?s)?"
)
_FILLER_WORDS = {"name", "target", "main", "primary", "official", "start", "full", "internet"}
_MAIL_WORDS = {"mail", "email", "emails", "courriel", "correo"}


@dataclass(frozen=True, slots=True)
class Layout:
    titles: list[Row]  # the rows above the header
    header: Row | None
    rows: list[Row]
    names: list[str]  # one for each column, and no two alike
    column: int  # of the addresses


def find_layout(table: Table, column: str | None) -> Layout | None:
    """None if the table has no column of addresses."""
    column = column.strip() if column else None
    at = _header_index(table.rows[:MAX_TITLE_ROWS], column)
    header = None if at is None else table.rows[at]
    rows = table.rows if at is None else table.rows[at + 1 :]
    names = _names(header, max((len(row.cells) for row in rows), default=0))
    if column:
        index = _asked_column(table.name, names, column)
    elif (found := _address_column(table.name, names, rows[:_SAMPLE_ROWS])) is not None:
        index = found
    else:
        return None
    return Layout(table.rows[: at or 0], header, rows, names, index)


def names_sites(heading: str) -> bool:
    """True of "URL", "Domain name" and "target_url", but not of "Domain type" or "logo_url"."""
    telling = [word for word in words(heading) if word not in _FILLER_WORDS]
    return bool(telling) and all(map(_SITE_WORD.fullmatch, telling))


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _header_index(rows: list[Row], column: str | None) -> int | None:
    asked = words(column) if column and not column.isdecimal() else None
    named: list[int] = []
    data: list[int] = []
    for index, row in enumerate(rows):
        if any(_holds_address(cell) and words(cell) != asked for cell in row.cells):
            if not row.cells[0].endswith(":"):  # "Source:", above the header
                data.append(index)
        elif any(names_sites(cell) or words(cell) == asked for cell in row.cells) and all(
            _filled(rows[above]) == 1 < _filled(row) and not named for above in data
        ):
            named.append(index)
    if named:
        return max(reversed(named), key=lambda index: _filled(rows[index]))
    if not data:
        return None
    # A header in words that we do not know is as wide as the data, and holds no number.
    for index, row in enumerate(rows[: data[0]]):
        if _filled(row) >= max(2, _filled(rows[data[0]]) - 1) and not row.cells[0].isdecimal():
            return index
    return None


def _holds_address(cell: str) -> bool:
    return "://" in cell.partition(" ")[0] or is_address(cell.replace("\ufffd", ""))


def _names(header: Row | None, width: int) -> list[str]:
    headings = header.cells if header else []
    names: dict[str, None] = {}
    for number, heading in enumerate(headings + [""] * (width - len(headings)), 1):
        name = " ".join(heading.split()) or f"column {number}"
        while name in names:
            name += f" ({number})"
        names[name] = None
    return list(names)


def _asked_column(source: str, names: list[str], column: str) -> int:
    if column in names:
        return names.index(column)
    if re.fullmatch(r"[0-9]{1,6}", column) and 1 <= int(column) <= len(names):
        return int(column) - 1
    for index, name in enumerate(names):
        if words(name) == words(column):
            return index
    raise InputError(f"{source} has no column {quoted(column)}; it has {_listed(names)}.")


def _address_column(source: str, names: list[str], rows: list[Row]) -> int | None:
    found: dict[int, list[str]] = {}
    likely = []
    for index, name in enumerate(names):
        cells = [row.cells[index] for row in rows if row.cell(index)]
        addresses = [cell.lower() for cell in cells if _holds_address(cell)]
        if addresses and _MAIL_WORDS.isdisjoint(words(name)):
            found[index] = addresses
            if 2 * len(addresses) >= len(cells):
                likely.append(index)
    named = [index for index in found if names_sites(names[index])]
    # A note that happens to be an address is no rival to a column full of them.
    most = max(map(len, found.values()), default=0)
    likely = [index for index in likely if 2 * len(found[index]) >= most]
    rivals = [index for index in named if index in likely] or named + likely or list(found)
    if any(found[index] != found[rivals[0]] for index in rivals):
        raise InputError(
            f"{source} has addresses in more than one column "
            f"({_listed([names[index] for index in rivals])}); choose one with --column."
        )
    return rivals[0] if rivals else None


def _listed(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:20])) + (", …" if len(names) > 20 else "")
