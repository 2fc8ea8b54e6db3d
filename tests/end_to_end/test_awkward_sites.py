"""Sites that could make a number wrong without any error."""

from contextlib import ExitStack

import pytest
from helpers import PAGE, page_requests, serving

import auditor
from sitesim.presets import hostile_site
from sitesim.server import Web
from sitesim.site import Quirk, Site


def linking(*paths):
    return PAGE + "".join(f'<a href="{path}">More</a>' for path in paths).encode()


def numbered(prefix, count):
    return [f"{prefix}{number}" for number in range(count)]


def leaves(paths):
    return {path: PAGE + f" of {path}".encode() for path in paths}


SHELL = PAGE + b"<script src=/app.js></script><noscript>" + b"Turn script on. " * 9 + b"</noscript>"
LISTED, DEEP, MANY = numbered("/a", 8), numbered("/b", 20), numbered("/p", 30)
FORBIDDEN = [f"/{name}/" for name in ("admin", "account", "staff", "intranet", "members", "sso")]
SITES = {
    "growing": {
        "/": linking(*LISTED),
        "/sitemap.xml": "\n".join(LISTED).encode(),
        **leaves(LISTED + DEEP),
        "/a3": linking(*DEEP),
    }.get,
    "sitemap down": {
        "/": PAGE,
        "/robots.txt": b"Sitemap: /map.xml",
        "/map.xml": 500,
    }.get,
    "members": {
        "/": linking(*LISTED),
        **{path: f"/login?next={path}" for path in LISTED},
        **{f"/login?next={path}": PAGE for path in LISTED},
    }.get,
    "closed": {"/": "/sso/authorize?redirect_uri=/", "/sso/authorize?redirect_uri=/": PAGE}.get,
    "app": lambda path: "\n".join(LISTED).encode() if path == "/sitemap.xml" else SHELL,
    "corners": {
        "/": linking(*MANY, *FORBIDDEN),
        **leaves(MANY),
        **dict.fromkeys(FORBIDDEN, 403),
    }.get,
}


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    with ExitStack() as stack:
        ports = [stack.enter_context(serving(answer))[0] for answer in SITES.values()]
        urls = [f"http://127.0.0.1:{port}/" for port in ports]
        store = tmp_path_factory.mktemp("awkward") / "a.db"
        result = auditor.audit(urls, budget=50_000, delay=0, seed=1, store=store)
    return dict(zip(SITES, result.sites, strict=True))


def test_a_list_that_grows_is_followed_to_its_end(sites):
    assert (sites["growing"].status, sites["growing"].scored) == ("census", 29)


def test_a_sitemap_that_is_down_makes_the_list_partial(sites):
    assert sites["sitemap down"].page_list == "partial"
    assert "could not be read" in sites["sitemap down"].notes[0]


def test_a_login_page_is_not_scored_in_a_pages_place(sites):
    assert (sites["members"].scored, sites["members"].skipped) == (1, {"blocked": 8})
    assert sites["closed"].status == "blocked" and "login" in sites["closed"].reason


def test_the_pages_of_a_script_shell_are_not_taken_for_not_found(sites):
    assert (sites["app"].scored, sites["app"].skipped) == (9, {})


def test_forbidden_corners_do_not_end_a_site(sites):
    assert (sites["corners"].scored, sites["corners"].skipped) == (31, {"blocked": 6})


def test_sites_on_one_host_fetch_its_sitemap_once(tmp_path):
    pages = numbered("/x/", 3) + numbered("/y/", 4)
    answers = {"/sitemap.xml": "\n".join(pages).encode(), **leaves(["/x/", "/y/", *pages])}
    with serving(answers.get) as (port, log):
        urls = [f"http://127.0.0.1:{port}/{folder}/" for folder in "xy"]
        result = auditor.audit(urls, delay=0, store=tmp_path / "a.db")
    assert [site.scored for site in result.sites] == [4, 5] and log.count("/sitemap.xml") == 1


def test_a_network_that_goes_down_leaves_a_run_to_carry_on(tmp_path, monkeypatch):
    monkeypatch.setattr("auditor.sampling.failures.OUTAGE_SECONDS", 0)
    monkeypatch.setattr("auditor.sampling.failures.OUTAGE_SITES", 2)
    with (
        Web([hostile_site(Quirk.DIES)] * 2) as web,
        pytest.raises(auditor.AuditError, match="down"),
    ):
        auditor.audit(web.urls, delay=0.05, store=tmp_path / "a.db")
    result = auditor.read_run(tmp_path / "a.db")
    assert not result.run.complete and [site.scored for site in result.sites] == [8, 8]


def test_a_window_builds_on_earlier_links_and_does_not_pool_draws_from_other_lists(tmp_path):
    with Web([Site("deep", 400, 0.5, sitemap=False)]) as web:
        options = {"budget": 20, "window": 400, "delay": 0, "seed": 1, "store": tmp_path / "a.db"}
        nights = [auditor.audit(web.urls, **options).sites[0] for _ in range(4)]
    assert nights[0].pages_found < nights[1].pages_found < nights[2].pages_found == 400
    assert nights[1].counts.scored <= 10 < nights[1].counts.known_scored
    assert nights[3].counts.scored > 10
    assert len(set(page_requests(web))) >= 70


def test_a_window_that_is_stopped_while_it_wraps_carries_on(tmp_path):
    def stop(spent, budget):
        if spent == 14:
            raise KeyboardInterrupt

    with Web([Site("small", 10, 0.5)]) as web:
        options = {"budget": 30, "delay": 0, "store": tmp_path / "a.db"}
        with pytest.raises(auditor.Interrupted) as stopped:
            auditor.audit(web.urls, window=10, progress=stop, **options)
        result = auditor.audit(web.urls, **options)
    assert (stopped.value.result.run.spent, stopped.value.result.run.complete) == (14, False)
    assert (result.run.id, result.run.spent, result.run.window) == (1, 30, 10)
    assert (result.sites[0].status, result.sites[0].estimate) == ("census", 0.5)
