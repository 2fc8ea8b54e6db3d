"""Ready-made lists of sites, to hand to `Web`."""

import math
import random
from dataclasses import replace

from sitesim.pdf import Documents
from sitesim.quirks import scope
from sitesim.site import Quirk, Site

# What a site list would say of each site of the demo: its name and its sector.
DEMO_LIST = {
    "city-council": ("Norwick City Council", "Government"),
    "public-library": ("Norwick Public Library", "Learning"),
    "university": ("University of Norwick", "Learning"),
    "tax-office": ("Tax Office", "Government"),
    "art-museum": ("Harbour Art Museum", "Learning"),
    "bus-company": ("Coastline Buses", "Services"),
    "weather-service": ("Weather Service", "Services"),
    "village-hall": ("Elmby Village Hall", "Government"),
}


def demo_web() -> list[Site]:
    """Eight well-behaved sites: some clear, some in doubt, and one small enough for a census."""
    sites = [
        Site("city-council", 2400, 0.55, wcag_share=0.7),
        Site("public-library", 900, 0.98, wcag_share=0.95),
        Site("university", 5200, 0.31, wcag_share=0.5),
        Site("tax-office", 1500, 0.0, wcag_share=0.1),
        Site("art-museum", 260, 0.8, wcag_share=0.6, sitemap=False),
        Site("bus-company", 420, 0.04, wcag_share=0.3, sitemap=False),
        Site("weather-service", 3100, 1.0),
        Site("village-hall", 12, 0.75, wcag_share=0.5, sitemap=False),
    ]
    return [replace(site, sections_differ=True) for site in sites]


def document_web() -> list[Site]:
    """Small sites, since a list of documents is whole only once every page is read."""
    return [
        Site("city-council", 60, documents=Documents(400, 0.3, downloads=0.4, on_file_host=0.2)),
        Site("public-library", 30, documents=Documents(40, 0.9, copies=0.1, foreign=5)),
        Site("university", 900, documents=Documents(1500, 0.15, downloads=0.2)),
        Site("tax-office", 50, sitemap=False, documents=Documents(300, 0.6, on_file_host=1)),
        Site("village-hall", 12, sitemap=False),
    ]


def random_web(sites: int, seed: int = 0, page_bytes: int = 0) -> list[Site]:
    """Log-normal sizes about a median of 800, U-shaped shares, and two sitemaps in three.

    A longer list with the same seed starts with the shorter one.
    """
    rng = random.Random(f"web/{seed}")
    return [
        Site(
            f"site-{number}",
            pages=min(100_000, max(1, round(rng.lognormvariate(math.log(800), 1.2)))),
            share=rng.betavariate(0.25, 0.45),
            wcag_share=rng.betavariate(0.4, 0.5),
            sitemap=rng.random() < 2 / 3,
            page_bytes=page_bytes,
        )
        for number in range(1, sites + 1)
    ]


def hostile_web() -> list[Site]:
    """One site for each quirk, named after it. All are small, but for `sitemap-huge`."""
    return [hostile_site(quirk) for quirk in Quirk]


def hostile_site(quirk: Quirk) -> Site:
    rng = random.Random(quirk.value)
    site = Site(
        quirk.value,
        pages=rng.randint(20, 26),
        share=rng.uniform(0.2, 0.8),
        sitemap=quirk not in scope.HANDLERS,
        quirks=frozenset({quirk}),
    )
    match quirk:
        case Quirk.CALENDAR | Quirk.GROWING_PATHS | Quirk.FACETS:
            # So that the true share does not depend on where a crawler stops.
            return replace(site, share=1.0)
        case Quirk.SCRIPT_LINKS | Quirk.STRICT_CSP:
            return replace(site, wcag_share=0.6)
        case Quirk.SITEMAP_HUGE:
            return replace(site, pages=2_000_000)
    return site
