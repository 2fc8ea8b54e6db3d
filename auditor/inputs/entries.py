"""A list from a file or from Python, with its warnings told."""

from collections.abc import Callable, Iterable
from os import PathLike, fspath

from auditor.inputs.site_list import Entry, SiteList, parse_sites
from auditor.settings import File

_MOST_WARNINGS = 20


def read_entries(
    source: File | Iterable[str],
    reader: Callable[[str, str | None], SiteList],
    column: str | None,
    notify: Callable[[str], None],
) -> list[Entry]:
    if isinstance(source, str | PathLike):
        found = reader(fspath(source), column)
    else:
        found = parse_sites(source)
    for warning in found.warnings[:_MOST_WARNINGS]:
        notify(warning)
    if len(found.warnings) > _MOST_WARNINGS:
        notify(f"Further warnings about the list: {len(found.warnings) - _MOST_WARNINGS:,}.")
    return found.entries
