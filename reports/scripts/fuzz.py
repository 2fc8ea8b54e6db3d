"""Fuzz the project's own parsers for crashes, hangs, and time that grows faster than the input."""

import argparse
import asyncio
import gzip
import random
import signal
import tempfile
import time
import traceback
from contextlib import suppress
from io import BytesIO
from pathlib import Path

import httpx
from common import table, write_report

from auditor.discovery.documents.addresses import document_key, hints_at_download
from auditor.discovery.documents.links import page_links
from auditor.discovery.draws import Order
from auditor.discovery.frame import Frame
from auditor.discovery.listing import Listing
from auditor.discovery.scope import Scope
from auditor.discovery.sitemap_formats import SitemapReader
from auditor.discovery.soft_404 import not_found_marks
from auditor.discovery.views.reading import pack_page, read_page
from auditor.errors import InputError
from auditor.inputs.config import read_config
from auditor.inputs.cookies import read_cookies
from auditor.inputs.site_config import site_options
from auditor.inputs.site_list import read_page_list
from auditor.pages import HUB, Document
from auditor.settings import FetchSettings, nothing
from auditor.web.access.actions import harmful_links, is_harmful
from auditor.web.charset import decode_html
from auditor.web.client import RobotsCache, SiteClient, as_page
from auditor.web.fetch import Fetcher
from auditor.web.markup import Markup
from auditor.web.network import Network
from auditor.web.robots import Robots
from auditor.web.transport.messages import Reader
from auditor.web.urls import resolve_route
from auditor.web.walls import redirect_wall, wall_markup

SITE = "http://site.test/"
SCOPE, ORDER = Scope(SITE[:-1]), Order(1)
FILE = Path(tempfile.mkdtemp()) / "input"
PUMPED_BYTES, SLOW_SECONDS, HANG_SECONDS = 12_000, 0.02, 5
# Four times the input takes four times as long if the parser is linear, and 16 if it is quadratic.
WORST_GROWTH = 9
ODD = [*(bytes([byte]) for byte in b"\0\r\n\t \"'<>=/\\&#%?:;,.[]()*-_@|09\xff"), b"\xed\xa0\x80"]
ODD += [
    text.encode()
    for text in [
        "é",
        "İ",
        "٣",
        "²",
        "\u2028",
        "\ufeff",
        "%00",
        "%ff",
        "&#0;",
        "&#xD800;",
        "1e999",
        "-1",
    ]
]


def saved(data):
    FILE.write_bytes(data)
    return str(FILE)


def site_list(data):
    read_page_list(saved(data), routes=True)


def sitemap(data):
    for location in SitemapReader(BytesIO(data), SITE):
        if (url := resolve_route(location.url, SITE)) and (page := SCOPE.page_url(url)):
            ORDER.rank(page)


def links(data):
    page = Markup(Document(SITE + "a/b", data, {"content-type": "text/html"}))
    admitted = list(filter(None, map(SCOPE.page_url, page.links)))
    reading = read_page(page, len(admitted), SCOPE.page_url)
    pack_page(admitted, reading)
    Frame(ORDER, Listing(), hubs=5, drops_views=True).record(
        page.url, HUB, admitted, None, True, reading
    )
    page.redirect, wall_markup(page), not_found_marks(page, None)
    page_links(page), list(harmful_links(page))
    for link in page.links:
        redirect_wall(link), is_harmful(link), hints_at_download(link), document_key("")(link)


class Canned(httpx.AsyncBaseTransport):
    """Stands in for the connection and its socket, so nothing is sent anywhere."""

    def __init__(self, answer):
        self._answer = answer

    async def handle_async_request(self, request):
        self._left = BytesIO(self._answer)
        reader = Reader(self)
        head = await reader.head()

        class Body(httpx.AsyncByteStream):
            def __aiter__(self):
                return reader.body(head, "GET")

        return httpx.Response(head.status, headers=head.headers, stream=Body())

    async def receive(self):
        return self._left.read(1 << 16)


def headers(data):
    async def loopback(name):
        return ["127.0.0.1"]

    async def fetch():
        fetcher = Fetcher(FetchSettings(0, 5), Network(loopback, lambda trust: Canned(data)))
        fetcher.host(SITE).pause = nothing
        client = SiteClient(fetcher, RobotsCache(), SITE)
        context = await client.new_context(is_page=True)
        page = as_page(await client.get(SITE, context, obey_robots=False))
        if isinstance(page, Markup):
            read_page(page, 1, SCOPE.page_url)

    asyncio.run(fetch())


def charset(data):
    content_type, _, body = data.partition(b"\n")
    decode_html(body, content_type.decode("latin-1"))


def robots(data):
    Robots.parse(data, SITE + "robots.txt").allows(SITE + "a/b.php?c=" + "d" * 100)


def cookies(data):
    read_cookies(saved(data), nothing)


def configuration(data):
    config = read_config(saved(data), "run", (), {})
    site_options({"config": config, "headers": {}}, [SITE], nothing)
    for key, part in config.options.items():
        part.texts(key)


OK = b"HTTP/1.1 200 OK\r\nContent-Type: text/html; charset=utf-8\r\n"
URLSET = b"""<?xml version="1.0" encoding="UTF-8"?><!-- a --><urlset xmlns="a"><url><loc>http://site.test/a/b.html?c=1&amp;d=&#50;</loc>
<image:image><image:loc>/i</image:loc></image:image></url><s:url><s:loc><![CDATA[/e;jsessionid=1]]></s:loc></s:url></urlset>"""
SEEDS = {
    site_list: [
        b'Sites\nname,URL,sector\n"Roads, ""A""",roads.example.org,a\nB,https://b.example/en/#/c,b\n',
        b'# a\n- https://a.example - note\n1. [A *b*](https://b.example/c_(d) "e")\n> Name <https://c.example>\nd.example # e\n',
        b"sep=;\n#;Domain name\n1;a.example\n2;me:pw@[::1]:80\n",
        b"| url | b |\n|---|---|\n| `a.example` | c |\n",
        "url\tb\r\nmünchen.example\tc\r\n".encode("utf-16"),
    ],
    sitemap: [
        URLSET,
        gzip.compress(URLSET, mtime=0),
        b"<sitemapindex><sitemap><loc>/a.xml</loc></sitemap><sitemap>/b.xml</sitemap></sitemapindex>",
        b'<feed><entry><source><link href="/s"/></source><link rel="alternate" href="/a"/></entry><item><guid>http://site.test/b</guid><link>/c</link></item></feed>',
        b"http://site.test/a/index.html?utm_source=b#/c\r\n/d%2Fe\n",
    ],
    links: [
        b"""<!DOCTYPE html><title>A - b &#50;</title><base href="/a/"><link rel="canonical" href="/a/b.html?c=d"><meta name=robots content="noindex, a">
<meta http-equiv=refresh content="0; url='/e'"><script><!--<script></script>--></script><nav><a href=/>a</a></nav>
<main><h1>A &amp; <b>b</b></h1><!-- c --><img src="d"><noscript><iframe src=/f></iframe></noscript><p title='>'>Not found 404</main>""",
        b'<a rel=nofollow href="/w/index.php?title=Special:Search&action=edit&page=2">Log out</a><a href="/a/page/2/?b=\xe9">c</a>',
        b'<a href="/2020/01/login?next=/a;jsessionid=1#!/b">a</a><a href="//u:p@cdn.test:80/get/a-1.pdf?x=%41" type="application/pdf" download>PDF</a>',
    ],
    headers: [
        OK
        + b'Link: </a>; rel="canonical", </b>\r\nX-Robots-Tag: a: noindex\r\nContent-Type: a/b;c="d,\\e"\r\n f\r\nContent-Length: 3\r\n\r\n<p>',
        b"HTTP/1.1 103 a\n\n"
        + OK
        + b"Transfer-Encoding: chunked\r\n\r\n3;a\r\n<p>\r\n0\r\na: b\r\n\r\n",
        OK + b"Content-Encoding: gzip, identity\r\n\r\n" + gzip.compress(b"<p>a", mtime=0),
        OK + b"Refresh: 0; url=/a\r\nContent-Encoding: br, zstd, deflate\r\n\r\n<p>",
        b"HTTP/1.0 302 a\r\nLocation: /consent?a=/b\r\nSet-Cookie: a=b; Path=/; Domain=.site.test; Max-Age=10; Expires=Wed, 21 Oct 2099 07:28:00 GMT; Port=80; Version=0\r\n\r\n",
        b"HTTP/1.1 503 a\r\nRetry-After: Wed, 21 Oct 2015 07:28:00 +0100\r\n\r\n",
    ],
    charset: [
        b'text/html; a="b\\"c"; charset="gbk"\n<p>\x81\x30',
        b"text/html\n<!-- a --><p a='b'><meta http-equiv=content-type content='a; charset=iso-2022-jp'><meta charset=\"x-user-defined\">\x1b$B",
        b'application/xhtml+xml\n<?xml version="1.0" encoding="iso-2022-kr"?>\xff',
    ],
    robots: [
        b"User-agent: *\nUser-agent: lakg-audit/1\nDisallow: /a*b%3F$ # c\nAllow: /a/\nCrawl-delay: 1.5\nRequest-rate: 1/5s 0100-0200\nVisit-time: 0100-0200\nSitemap: /s.xml\n"
    ],
    cookies: [
        b'# Netscape\n#HttpOnly_.site.test\tTRUE\t/\tFALSE\t4102444800\ta\tb\n"site.test:80" FALSE / TRUE 1.5E+12 c "d"\n',
        b'{"cookies": [{"name": "a", "value": "b", "url": "http://site.test/", "expires": -1, "secure": true}], "origins": [{"origin": "http://site.test", "localStorage": [{"name": "c", "value": "d"}]}]}',
    ],
    configuration: [
        b"""```toml\nbudget = "50k"\nstore = "~/a.db"\nby = ["a"]\n[run]\nuser-agent = "$${A} ${PATH}"\n[site."http://site.test/a.html"]\nheader = ["A: b"]\ndelay = 0.2\nignore = "a"\n```""",
        b"""[site."site.test".login]\nurl = "http://site.test/login"\nfill = { "#a" = "b" }\nsubmit = 'c'\n""",
    ],
}


class Hang(BaseException):
    pass


def hang(*_):
    raise Hang


def seconds(parser, data):
    began = time.process_time()
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
    try:
        with suppress(InputError):
            parser(data)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return time.process_time() - began


def mutated(draw, seeds):
    data = draw.choice(seeds)
    for _ in range(draw.randrange(4)):
        at, other = draw.randrange(len(data) + 1), draw.choice(seeds)
        spliced = other[draw.randrange(len(other)) :][: draw.randrange(20)]
        piece = draw.choice([b"", draw.choice(ODD), draw.choice(ODD), spliced])
        data = data[:at] + piece + data[at + draw.choice([0, 0, 1, 3, 10]) :]
    return data


def fault(parser, draw):
    """One trial: a mutated seed, and then the same with a piece of it repeated. None if all is well."""
    data = mutated(draw, SEEDS[parser])
    at = draw.randrange(len(data) + 1)
    piece = data[at : at + draw.choice([1, 1, 2, 3, 5, 8, 13, 21, 34])] or b" "
    piece = draw.choice([piece, piece, piece, draw.choice(ODD)])
    example = f"`{data[:at]!r} + {piece!r} * n + {data[at:]!r}`"

    def pumped(size):
        return seconds(parser, data[:at] + piece * (size // len(piece)) + data[at:])

    try:
        seconds(parser, data)
        if pumped(PUMPED_BYTES) > SLOW_SECONDS and all(
            # The clock ticks coarsely under a timer, and can read 0.
            pumped(4 * PUMPED_BYTES) > WORST_GROWTH * max(pumped(PUMPED_BYTES), SLOW_SECONDS / 2)
            for _ in range(3)
        ):
            return f"super-linear in {piece!r}", example
    except (Exception, Hang) as error:
        frames = traceback.extract_tb(error.__traceback__)
        last = [frame for frame in frames if "auditor" in Path(frame.filename).parts] or frames
        return (
            f"{type(error).__name__} in {Path(last[-1].filename).name}:{last[-1].lineno}",
            example,
        )
    return None


def main(cpu, seed, only):
    signal.signal(signal.SIGVTALRM, hang)
    rows, listed = [], []
    for parser in SEEDS:
        if only and parser.__name__ not in only:
            continue
        draw, end, trials, faults = random.Random(seed), time.process_time() + cpu, 0, {}
        while time.process_time() < end:
            trials += 1
            if found := fault(parser, draw):
                faults.setdefault(*found)
        rows.append([parser.__name__.replace("_", " "), f"{trials:,}", len(faults)])
        listed += [f"- {parser.__name__}: {kind}, on {example}" for kind, example in faults.items()]
    text = f"""
# Fuzzing the parsers

Made by `python reports/scripts/fuzz.py --cpu {cpu} --seed {seed}`, which gives each parser {cpu} seconds of CPU. A trial
mutates a small valid input, and then repeats a piece of it to {PUMPED_BYTES // 1000} KB. A fault is an error other than
a stated refusal, {HANG_SECONDS} seconds on one input, or a slow input that takes over {WORST_GROWTH} times as long at four times its size.

{table(["parser", "trials", "faults"], rows)}

{chr(10).join(listed)}
"""
    print(text) if only else write_report("fuzz", text)


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--cpu", type=int, default=120, help="seconds for each parser")
    options.add_argument("--seed", type=int, default=1)
    options.add_argument("only", nargs="*", help="parsers to try, with no report written")
    main(**vars(options.parse_args()))
