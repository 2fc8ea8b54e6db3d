"""The main job, over real HTTP with the real Nu."""

import json
import sqlite3
from collections import Counter
from contextlib import closing

import pytest
from helpers import audit_json, page_requests, run_audit, shortest_gaps, write_list

import auditor
from sitesim.server import Web
from sitesim.site import Change, Site

SITES = [
    Site("doubtful", 2000, 0.5),
    Site("clear", 2000, 1.0),
    Site("small", 12, 0.75, sitemap=False),
    Site("crawled", 150, 0.3, sitemap=False),
    Site("north", 300, 0.0, host="shared"),
    Site("south", 300, 0.9, host="shared"),
]


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audited")
    with Web(SITES) as web:
        rows = "".join(f"{truth.name},{truth.url}\n" for truth in web.truth)
        (folder / "sites.csv").write_text("organisation,url\n" + rows)
        options = "--budget 480 --delay 0.01 --seed 7 --output report.html --output report.csv"
        secret = "--header", "X-Token: s3cret"
        result = audit_json("sites.csv", *options.split(), *secret, cwd=folder)
    return web, result, folder


def test_the_servers_saw_exactly_the_budget_and_no_page_twice(audited):
    web, result, _ = audited
    requests = page_requests(web)
    assert len(requests) == len(set(requests)) == result["run"]["spent"] == 480
    seen = Counter(site for site, _ in requests)
    assert [site["requested"] for site in result["sites"]] == [seen[site.name] for site in SITES]
    assert len(web.log) - 480 == result["run"]["other_requests"]


def test_a_doubtful_site_gets_more_pages_than_a_clear_one(audited):
    doubtful, clear, *_ = audited[1]["sites"]
    assert doubtful["requested"] > 2 * clear["requested"]


def test_a_small_site_is_an_exact_census(audited):
    small = audited[1]["sites"][2]
    assert (small["status"], small["page_list"], small["scored"]) == ("census", "crawl", 12)
    assert small["low"] == small["estimate"] == small["high"] == 0.75


def test_the_intervals_hold_the_truth(audited):
    web, result, _ = audited
    for site, truth in zip(result["sites"], web.truth, strict=True):
        assert site["pages_found"] == truth.pages
        assert site["low"] <= truth.share <= site["high"], truth.name


def test_every_host_is_asked_politely_and_by_name(audited):
    web = audited[0]
    assert min(shortest_gaps(web).values()) >= 0.01
    assert all(entry.headers["user-agent"].startswith("lakg-audit/") for entry in web.log)


def test_a_header_reaches_the_sites_and_no_file(audited):
    web, _, folder = audited
    assert all(entry.headers["x-token"] == "s3cret" for entry in web.log)
    assert sorted(file.name for file in folder.iterdir() if b"s3cret" not in file.read_bytes()) == [
        "audit.db",
        "report.csv",
        "report.html",
        "sites.csv",
    ]


def test_a_report_of_the_store_equals_what_the_audit_printed(audited):
    _, result, folder = audited
    assert audit_json("report", cwd=folder) == result
    assert result["sites"][0]["columns"] == {"organisation": "doubtful"}
    assert [run["spent"] for run in audit_json("report", "--list", cwd=folder)["runs"]] == [480]


def test_one_site_in_depth_lists_the_pages_that_its_server_saw(audited):
    web, _, folder = audited
    small = web.truth[2]
    (site,) = audit_json("report", "--site", small.url, cwd=folder)["sites"]
    assert {page["url"]: page["outcome"] == "passed" for page in site["pages"]} == {
        small.origin + path: verdict.valid for path, verdict in small.verdicts().items()
    }
    ambiguous = run_audit("report", "--site", "127.0.0.1", cwd=folder)
    assert ambiguous.returncode == 2 and "6 sites match" in ambiguous.stderr


def test_each_forecast_equals_the_share_rescored_without_its_rules(audited):
    store = audited[2] / "audit.db"
    crawled = auditor.read_run(store).sites[3]
    assert len(crawled.fixes) == 3
    for fix in crawled.fixes:
        rescored = auditor.read_run(store, ignore=fix.rules).sites[3]
        assert (rescored.estimate, rescored.low, rescored.high) == (fix.estimate, fix.low, fix.high)
        assert rescored.estimate > crawled.estimate


def test_the_gate_looks_at_whole_intervals(audited):
    folder = audited[2]
    assert run_audit("report", "--fail-under", "50", cwd=folder).returncode == 1
    assert run_audit("report", "--fail-under", "1", cwd=folder).returncode == 0


def test_the_same_seed_meets_the_same_pages_and_a_larger_budget_extends_them(tmp_path):
    with Web([Site("one", 500, 0.5)]) as web:
        small, large = (
            auditor.audit(web.urls, budget=budget, seed=3, delay=0, store=tmp_path / "a.db")
            for budget in (10, 20)
        )
    assert (small.run.id, large.run.id) == (1, 2)
    assert [p.url for p in large.sites[0].pages][:10] == [p.url for p in small.sites[0].pages]


def test_compare_finds_the_site_that_broke(tmp_path):
    with Web([Site("steady", 15, 0.6), Site("broken", 15, 1.0)]) as web:
        arguments = write_list(tmp_path, web.urls), "--delay", "0"
        audit_json(*arguments, cwd=tmp_path)
        assert run_audit("compare", cwd=tmp_path).returncode == 2
        for url in web.truth[1].page_urls()[:5]:
            web.change(url, Change.BREAK)
        audit_json(*arguments, cwd=tmp_path)
    done = run_audit("compare", "--fail-on-regression", "--format", "json", cwd=tmp_path)
    assert done.returncode == 1
    assert [site["verdict"] for site in json.loads(done.stdout)["sites"]] == ["unchanged", "worse"]


def test_a_window_goes_on_along_the_order_and_drops_old_verdicts(tmp_path):
    options = {"budget": 21, "window": 42, "delay": 0, "store": tmp_path / "a.db"}
    with Web([Site("one", 50, 1.0)]) as web:
        first, second = (auditor.audit(web.urls, **options) for _ in range(2))
        drawn = [path for _, path in page_requests(web) if path != "/"]
        assert len(drawn) == len(set(drawn)) == 40
        assert second.run.seed == first.run.seed and second.run.window_runs == (1, 2)
        assert (second.sites[0].scored, second.sites[0].estimate) == (41, 1)
        assert second.sites[0].oldest_verdict <= second.run.started
        for url in web.truth[0].page_urls():
            web.change(url, Change.BREAK)
        third, fourth = (auditor.audit(web.urls, **options) for _ in range(2))
    assert 0.4 < third.sites[0].estimate < 0.6
    assert (fourth.sites[0].estimate, fourth.run.window_runs) == (0, (3, 4))
    assert auditor.read_run(tmp_path / "a.db", 2) == second


def test_a_window_smaller_than_the_budget_keeps_a_small_site_in_view(tmp_path):
    with Web([Site("big", 400, 0.5), Site("tiny", 4, 0.5, sitemap=False)]) as web:
        result = auditor.audit(web.urls, budget=120, window=40, delay=0, store=tmp_path / "a.db")
    big, tiny = result.sites
    assert result.run.spent == len(page_requests(web)) == 120
    assert (big.scored, tiny.status, tiny.estimate) == (36, "census", 0.5)


def test_given_pages_patterns_and_a_sitemap_entry_set_the_population(tmp_path):
    options = {"delay": 0, "store": tmp_path / "a.db"}
    with Web([Site("one", 60, 0.5)]) as web:
        urls = web.truth[0].page_urls()
        news = {url for url in urls if "/news/" in url}

        def scored(*sites, **more):
            (site,) = auditor.audit(*sites, **options, **more).sites
            return site.page_list, {p.url for p in site.pages if p.outcome in ("passed", "failed")}

        assert scored(pages=urls[5:9]) == ("given", set(urls[5:9]))
        assert scored(web.urls, include="/news/") == ("sitemap", news)
        web.log.clear()
        assert scored([web.urls[0] + "sitemap.xml"], exclude="*/news/*") == (
            "sitemap",
            set(urls) - news,
        )
    assert not any("/news/" in entry.path for entry in web.log)


def test_discovery_outside_the_budget_finds_what_the_budget_cannot(tmp_path):
    options = {"budget": 16, "delay": 0, "seed": 1, "store": tmp_path / "a.db"}
    with Web([Site("deep", 600, 0.5, sitemap=False)]) as web:
        plain = auditor.audit(web.urls, **options)
        web.log.clear()
        wider = auditor.audit(web.urls, discover=60, **options)
    assert plain.sites[0].page_list == "partial" and "--discover" in plain.sites[0].notes[0]
    assert (wider.sites[0].page_list, wider.sites[0].pages_found) == ("crawl", 600)
    assert (wider.sites[0].scored, wider.run.discovery_requests) == (16, 60)
    assert len(page_requests(web)) == 76


def test_precision_stops_a_live_site(tmp_path):
    with Web([Site("clear", 900, 1.0)]) as web:
        options = "--precision", "10", "--delay", "0"
        result = audit_json(write_list(tmp_path, web.urls), *options, cwd=tmp_path)
    assert result["run"]["stopped"] == "precise" and result["run"]["spent"] < 25
    assert result["sites"][0]["low"] >= 0.8


def test_the_demo_runs_and_leaves_no_file(tmp_path):
    done = run_audit("demo", "--budget", "80", cwd=tmp_path)
    assert done.returncode == 0 and "80 of 80 pages" in done.stdout
    assert all(words in done.stdout for words in ("Tax Office", "By sector", "All sites"))
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert not list(tmp_path.iterdir())


def test_a_finished_store_is_sound(audited):
    with closing(sqlite3.connect(audited[2] / "audit.db")) as store:
        assert store.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert store.execute("SELECT count(*) FROM listings").fetchone() == (0,)
