"""Quirks of robots.txt."""

from dataclasses import replace
from functools import partial

from sitesim.live import Handlers, LiveSite, robots_response, sitemap_response, url_set
from sitesim.quirks.sitemaps import publish, with_orphans
from sitesim.site import Quirk
from sitesim.wire import notice, redirect

CRAWL_DELAY = 0.2


def answers(status: int, title: str, site: LiveSite) -> None:
    """An HTML page in place of the file. RFC 9309 reads a server's failure as a ban."""
    site.routes["/robots.txt"] = lambda _: replace(notice(title, status), kind="robots")
    if status == 429 or status >= 500:
        site.expect_no_estimate("disallowed")


def disallow_all(site: LiveSite) -> None:
    site.robots_rules = "Disallow: /"
    site.expect_no_estimate("disallowed")


def disallow_part(site: LiveSite) -> None:
    """The last section is forbidden, though pages and the sitemap still name it."""
    site.hidden = site.layout.sections[-1]
    site.robots_rules = f"Disallow: {site.path(site.hidden.start)}"


def bom(site: LiveSite) -> None:
    """A reader that keeps the mark misses the first line, and with it the ban."""
    disallow_part(site)
    site.routes["/robots.txt"] = lambda _: robots_response("\ufeff" + site.robots())


def redirected(site: LiveSite) -> None:
    disallow_part(site)
    site.routes["/robots.txt"] = lambda _: replace(redirect("/a/robots.txt"), kind="robots")
    site.routes["/a/robots.txt"] = lambda _: replace(redirect("/b/robots.txt"), kind="robots")
    site.routes["/b/robots.txt"] = lambda _: robots_response(site.robots())


def encoded(site: LiveSite) -> None:
    """Queries are forbidden. A question mark that is encoded starts none."""
    site.robots_rules = "Disallow: /*?"
    site.home_links += [site.add_page("/why%3F.html"), "/search?q=1"]


def crawl_delay(site: LiveSite) -> None:
    site.robots_rules += f"\nCrawl-delay: {CRAWL_DELAY}"
    site.expected["delay"] = CRAWL_DELAY


def relative_sitemap(site: LiveSite) -> None:
    publish(site, "/maps/all.xml", url_set(with_orphans(site)))
    site.sitemaps = ["/maps/all.xml"] * 2


def sitemap_elsewhere(site: LiveSite) -> None:
    xml = url_set(with_orphans(site))
    origin = site.web.open_port(
        f"{site.site.name} elsewhere",
        lambda r: sitemap_response(xml) if r.path == "/map.xml" else notice("Not found", 404),
    )
    site.has_sitemap, site.sitemaps = False, [f"{origin}/map.xml"]


HANDLERS: Handlers = {
    Quirk.ROBOTS_404: partial(answers, 404, "Not found"),
    Quirk.ROBOTS_500: partial(answers, 500, "Internal server error"),
    Quirk.ROBOTS_429: partial(answers, 429, "Too many requests"),
    Quirk.ROBOTS_HTML: partial(answers, 200, "Welcome"),
    Quirk.ROBOTS_BOM: bom,
    Quirk.ROBOTS_REDIRECT: redirected,
    Quirk.ROBOTS_DISALLOW_ALL: disallow_all,
    Quirk.ROBOTS_DISALLOW_PART: disallow_part,
    Quirk.ROBOTS_ENCODED: encoded,
    Quirk.ROBOTS_CRAWL_DELAY: crawl_delay,
    Quirk.ROBOTS_RELATIVE_SITEMAP: relative_sitemap,
    Quirk.ROBOTS_SITEMAP_ELSEWHERE: sitemap_elsewhere,
}
