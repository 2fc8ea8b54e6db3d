"""Hangs a made-up site's documents on its pages."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from html import escape

from sitesim import pdf
from sitesim.live import LiveSite, sitemap_response, url_set
from sitesim.wire import Handler, Request, Response, not_found, notice, redirect

_PLAIN, _DOWNLOAD, _FILE_HOST = range(3)


def add_documents(sites: Iterable[LiveSite]) -> None:
    for site in sites:
        if site.site.documents:
            _add(site, site.site.documents)


def _add(site: LiveSite, wanted: pdf.Documents) -> None:
    rng, count = random.Random(f"{site.key}/documents"), wanted.count
    kinds = [_DOWNLOAD] * round(wanted.downloads * count)
    kinds += [_FILE_HOST] * round(wanted.on_file_host * count)
    kinds = [*kinds, *[_PLAIN] * count][:count]
    rng.shuffle(kinds)
    best_first = sorted(range(count), key=lambda number: rng.random() + 0.3 * kinds[number])
    passing = set(best_first[: round(wanted.share * count)])
    files: dict[str, Handler] = {}
    file_host = site.web.open_port(
        f"{site.site.name} files", lambda request: files.get(request.path, not_found)(request)
    )

    addresses, copies = [], []
    for number, kind in enumerate(kinds):
        faults = () if number in passing else _draw_faults(rng)
        year = rng.randint(2014, 2025)
        body = partial(pdf.render, f"Paper {number} of {site.site.name}", faults, year)
        path, download = f"/files/{year}/paper-{number}.pdf", f"{site.base}/get/{number}"
        if kind == _FILE_HOST:
            files[path] = _file(body)
            addresses.append(file_host + path)
        else:
            site.routes[site.base + path] = _file(body)
            site.routes[download] = (
                _moved(site.base + path) if number % 2 else _file(body, "application/octet-stream")
            )
            addresses.append(site.origin + (download if kind == _DOWNLOAD else site.base + path))
        if rng.random() < wanted.copies:
            site.routes[copy := f"{site.base}/uploads/copy-{number}.pdf"] = _file(body)
            copies.append(copy)

    _link(site, [*addresses, *copies, *_foreign(site, wanted.foreign)], wanted.holders, rng)
    if named := rng.sample(addresses, round(wanted.in_sitemap * count)):
        site.routes[f"{site.base}/sitemap-files.xml"] = lambda _: sitemap_response(url_set(named))
        site.sitemaps.append(f"{site.url}sitemap-files.xml")
    site.expected.update(documents=count, sound_documents=len(passing))


def _draw_faults(rng: random.Random) -> tuple[str, ...]:
    """The first of the faults are the most common."""
    return tuple(rng.choices(pdf.FAULTS, weights=(8, 5, 3, 2, 1), k=2))


def _file(body: Callable[[], bytes], content_type: str = "application/pdf") -> Handler:
    return lambda _: Response(body(), content_type=content_type)


def _moved(path: str) -> Handler:
    return lambda _: redirect(path, 302)


def _foreign(site: LiveSite, count: int) -> list[str]:
    def answer(request: Request) -> Response:
        if request.path.endswith(".pdf"):
            body = pdf.render(request.path, ("pdf-title",))
            return Response(body, content_type="application/pdf")
        return notice("The ministry", 200) if request.path == "/" else not_found(request)

    origin = site.web.open_port(f"{site.site.name} ministry", answer) if count else ""
    return [f"{origin}/acts/{number}.pdf" for number in range(count)]


def _link(site: LiveSite, links: list[str], holders: int | None, rng: random.Random) -> None:
    pages = range(site.layout.pages)
    chosen = rng.sample(pages, min(holders, len(pages))) if holders else pages
    lines: dict[int, str] = defaultdict(str)
    for number, link in enumerate(links, 1):
        lines[rng.choice(chosen)] += f'<p><a href="{escape(link)}">Paper {number}</a></p>\n'
    site.edits.append(lambda page, html: html.replace("</main>", f"{lines.get(page, '')}</main>"))
