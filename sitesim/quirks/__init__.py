"""The table of quirks. Each handler amends a well-behaved `LiveSite`, and its truth."""

from collections.abc import Iterable

from sitesim.live import LiveSite
from sitesim.quirks import bodies, fetching, headers, robots, scope, sitemaps
from sitesim.site import Quirk

HANDLERS = (
    scope.HANDLERS
    | robots.HANDLERS
    | sitemaps.HANDLERS
    | fetching.HANDLERS
    | headers.HANDLERS
    | bodies.HANDLERS
)


def apply_quirks(sites: Iterable[LiveSite]) -> None:
    # A site that lands on another comes last: it must know which of them can be reached.
    for site in sorted(sites, key=lambda site: Quirk.LANDS_ON_LISTED in site.site.quirks):
        for quirk, handler in HANDLERS.items():
            if quirk in site.site.quirks:
                handler(site)
