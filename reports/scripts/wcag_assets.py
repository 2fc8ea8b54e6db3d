"""What a page's assets cost at the default --delay: a site's own images, and a CDN that sites share.

python reports/scripts/wcag_assets.py [--rounds N]
"""

import argparse
import tempfile
import time
from pathlib import Path

from common import table, write_report
from npm_apps import PHOTO, TEXT
from wcag_speed import made_by, spread

import auditor
from sitesim.server import Web
from sitesim.site import Routes
from sitesim.wire import Response

GALLERY_PAGES, GALLERY_IMAGES = 30, 20
SITES, PAGES, LIBRARIES, IMAGES = 20, 4, 10, 5


def asset(request):
    if request.path.endswith(".js"):
        return Response(";", content_type="text/javascript")
    if request.path.endswith(".svg"):
        return Response(PHOTO, content_type="image/svg+xml")
    return Response(status=404)


def site(name, pages, images, cdn=""):
    paths = ["/", *(f"/page-{n}" for n in range(1, pages))]
    menu = "".join(f'<p><a href="{path}">{path}</a></p>' for path in paths)
    scripts = "".join(f'<script src="{cdn}/{n}.js"></script>' for n in range(LIBRARIES) if cdn)
    routes = {
        path: f'<!doctype html><html lang="en"><title>{path}</title>{scripts}<p>{TEXT}</p>{menu}'
        + "".join(f'<img alt="Tea" src="{cdn}/{name}/{page}/{n}.svg">' for n in range(images))
        for page, path in enumerate(paths)
    }
    return Routes(name, {**routes, "*": asset})


def seconds(sites, pages, images):
    with Web(sites) as web, tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        result = auditor.audit(web.urls, check="wcag", store=Path(folder, "audit.db"))
        taken = time.monotonic() - began
    assert [each.passed for each in result.sites] == [pages] * len(sites)
    assert not images or sum(entry.path.endswith(".svg") for entry in web.log) == images
    return taken


def with_cdns(count):
    with Web([Routes(f"cdn-{n}", {"*": asset}) for n in range(count)]) as cdns:
        sites = [site(f"site-{n}", PAGES, IMAGES, cdns.urls[n % count][:-1]) for n in range(SITES)]
        taken = seconds(sites, PAGES, 0)
    assert sum(entry.path.endswith(".svg") for entry in cdns.log) == SITES * PAGES * IMAGES
    return taken


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds = parser.parse_args().rounds
    gallery = site("gallery", GALLERY_PAGES, GALLERY_IMAGES)
    images = GALLERY_PAGES * GALLERY_IMAGES
    costs = [seconds([gallery], GALLERY_PAGES, images) / GALLERY_PAGES for _ in range(rounds)]
    ratios = [with_cdns(1) / with_cdns(SITES) for _ in range(rounds)]
    rows = [
        [f"seconds a page, with {GALLERY_IMAGES} images of its own", spread(costs), "at most 1.5"],
        [f"time for {SITES} sites on one CDN, over a CDN each", spread(ratios), "at most 1.3"],
    ]
    text = f"""
# What assets cost at the default delay

{table(["measure", f"median and range of {rounds} runs", "target"], rows)}

{made_by("wcag_assets")}
Each run is a whole audit of simulated sites on loopback, start-up included, in which every page is
scored and every image is fetched. The first site has {GALLERY_PAGES} pages. The {SITES} sites have {PAGES} pages each, and a
page takes from its CDN {LIBRARIES} scripts that all pages use and {IMAGES} images that no other does.
"""
    write_report("wcag_assets", text)


if __name__ == "__main__":
    main()
