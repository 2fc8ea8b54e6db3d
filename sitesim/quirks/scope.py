"""Quirks that blur which addresses are a site's pages, and which of them are one page."""

import random
import re
from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from urllib.parse import parse_qsl, urlencode

from sitesim.live import Handlers, LiveSite
from sitesim.site import Quirk
from sitesim.truth import Verdict
from sitesim.wire import Handler, Request, Response, notice, redirect

INVALID = Verdict(("duplicate-id",))


def redirect_to_path(site: LiveSite) -> None:
    """The site is under /en/, but for one page: the redirect must not narrow the scope."""
    site.base = "/en"
    site.routes["/"] = lambda _: redirect("/en/", 302)
    site.sitemaps = [f"{site.origin}/en/sitemap.xml"] if site.has_sitemap else []
    site.home_links.append(site.add_page("/imprint.html"))


def redirect_to_port(site: LiveSite) -> None:
    site.url = site.web.open_port(site.site.name, lambda r: redirect(site.origin + r.target)) + "/"


def lands_on_listed(site: LiveSite) -> None:
    others = [
        other
        for other in site.web.live.values()
        if Quirk.LANDS_ON_LISTED not in other.site.quirks and "status" not in other.expected
    ]
    if not others:
        raise ValueError(f"Site {site.site.name!r} needs another site to land on.")
    site.respond = lambda request: redirect(
        others[0].url if request.path == "/" else others[0].origin + request.target
    )
    site.expect_no_estimate("duplicate")


def off_site(site: LiveSite) -> None:
    """A link and a redirect lead to another host, which a right crawler never asks."""
    elsewhere = site.web.open_port(f"{site.site.name} elsewhere", lambda _: notice("Partner", 200))
    site.link_route("/go/partner", lambda _: redirect(f"{elsewhere}/offer.html", 302))
    site.home_links += [f"{elsewhere}/", "mailto:desk@example.invalid", "javascript:void(0)"]


def base_href(site: LiveSite) -> None:
    site.add_page("/archive/minutes.html", INVALID)
    site.home_links.append("minutes.html")
    site.edit_page(0, "<title>", '<base href="/archive/">\n<title>')


def frames(site: LiveSite) -> None:
    """An iframe, and a frameset with two frames. Each document is a page."""
    embedded = site.add_page("/embedded.html")
    site.edit_page(0, "</main>", f'<iframe src="{embedded}" title="Map"></iframe></main>')
    inner = "".join(
        f'<frame src="{site.add_page(f"/frames/{name}.html")}" title="{name}">'
        for name in ("contents", "text")
    )
    frameset = (
        '<!DOCTYPE html>\n<html lang="en"><head><title>Handbook</title></head>\n'
        f'<frameset cols="30%,70%">{inner}</frameset></html>\n'
    )
    site.extra_pages["/handbook.html"] = Verdict(("frameset",))
    site.link_route("/handbook.html", lambda _: Response(frameset, kind="page"))


def meta_refresh(site: LiveSite) -> None:
    site.home = "/home.html"
    stub = (
        '<html><head><meta http-equiv="Refresh" content="0; URL=home.html">'
        "<title>Redirecting</title></head></html>\n"
    )
    site.routes["/"] = lambda _: Response(stub)


def aliases(site: LiveSite) -> None:
    """Many addresses for three pages. The server ignores the queries."""
    section, leaf = site.path(1), site.path(2)
    site.home_links += [
        f"{site.base}/index.html",
        f"{section}index.html",
        f"{leaf}#content",
        f"{leaf}?utm_source=newsletter&utm_medium=email",
        f"{leaf}?fbclid=IwAR2x",
        f"{leaf}?PHPSESSID=5f4dcc3b5aa765d61d8327deb882cf99",
        f"{leaf};jsessionid=1A530637289A03B07199A44E8D531427",
    ]
    for old in ("/old/one", "/old/two"):
        site.link_route(old, lambda _: redirect(leaf))
    alias = re.compile(r"index\.html$|;jsessionid=\w+$")
    site.wrap(lambda request, inner: inner(replace(request, path=alias.sub("", request.path))))


def query_pages(site: LiveSite) -> None:
    """Pages that differ only in their query."""
    for number, verdict in enumerate([Verdict(), INVALID, INVALID], 1):
        site.home_links.append(site.add_page(f"/item?id={number}", verdict))


def _trap(site: LiveSite, start: str, links: Callable[[Request], list[str]]) -> None:
    """Endless pages under `start`, each valid with the chance of the site's share."""

    def answer(request: Request, inner: Handler) -> Response:
        if not request.path.startswith(start):
            return inner(request)
        valid = random.Random(site.key + request.target).random() < site.site.share
        html = site.extra_html(request.target, Verdict() if valid else INVALID, links(request))
        return Response(html, kind="page")

    site.home_links.append(start)
    site.wrap(answer)
    site.expected.update(partial=True, exact=False)


def calendar(site: LiveSite) -> None:
    def links(request: Request) -> list[str]:
        shown = re.fullmatch(r"year=(-?\d{1,9})&month=(\d\d?)", request.query)
        now = int(shown[1]) * 12 + int(shown[2]) - 1 if shown else 2026 * 12
        return [f"?year={month // 12}&month={month % 12 + 1}" for month in (now - 1, now + 1)]

    _trap(site, "/calendar/", links)


def growing_paths(site: LiveSite) -> None:
    """Relative links on a page that answers at any depth."""
    _trap(site, "/docs/", lambda _: ["manual/", "help/"])


def facets(site: LiveSite) -> None:
    def links(request: Request) -> list[str]:
        chosen = dict(parse_qsl(request.query))
        return [
            "?" + urlencode(sorted((chosen | {facet: str(value)}).items()))
            for facet in ("brand", "colour", "price", "rating", "shape", "size", "stock", "use")
            for value in range(5)
        ]

    _trap(site, "/shop/", links)


def script_links(site: LiveSite) -> None:
    """Without a browser, only the home page can be found."""
    script = (
        "<script>for (const a of document.querySelectorAll('[data-to]')) "
        "a.href = atob(a.dataset.to)</script>\n</body>"
    )

    def hide(_: int, html: str) -> str:
        html = re.sub(
            r'<a href="(/[^"]*)"',
            lambda m: f'<a data-to="{b64encode(m[1].encode()).decode()}"',
            html,
        )
        return html.replace("</body>", script)

    site.edits.append(hide)
    site.has_sitemap, site.sitemaps = False, []
    site.hidden = range(1, site.layout.pages)
    site.expected.update(partial=True, in_browser=True)


HANDLERS: Handlers = {
    Quirk.REDIRECT_TO_PATH: redirect_to_path,
    Quirk.REDIRECT_TO_PORT: redirect_to_port,
    Quirk.LANDS_ON_LISTED: lands_on_listed,
    Quirk.OFF_SITE: off_site,
    Quirk.BASE_HREF: base_href,
    Quirk.FRAMES: frames,
    Quirk.META_REFRESH: meta_refresh,
    Quirk.ALIASES: aliases,
    Quirk.QUERY_PAGES: query_pages,
    Quirk.CALENDAR: calendar,
    Quirk.GROWING_PATHS: growing_paths,
    Quirk.FACETS: facets,
    Quirk.SCRIPT_LINKS: script_links,
}
