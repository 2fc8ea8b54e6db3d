"""Fetching: its guards on an injected resolver and transport, and TLS and proxies on loopback."""

import asyncio
import gzip
import io
import sys
import time
import zlib
from functools import partial

import brotli
import httpx
import pytest
import trustme
from helpers import PAGE, serving
from hypothesis import given
from hypothesis import strategies as st

import auditor
from auditor.discovery.draws import Order
from auditor.discovery.landing import reach
from auditor.discovery.listing import ListingBuilder
from auditor.discovery.sitemaps import SitemapCollector
from auditor.inputs.headers import parse_headers
from auditor.pages import AssetRequest, Skip
from auditor.settings import FetchSettings
from auditor.web.assets import Assets
from auditor.web.body import BodyError, read_body
from auditor.web.client import RobotsCache, SiteClient
from auditor.web.deadline import Deadline
from auditor.web.fetch import Fetcher
from auditor.web.network import Network

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

# Nothing is sent to these: the transport below answers in their place.
NAMES = {
    "site.test": ["93.184.216.34"],
    "www.site.test": ["93.184.216.34"],
    "other.test": ["93.184.216.35"],
    "intranet.test": ["10.0.0.5"],
    "mixed.test": ["93.184.216.36", "127.0.0.1"],
}


class Chunks(httpx.AsyncByteStream):
    def __init__(self, data, size=1000):
        self.chunks = [data[start : start + size] for start in range(0, len(data), size)]

    async def __aiter__(self):
        for chunk in self.chunks:
            yield chunk


def mocked(listed, answers, headers=()):
    """A client, and the requests that it makes. An answer is a body, or a URL to redirect to."""
    requests = []

    def answer(request):
        requests.append(request)
        url = f"{request.url.scheme}://{request.headers['host']}{request.url.path}"
        found = answers.get(url)
        if isinstance(found, Exception):
            raise found
        if isinstance(found, str):
            return httpx.Response(302, headers={"location": found}, stream=Chunks(b""))
        html = {"content-type": "text/html", "set-cookie": "jar=1"}
        html = {} if url.endswith(".js") else html
        return httpx.Response(200 if found else 404, headers=html, stream=Chunks(found or b""))

    async def resolver(name):
        return NAMES.get(name, [])

    fetcher = Fetcher(
        FetchSettings(0, 5, headers=parse_headers(headers)),
        Network(resolver, lambda trust: httpx.MockTransport(answer)),
    )
    return SiteClient(fetcher, RobotsCache(), listed, keeps_cookies=True), requests


@pytest.mark.parametrize(
    "host",
    ["intranet.test", "mixed.test", "127.0.0.1:9", "2130706433", "[::ffff:10.0.0.1]", "[fe80::1]"],
)
def test_a_public_site_cannot_lead_to_a_private_address(host):
    target = f"http://{host}/x"
    client, requests = mocked("https://site.test/", {"https://site.test/": target})

    async def by_every_route():
        listing = ListingBuilder(Order(1))
        await SitemapCollector(client, str, listing, 1).collect([target])
        listing.parts(1)
        home = "https://site.test/"
        return await client.page(home), await Assets().load(client, home, AssetRequest(target))

    assert [skipped.kind for skipped in asyncio.run(by_every_route())] == [Skip.OFF_SITE] * 2
    assert {request.extensions["route"].addresses[0] for request in requests} == {"93.184.216.34"}


def test_a_third_party_that_hangs_is_not_asked_again_for_every_page():
    home, slow = "https://site.test/", httpx.ReadTimeout("")
    assets = ["https://other.test/a.js", "https://other.test/b.js", home + "a.js", home + "b.js"]
    client, requests = mocked(home, dict.fromkeys(assets, slow))

    async def load_all(cache):
        return [(await cache.load(client, home, AssetRequest(url))).kind for url in assets]

    assert asyncio.run(load_all(Assets())) == [Skip.TIMEOUT] * 4
    assert sum(request.url.path.endswith(".js") for request in requests) == 3


def test_a_listed_intranet_site_works():
    client, _ = mocked("http://intranet.test/", {"http://intranet.test/": PAGE})
    assert asyncio.run(client.page("http://intranet.test/")).title == "A page"


def test_headers_stay_with_the_listed_host_and_off_plain_http():
    hops = [
        "https://site.test/",
        "https://www.site.test/",
        "https://other.test/",
        "http://site.test/",
    ]
    answers = dict(zip(hops, [*hops[1:], PAGE], strict=True))
    client, requests = mocked(hops[0], answers, ["Authorization: secret", "Cookie: mine=1"])
    asyncio.run(client.page(hops[0]))
    pages = [request for request in requests if request.url.path == "/"]
    assert ["authorization" in request.headers for request in pages] == [True, True, False, False]
    assert pages[0].headers["cookie"] == "mine=1; jar=1"


@pytest.mark.parametrize("header", ["secret", "A b: secret", "A: secret\r\nB: 1", "Host: secret"])
def test_a_bad_header_is_refused_without_its_value(header):
    with pytest.raises(auditor.InputError) as refusal:
        parse_headers([header])
    assert "secret" not in str(refusal.value)


def test_a_bare_domain_is_tried_with_https_then_http_then_www():
    down = dict.fromkeys(
        ("https://site.test/robots.txt", "http://site.test/robots.txt"), httpx.ConnectError("")
    )
    client, _ = mocked("https://site.test/", down)
    assert asyncio.run(reach(client, "https://site.test/", True))[0] == "https://www.site.test/"
    client, _ = mocked("https://gone.test/", {})
    start, why = asyncio.run(reach(client, "https://gone.test/", True))
    assert (start, why.detail) == (None, "the name gone.test does not resolve")


def test_robots_txt_is_checked_at_every_hop():
    answers = {
        "https://site.test/": "https://other.test/private",
        "https://other.test/robots.txt": b"User-agent: *\nDisallow: /private",
    }
    client, requests = mocked("https://site.test/", answers)
    assert asyncio.run(client.page("https://site.test/")).kind is Skip.DISALLOWED
    assert "/private" not in [request.url.path for request in requests]


def test_past_the_cap_sitemaps_are_chosen_at_random_and_the_list_says_so(monkeypatch):
    monkeypatch.setattr("auditor.discovery.sitemaps.MAX_SITEMAP_FILES", 6)
    children = [f"https://site.test/{number}.xml" for number in range(100)]
    index = "".join(f"<sitemap><loc>{child}</loc></sitemap>" for child in children)
    answers = {child: f"{child}/page".encode() for child in children}
    answers["https://site.test/index.xml"] = f"<sitemapindex>{index}</sitemapindex>".encode()
    client, _ = mocked("https://site.test/", answers)
    listing = ListingBuilder(Order(1))
    collector = SitemapCollector(client, lambda url: read.append(url) or url, listing, 1)
    read = []
    asyncio.run(collector.collect(["https://site.test/index.xml"]))
    listing.parts(1)
    assert len(read) == 5 and "at random" in collector.gap
    assert sorted(read) != [f"{child}/page" for child in children[:5]]


def decoded(data, coding, limit=10**6, size=1000):
    sink = io.BytesIO()
    response = httpx.Response(200, headers={"content-encoding": coding}, stream=Chunks(data, size))
    return asyncio.run(read_body(response, sink, limit)), sink.getvalue()


@given(st.binary(min_size=2).map(lambda data: b"<" + data * 900), st.integers(1, 3000))
def test_bodies_decode_however_they_are_cut_into_chunks(data, size):
    for packed, coding, expected in (
        (gzip.compress(data) * 2 + b"junk", "gzip", data * 2),
        (zlib.compress(data), "deflate", data),
        (zlib.compress(data)[2:-4], "deflate", data),
        (data, "gzip", data),
        (gzip.compress(data)[:-8], "gzip", data),
        (brotli.compress(data, quality=1), "br", data),
        (zstd.compress(data) * 2, "zstd", data * 2),
        (gzip.compress(brotli.compress(data, quality=1)), "br, GZIP", data),
    ):
        assert decoded(packed, coding, size=size) == (True, expected)
    with pytest.raises(BodyError, match="cut off"):
        decoded(gzip.compress(data)[:-10], "gzip", size=size)


@pytest.mark.parametrize(
    ("coding", "pack"),
    [("gzip", gzip.compress), ("br", partial(brotli.compress, quality=2)), ("zstd", zstd.compress)],
)
def test_a_bomb_is_stopped_while_it_inflates(coding, pack):
    with pytest.raises(BodyError, match="cut off"):
        decoded(pack(PAGE * 9)[:-12], coding)
    assert decoded(b"", coding) == (True, b"")
    whole, body = decoded(pack(bytes(10_000_000)), coding, limit=100_000, size=10**6)
    assert not whole and len(body) < 200_000


def test_a_stall_of_our_own_does_not_use_up_a_sites_deadline():
    async def stalled():
        deadline = Deadline(1)
        async with deadline.running():
            time.sleep(1.1)
            await asyncio.sleep(0.01)
        with pytest.raises(TimeoutError):
            async with deadline.running():
                await asyncio.Event().wait()
        return deadline.left

    assert asyncio.run(stalled()) <= 0


def test_a_bad_certificate_is_its_own_reason_until_its_authority_is_trusted(tmp_path, monkeypatch):
    def answers(path):
        sitemap = f"http://localhost:{port}/a".encode()
        return {"/": PAGE, "/a": PAGE, "/sitemap.xml": sitemap}.get(path)

    authority, options = trustme.CA(), {"delay": 0, "store": tmp_path / "a.db"}
    with serving(answers, authority) as (port, _):
        (site,) = auditor.audit([f"https://localhost:{port}/"], **options).sites
        assert site.status == "unreachable" and "bad certificate" in site.reason
        authority.cert_pem.write_to_path(tmp_path / "ca.pem")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
        (site,) = auditor.audit([f"https://localhost:{port}/"], **options).sites
    # The sitemap's http address stood for the https page.
    assert (site.status, site.page_list, site.scored) == ("census", "sitemap", 2)


def test_the_proxy_in_the_environment_is_used(monkeypatch):
    async def resolver(name):
        return []

    async def fetch():
        fetcher = Fetcher(FetchSettings(0, 5), Network(resolver))
        page = await SiteClient(fetcher, RobotsCache(), site).page(site)
        await fetcher.close()
        return page

    site = "http://site.test/"
    with serving({site: PAGE}.get) as (port, log):
        monkeypatch.setenv("http_proxy", f"127.0.0.1:{port}")
        monkeypatch.setenv("no_proxy", "")
        assert asyncio.run(fetch()).title == "A page"
    assert log == [site + "robots.txt", site]


def test_a_private_asset_is_refused_before_any_look_in_the_cache():
    url = "http://intranet.test/a.js"
    inside, requests = mocked("http://intranet.test/", {url: b"secret"})
    outside = SiteClient(inside.fetcher, RobotsCache(), "https://site.test/")

    async def by_both(assets, request):
        return [await assets.load(client, url, request) for client in (inside, outside)]

    first, second = asyncio.run(by_both(Assets(), AssetRequest(url, "Script")))
    assert (first.body, second.kind, len(requests)) == (b"secret", Skip.OFF_SITE, 2)
