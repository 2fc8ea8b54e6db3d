"""The cells of an .xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time

from auditor.errors import InputError

MAX_INFLATED_BYTES = 250 * 1024 * 1024
MAX_CELLS = 20_000_000

Sheet = list[tuple[int, list[str]]]  # the rows that hold something, each with its number


def read_sheets(data: bytes, name: str, max_rows: int) -> dict[str, Sheet]:
    """The visible sheets by title. Each is read no further than one row past `max_rows`."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never inflates a part beyond the size that is declared here.
            size = sum(part.file_size for part in archive.infolist())
        if size > MAX_INFLATED_BYTES:
            raise InputError(
                f"{name} unpacks to more than the limit of {MAX_INFLATED_BYTES >> 20} MB."
            )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return _sheets(data, name, max_rows)
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever a damaged part causes
        raise InputError(
            f"{name} is damaged or is not an .xlsx workbook; save it as .xlsx or CSV."
        ) from None


def _sheets(data: bytes, name: str, max_rows: int) -> dict[str, Sheet]:
    import openpyxl  # slow to import, and seldom needed

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets: dict[str, Sheet] = {}
    cells = 0
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # some writers understate them
        rows = sheets[sheet.title] = []
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells += len(row) + 1
            if cells > MAX_CELLS:
                raise InputError(f"{name} has more than the limit of {MAX_CELLS:,} cells.")
            if any(cell.value is not None for cell in row):
                rows.append((number, [_text(cell.value, cell.number_format) for cell in row]))
            if len(rows) > max_rows:
                break
    return sheets


def _text(value: object, number_format: str | None) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    # A % in quotes or after a backslash is only a label, and does not scale the number.
    if isinstance(value, int | float) and re.search(r"[0#] ?%", number_format or ""):
        return f"{value * 100:.15g}%"
    if isinstance(value, float):
        return f"{value:.15g}"  # as many digits as a spreadsheet shows
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return "" if value is None else str(value)
