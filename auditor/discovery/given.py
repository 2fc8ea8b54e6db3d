"""From the user's lists to the sites of a run, and the pages given for each."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from auditor.discovery.landing import Owners
from auditor.errors import InputError
from auditor.inputs.entries import read_pages, read_sites
from auditor.inputs.site_list import Entry
from auditor.settings import File
from auditor.web.urls import host_of, split


def sites_and_pages(
    sites: File | Iterable[str] | None,
    pages: File | Iterable[str] | None,
    column: str | None,
    notify: Callable[[str], None],
    routes: bool,
) -> tuple[list[Entry], dict[int, list[str]]]:
    """The listed sites, and the given pages of each. With pages alone, each host is a site."""
    if sites is None and pages is None:
        raise InputError("Give a list of sites, such as: audit sites.txt")
    entries = [] if sites is None else read_sites(sites, column, notify)
    if pages is None:
        return entries, {}
    listed = read_pages(pages, None if entries else column, notify, routes)
    urls = [page.address for page in listed]
    origins = {host_of(url): split(url)[0] for url in urls}
    entries = entries or [Entry(origin + "/") for origin in origins.values()]
    owners = Owners([entry.address for entry in entries])
    given: dict[int, list[str]] = defaultdict(list)
    strays: list[str] = []
    for url in urls:
        holders = owners.sites_holding(url)
        (given[holders[0]] if holders else strays).append(url)
    if strays and not given:
        raise InputError(f"None of the given pages, such as {strays[0]}, lies in a listed site.")
    if strays:
        notify(f"Given pages that lie in no listed site: {len(strays):,}, such as {strays[0]}")
    return entries, dict(given)
