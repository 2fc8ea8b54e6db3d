"""The guards, the pace and the cache of a page's own requests, over HTTP."""

import asyncio
import json
from itertools import pairwise

import pytest

from auditor.pages import AssetRequest, Document, Skip
from auditor.settings import FetchSettings
from auditor.web.assets import Assets
from auditor.web.client import RobotsCache, SiteClient
from auditor.web.fetch import Fetcher
from auditor.web.guards import refusal
from sitesim.server import Web
from sitesim.site import Routes
from sitesim.wire import HANG_UP, Response

FILE = Response("file", kind="asset")


def load(routes, *batches, **settings):
    """A batch is a site's number and its requests, which go at once to the host of site 0."""

    async def main():
        fetcher = Fetcher(FetchSettings(**{"delay": 0} | settings))
        assets, robots, answers = Assets(), RobotsCache(), []
        clients = [SiteClient(fetcher, robots, url) for url in web.urls]
        for site, *requests in batches:
            whole = [AssetRequest(web.urls[0] + path, *more) for path, *more in requests]
            answers += await asyncio.gather(
                *(assets.load(clients[site], web.urls[site], r) for r in whole)
            )
        await fetcher.close()
        return answers

    with Web([Routes("host", routes), Routes("one", {}), Routes("two", {})]) as web:
        answers = asyncio.run(main())
    return answers, [entry for entry in web.log if entry.path != "/robots.txt"]


def images(count):
    return 0, *((f"{number}.png", "Image") for number in range(count))


def robots(text):
    return {"/robots.txt": Response(text), "/0.png": FILE, "*": FILE}


def post(body="", query="", **headers):
    body = body if isinstance(body, str) else json.dumps(body)
    return AssetRequest(f"http://a.test/?{query}", "XHR", "POST", headers, body.encode())


@pytest.mark.parametrize(
    "request_",
    [
        *(AssetRequest("http://a.test/", "XHR", method) for method in ("PUT", "PATCH", "DELETE")),
        AssetRequest("http://a.test/", "Document", "POST"),
        AssetRequest("http://a.test/", "XHR", "POST", body=None),
        AssetRequest("http://a.test/?query=mutation%7Ba%7D", "XHR"),
        post("mutation { a }"),
        post({"query": "# query\nfragment F on A { b } mutation M($a: A = {b: 1}) { ...F }"}),
        post([{"query": "{ a }"}, {"query": "mutation{a}"}]),
        post({"query": "query Q { a } mutation M { a }", "operationName": "M"}),
        post({"operationName": "likeMutation", "extensions": {}}),
        post("_method=DELETE"),
        post({"_method": "put"}),
        post(query="_method=patch"),
        post(**{"x-http-method": "MERGE"}),
    ],
)
def test_what_could_change_something_never_leaves(request_):
    assert refusal(request_, may_post=True).kind is Skip.DISALLOWED


@pytest.mark.parametrize(
    "body",
    [
        {"query": 'query { search(text: "} mutation {") { mutation } }'},
        {"query": "query Q { a } mutation M { a }", "operationName": "Q"},
        {"query": "mutation rates in yeast"},
        {"query": {"match": "mutation"}},
        "action=load_more&page=2",
    ],
)
def test_a_post_that_reads_leaves_unless_credentials_are_in_use(body):
    assert refusal(post(body), may_post=True) is None
    assert "--allow-post" in refusal(post(body), may_post=False).detail


@pytest.mark.parametrize("answer", [Response(status=HANG_UP), Response(status=429)])
def test_a_post_is_never_retried(answer):
    _, log = load({"/q": answer}, (0, ("q", "XHR", "POST")))
    assert len(log) == 1


def test_six_load_at_once():
    _, log = load({"*": Response(latency=0.3)}, images(14))
    at_once = [sum(other.start <= entry.start < other.end for other in log) for entry in log]
    assert max(at_once) == 6


def test_a_host_gets_about_thirty_a_second():
    _, log = load(robots(""), images(16), delay=1)
    assert log[-1].start - log[0].start > 14 / 30 * 0.7


@pytest.mark.parametrize(
    ("rules", "settings", "gap"),
    [
        ("User-agent: *\nCrawl-delay: 0.2", {}, 0.2),
        ("", {"delay": 1.01}, 1.01),
        ("", {"delay": 0.2, "strict_assets": True}, 0.2),
    ],
)
def test_a_wish_for_slowness_paces_assets_as_pages(rules, settings, gap):
    _, (first, second) = load(robots(rules), images(2), **settings)
    assert second.start - first.end >= gap


def test_retry_after_pauses_the_host():
    answers = iter([Response(status=429, headers={"Retry-After": "1"}), FILE])
    (answer,), log = load({"/0.png": lambda _: next(answers)}, images(1))
    assert answer.body == b"file" and all(b.start - a.end >= 1 for a, b in pairwise(log))


@pytest.mark.parametrize(
    ("agent", "kind", "strict", "loads"),
    [
        ("*", "Script", False, True),
        ("*", "Script", True, False),
        ("*", "Document", False, False),
        ("lakg-audit", "Script", False, False),
    ],
)
def test_robots_txt_binds_frames_and_whatever_it_names_us_for(agent, kind, strict, loads):
    rules = robots(f"User-agent: {agent}\nDisallow: /")
    (answer,), log = load(rules, (1, ("a", kind)), strict_assets=strict)
    assert isinstance(answer, Document) == bool(log) == loads


@pytest.mark.parametrize(
    ("headers", "sent", "fetches"),
    [
        ({}, {}, 1),
        ({"Cache-Control": "public, max-age=60", "Vary": "Accept-Encoding"}, {}, 1),
        ({"Cache-Control": "private, max-age=60"}, {}, 2),
        ({"Cache-Control": "max-age=60, s-maxage=0"}, {}, 2),
        ({"Cache-Control": "no-cache"}, {}, 2),
        ({"Cache-Control": "no-store"}, {}, 3),
        ({"Vary": "*"}, {}, 3),
        ({"Vary": "Referer"}, {}, 2),
        ({"Set-Cookie": "a=1"}, {}, 2),
        ({}, {"cookie": "a=1"}, 2),
        ({}, {"authorization": "a"}, 2),
    ],
)
def test_sites_share_only_what_a_shared_cache_may(headers, sent, fetches):
    batches = [(n, ("a.js", "Script", "GET", sent | {"referer": str(n)})) for n in (1, 2, 2)]
    answers, log = load({"/a.js": Response("file", headers=headers)}, *batches)
    assert ([answer.body for answer in answers], len(log)) == ([b"file"] * 3, fetches)


def test_data_is_fetched_anew_unless_it_says_that_it_keeps():
    routes = {"/a": FILE, "/b": Response(headers={"Cache-Control": "max-age=60"})}
    _, log = load(routes, *[(0, ("a", "XHR"), ("b", "XHR"))] * 2)
    assert sorted(entry.path for entry in log) == ["/a", "/a", "/b"]


def test_a_sites_secret_goes_only_with_its_own_pages_and_its_answers_are_its_own():
    foreign = ("b", "XHR", "GET", {"origin": "http://ads.test"})
    batches = (0, ("a", "Script")), (1, ("a", "Script")), (0, foreign)
    _, log = load({"*": FILE}, *batches, headers={"x-token": "hush"})
    assert [entry.headers.get("x-token") for entry in log] == ["hush", None, None]
