"""Rows of cells from plain text, CSV or a workbook, told apart by their content."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from auditor.errors import InputError
from auditor.inputs.pasted import undressed_lines
from auditor.inputs.text import CONTROL, decode_lines, read_bytes, source_name
from auditor.inputs.workbook import MAX_CELLS, read_sheets

MAX_TITLE_ROWS = 50  # the header stands within this many rows of the top

_DELIMITERS = "\t;,|"  # on a tie, the one least likely to be part of a value wins
_SAMPLE_LINES = 1000
_MAX_RECORD_LINES = 200  # a quote still open after these is a stray one
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
# Not comments: a column of row numbers ("#", "#1"), and a spreadsheet's errors ("#N/A", "#REF!").
_COMMENT = re.compile(r"\s*(?:```|#(?!\d*[\t;,|]+[^\t;,|]|N/A\b|[A-Z/0]{3,}[!?]))")
_NOTE = re.compile(r"\s#\s.*")
_INVISIBLE = "\u200b\u200e\u200f\u202a\u202c\u2060"

# Given the lines and their likeliest delimiter: does it part columns, or belong to the values?
DelimiterTest = Callable[[list[str], str], bool]


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and the last is not empty

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True, slots=True)
class Table:
    name: str  # of the file, and of the sheet where there are several
    rows: list[Row]  # with no blank rows and no comments
    guessed_lines: set[int] = field(default_factory=set)  # not Unicode; read as Windows-1252
    delimiter: str = ""  # none for a sheet, or for text of one column
    damaged_lines: set[int] = field(default_factory=set)  # where U+FFFD replaces a NUL or the like


def read_tables(source: Path | str, max_rows: int, is_delimiter: DelimiterTest) -> list[Table]:
    """The one table of a text file, or one for each sheet that holds something."""
    name, data = source_name(source), read_bytes(source)
    most = max_rows + MAX_TITLE_ROWS
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{name} is an old .xls file or has a password; save it as plain .xlsx or CSV."
        )
    if data.startswith(b"PK\x03\x04"):
        sheets = read_sheets(data, name, most)
        tables = []
        for title, sheet in sheets.items():
            label = f"{name}, sheet {title!r}" if len(sheets) > 1 else name
            records = (row for row in sheet if not _COMMENT.match("\t".join(row[1])))
            if len(sheet) > most:
                raise too_long(label, max_rows)
            tables.append(Table(label, _rows(records, label, max_rows)))
    else:
        lines, guessed = decode_lines(data, name, strays=True)
        damaged = {number for number, line in enumerate(lines, 1) if CONTROL.search(line)}
        for number in damaged:
            lines[number - 1] = CONTROL.sub("\ufffd", lines[number - 1])
        lines = undressed_lines(lines)
        if hint := _EXCEL_HINT.fullmatch(lines[0]):
            delimiter, lines[0] = hint[1], ""
        else:
            delimiter = _delimiter(lines, is_delimiter)
        if delimiter and data.count(delimiter.encode()) > MAX_CELLS:
            raise InputError(f"{name} has more than the limit of {MAX_CELLS:,} cells.")
        rows = _rows(_records(lines, delimiter), name, max_rows)
        tables = [Table(name, rows, guessed, delimiter, damaged)]
    if not any(table.rows for table in tables):
        raise InputError(f"{name} is empty.")
    return [table for table in tables if table.rows]


def too_long(name: str, max_rows: int) -> InputError:
    return InputError(f"{name} has more than the limit of {max_rows:,} rows; split it up.")


def trim(cell: str) -> str:
    return cell.strip().strip(_INVISIBLE).strip().replace("\xa0", " ")


def words(heading: str) -> list[str]:
    """The words of a column's name, however it joins and capitalises them."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def _rows(records: Iterable[tuple[int, list[str]]], name: str, max_rows: int) -> list[Row]:
    rows = []
    for line, record in records:
        cells = [trim(cell) for cell in record]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
        if len(rows) > max_rows + MAX_TITLE_ROWS:
            raise too_long(name, max_rows)
    return rows


def _delimiter(lines: list[str], is_delimiter: DelimiterTest) -> str:
    """The character that parts the largest share of records, or "" for a file of one column."""
    stripped = filter(None, map(str.strip, lines))
    content = [_NOTE.sub("", line).rstrip() for line in stripped if not _COMMENT.match(line)]
    sample = content[:_SAMPLE_LINES]
    parted = {
        delimiter: fmean([len(cells) > 1 for _, cells in _records(sample, delimiter)] or [0])
        for delimiter in _DELIMITERS
    }
    best = max(parted, key=parted.__getitem__)
    if parted[best] and is_delimiter(content, best):
        return best
    # Tabs are never part of a value, and those that only indent were not counted above.
    return "\t" if all(line.startswith("\t") for line in lines if line.strip()) else ""


def _records(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with its first line's number. A stray quote spoils its own line only."""
    delimiter = delimiter or "\0"
    index = 0
    while index < len(lines):
        line, length = lines[index], 1
        if _COMMENT.match(line) or not line:
            pass
        elif '"' not in line:
            yield index + 1, line.split(delimiter)
        else:
            rest = (
                lines[i] + "\n" for i in range(index, min(index + _MAX_RECORD_LINES, len(lines)))
            )
            reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
            try:
                cells, length = next(reader), reader.line_num
            except csv.Error:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            yield index + 1, cells
        index += length
