"""Quirks of sitemaps.

Most list orphans, which no page links to. So a crawler that cannot read the sitemap, and follows
links instead, ends with the wrong count.
"""

import gzip
from collections.abc import AsyncIterator, Callable
from dataclasses import replace
from functools import partial

from sitesim.live import SITEMAP_URLS, Handlers, LiveSite, sitemap_index, sitemap_response, url_set
from sitesim.site import Quirk
from sitesim.truth import Verdict
from sitesim.wire import Request, Response, notice

XML = "application/xml"


def with_orphans(site: LiveSite) -> list[str]:
    """The site's URLs, with three new orphans at the end."""
    verdicts = [Verdict(), Verdict(("stray-end-tag",)), Verdict()]
    paths = [site.add_page(f"/orphans/{n}.html", verdict) for n, verdict in enumerate(verdicts, 1)]
    return site.urls() + [site.origin + path for path in paths]


def publish(site: LiveSite, path: str, body: str | bytes, content_type: str = XML) -> None:
    """Make this the site's only sitemap."""
    site.has_sitemap, site.sitemaps = False, [_file(site, path, body, content_type)]


def _file(site: LiveSite, path: str, body: str | bytes, content_type: str = XML) -> str:
    site.routes[path] = lambda _: sitemap_response(body, content_type)
    return site.origin + path


def nested(site: LiveSite, cyclic: bool = False) -> None:
    urls = with_orphans(site)
    inner = [_file(site, "/sitemap-b.xml", url_set(urls[1::2]))]
    if cyclic:
        inner = [f"{site.origin}/sitemap.xml", f"{site.origin}/sitemap-inner.xml", *inner]
    children = [
        _file(site, "/sitemap-inner.xml", sitemap_index(inner)),
        _file(site, "/sitemap-a.xml", url_set(urls[::2])),
    ]
    publish(site, "/sitemap.xml", sitemap_index(children))


def text(site: LiveSite) -> None:
    publish(site, "/sitemap.txt", "\r\n".join(with_orphans(site)) + "\r\n", "text/plain")


def rss(site: LiveSite) -> None:
    items = "".join(f"<item><link>{url}</link></item>\n" for url in with_orphans(site)[-8:])
    feed = f'<rss version="2.0"><channel><title>News</title>\n{items}</channel></rss>'
    publish(site, "/feed.rss", feed, "application/rss+xml")
    site.expected["partial"] = True


def atom(site: LiveSite) -> None:
    items = "".join(f'<entry><link href="{url}"/></entry>\n' for url in with_orphans(site)[-8:])
    feed = f'<feed xmlns="http://www.w3.org/2005/Atom"><title>News</title>\n{items}</feed>'
    publish(site, "/feed.atom", feed, "application/atom+xml")
    site.expected["partial"] = True


def packed(pack: Callable[[bytes], bytes], site: LiveSite) -> None:
    body = pack(url_set(with_orphans(site)).encode())
    publish(site, "/sitemap.xml.gz", body, "application/gzip")


def messy(site: LiveSite) -> None:
    """Blank lines first, an old namespace, and each orphan written in another odd way."""
    *urls, first, second, third = with_orphans(site)
    locations = [
        *urls,
        site.origin + site.add_page("/item?shelf=1&box=2"),
        f"<![CDATA[{first}]]>",
        second.removeprefix(site.origin),
        f"\n    {third}\n  ",
    ]
    image = f"<image:image><image:loc>{site.origin}/photo.jpg</image:loc></image:image>"
    items = "".join(f"<url>{image}<loc>{location}</loc></url>\n" for location in locations)
    xml = (
        '\n\n  <?xml version="1.0" encoding="UTF-8"?>\n<!-- generated -->\n'
        '<urlset xmlns="http://www.google.com/schemas/sitemap/0.84" '
        f'xmlns:image="http://www.google.com/schemas/sitemap-image/1.1">\n{items}</urlset>'
    )
    publish(site, "/sitemap.xml", xml, "text/html")


def empty(site: LiveSite) -> None:
    publish(site, "/sitemap.xml", url_set([]))


def failed_child(site: LiveSite) -> None:
    site.routes["/sitemap-b.xml"] = lambda _: replace(notice("Error", 500), kind="sitemap")
    good = _file(site, "/sitemap-a.xml", url_set(with_orphans(site)))
    publish(site, "/sitemap.xml", sitemap_index([f"{site.origin}/sitemap-b.xml", good]))
    site.expected["partial"] = True


def half_dead(site: LiveSite) -> None:
    urls = with_orphans(site)
    dead = [f"{site.origin}/removed/{number}.html" for number in range(len(urls))]
    publish(site, "/sitemap.xml", url_set(dead + urls))


def incomplete(site: LiveSite) -> None:
    """One page in six. The list is partial until the links have led to the rest."""
    publish(site, "/sitemap.xml", url_set(site.urls()[::6]))
    site.expected["partial"] = None


def entity_bomb(site: LiveSite) -> None:
    """One location expands to ten gigabytes. Links lead to every page."""
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">\n' for n in range(9))
    doctype = f'<!DOCTYPE urlset [\n<!ENTITY e0 "aaaaaaaaaa">\n{entities}]>\n'
    xml = url_set(site.urls()).replace("<urlset", f"{doctype}<urlset")
    publish(site, "/sitemap.xml", xml.replace("</urlset>", "<url><loc>&e9;</loc></url></urlset>"))
    site.expected["partial"] = None


def huge(site: LiveSite) -> None:
    """An index of full files, made as they are sent. Give the site millions of pages."""

    async def stream(pages: range) -> AsyncIterator[bytes]:
        yield url_set([]).removesuffix("</urlset>").encode()
        for start in range(0, len(pages), 1000):
            urls = site.urls(pages[start : start + 1000])
            yield "".join(f"<url><loc>{url}</loc></url>\n" for url in urls).encode()
        yield b"</urlset>"

    def child(pages: range, _: Request) -> Response:
        return Response(stream(pages), content_type=XML, kind="sitemap")

    pages = range(site.layout.pages)
    children = {
        f"/sitemap-{number}.xml": partial(child, pages[start : start + SITEMAP_URLS])
        for number, start in enumerate(pages[::SITEMAP_URLS], 1)
    }
    site.routes.update(children)
    publish(site, "/sitemap.xml", sitemap_index(site.origin + path for path in children))
    site.expected.update(partial=None, exact=False)


HANDLERS: Handlers = {
    Quirk.SITEMAP_NESTED: nested,
    Quirk.SITEMAP_CYCLIC: partial(nested, cyclic=True),
    Quirk.SITEMAP_TEXT: text,
    Quirk.SITEMAP_RSS: rss,
    Quirk.SITEMAP_ATOM: atom,
    Quirk.SITEMAP_GZIP_DOUBLED: partial(packed, lambda xml: gzip.compress(gzip.compress(xml))),
    Quirk.SITEMAP_GZIP_ABSENT: partial(packed, lambda xml: xml),
    Quirk.SITEMAP_GZIP_JUNK: partial(packed, lambda xml: gzip.compress(xml) + b"<!-- cached -->"),
    Quirk.SITEMAP_MESSY: messy,
    Quirk.SITEMAP_EMPTY: empty,
    Quirk.SITEMAP_FAILED_CHILD: failed_child,
    Quirk.SITEMAP_HALF_DEAD: half_dead,
    Quirk.SITEMAP_INCOMPLETE: incomplete,
    Quirk.SITEMAP_ENTITY_BOMB: entity_bomb,
    Quirk.SITEMAP_HUGE: huge,
}
