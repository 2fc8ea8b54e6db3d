"""A list from a file or from Python, with its warnings told."""

from collections.abc import Callable, Iterable
from os import PathLike, fspath

from auditor.inputs.site_list import Entry, SiteList, parse_sites, read_page_list, read_site_list
from auditor.settings import File

Source = File | Iterable[str]
_MOST_WARNINGS = 20


def read_sites(source: Source, column: str | None, notify: Callable[[str], None]) -> list[Entry]:
    if isinstance(source, str | PathLike):
        return _told(read_site_list(fspath(source), column), notify)
    return _told(parse_sites(source), notify)


def read_pages(
    source: Source, column: str | None, notify: Callable[[str], None], routes: bool
) -> list[Entry]:
    """With `routes`, an app's #/route is part of a page's address."""
    if isinstance(source, str | PathLike):
        return _told(read_page_list(fspath(source), column, routes), notify)
    return _told(parse_sites(source, routes), notify)


def _told(found: SiteList, notify: Callable[[str], None]) -> list[Entry]:
    for warning in found.warnings[:_MOST_WARNINGS]:
        notify(warning)
    if len(found.warnings) > _MOST_WARNINGS:
        notify(f"Further warnings about the list: {len(found.warnings) - _MOST_WARNINGS:,}.")
    return found.entries
