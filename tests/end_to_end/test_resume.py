"""Stopping a run in any way, and carrying on."""

import json
import random
import signal
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing

import psutil
import pytest
from helpers import AUDIT, audit_json, page_requests, run_audit, shortest_gaps, write_list

import auditor
from auditor.store.database import APPLICATION_ID
from sitesim.server import Web
from sitesim.site import Site

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")
SITES = [Site("a", 400, 0.5), Site("b", 200, 0.3, sitemap=False), Site("c", 30, 0.8, sitemap=False)]


@pytest.fixture
def web():
    with Web(SITES) as served:
        yield served


@pytest.fixture
def arguments(web, tmp_path):
    return [str(write_list(tmp_path, web.urls)), "--budget", "150", "--delay", "0.03"]


def start(arguments, folder):
    return subprocess.Popen(
        [*AUDIT, *arguments, "--format", "json"],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def wait_for_pages(web, pages, process):
    while len(page_requests(web)) < pages:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.005)


def stored_pages(folder):
    with closing(sqlite3.connect(folder / "audit.db")) as store:
        assert store.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return store.execute("SELECT id, run, url FROM pages ORDER BY id").fetchall()


def assert_finished_whole(web, folder, stops):
    result = auditor.read_run(folder / "audit.db")
    assert (result.run.id, result.run.spent, result.run.complete) == (1, 150, True)
    requests = Counter(page_requests(web))
    assert len(requests) == len({url for *_, url in stored_pages(folder)}) == 150
    # Only what was in flight is asked for again: at most a page a site at each stop.
    assert requests.total() <= 150 + stops * len(SITES)
    for site, truth in zip(result.sites, web.truth, strict=True):
        verdicts = {truth.origin + path: v.valid for path, v in truth.verdicts().items()}
        assert all((page.outcome == "passed") == verdicts[page.url] for page in site.pages)
        assert site.pages_found == truth.pages


def test_kills_at_random_moments_lose_and_double_nothing(web, arguments, tmp_path):
    chance, kept = random.Random(4), []
    for moment in sorted(chance.sample(range(1, 145), 4)):
        process = start(arguments, tmp_path)
        wait_for_pages(web, max(moment, len(page_requests(web)) + 1), process)
        time.sleep(chance.random() * 0.03)
        checkers = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        process.communicate()
        alive = psutil.wait_procs(checkers, timeout=20)[1]
        assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
        pages = stored_pages(tmp_path)
        assert pages[: len(kept)] == kept
        kept = pages
    done = run_audit(*arguments, cwd=tmp_path)
    assert done.returncode == 0 and "Carrying on with run 1" in done.stderr
    assert kept and stored_pages(tmp_path)[: len(kept)] == kept
    assert_finished_whole(web, tmp_path, stops=4)
    assert min(shortest_gaps(web).values()) >= 0.03


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_prints_what_there_is(web, arguments, tmp_path, stop):
    process = start(arguments, tmp_path)
    wait_for_pages(web, 40, process)
    process.send_signal(stop)
    printed, errors = process.communicate()
    assert process.returncode == 130 and "Traceback" not in errors
    run = json.loads(printed)["run"]
    assert not run["complete"] and 37 <= run["spent"] == len(stored_pages(tmp_path)) < 150
    audit_json(*arguments, cwd=tmp_path)
    assert_finished_whole(web, tmp_path, stops=1)


def test_a_store_that_cannot_grow_stops_the_run_and_loses_nothing(web, arguments, tmp_path):
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (900_000, 900_000))

    done = run_audit(*arguments, cwd=tmp_path, preexec_fn=small_disk)
    assert done.returncode == 3 and "the same command carries on" in done.stderr
    assert 0 < len(stored_pages(tmp_path)) < 150
    audit_json(*arguments, cwd=tmp_path)
    assert_finished_whole(web, tmp_path, stops=1)


def test_other_settings_and_fresh_start_new_runs_beside_the_old(web, tmp_path):
    def run(**options):
        defaults = {"budget": 9000, "max_time": 0.3, "store": tmp_path / "a.db"}
        info = auditor.audit(web.urls, **(defaults | options)).run
        assert (info.stopped, info.complete) == ("max-time", False)
        return info.id

    assert [run(), run(delay=2, confidence=0.9), run(budget=8000), run(seed=1)] == [1, 1, 2, 3]
    assert [run(exclude="/x"), run(policy="uniform"), run(), run(fresh=True), run()] == [
        4,
        5,
        1,
        6,
        6,
    ]


def test_two_audits_share_a_store_but_not_a_run(web, arguments, tmp_path):
    slow = [*arguments[:3], "--delay", "5"]
    first, other = start(slow, tmp_path), start([*arguments, "--seed", "2"], tmp_path)
    while not any(file.suffix == ".lock" for file in tmp_path.iterdir()) or other.poll() is None:
        assert first.poll() is None
        time.sleep(0.05)
    twin = run_audit(*slow, cwd=tmp_path)
    assert twin.returncode == 3 and "Another audit" in twin.stderr
    first.send_signal(signal.SIGINT)
    runs = [json.loads(process.communicate()[0])["run"] for process in (first, other)]
    assert Counter(run for _, run, _ in stored_pages(tmp_path)) == Counter(
        {run["id"]: run["spent"] for run in runs}
    )
    assert runs[1]["spent"] == 150


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("CREATE TABLE notes (text)", "not a store"),
        (f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = 99", "newer"),
        (b"a letter to my aunt\n" * 50, "not a store"),
        (b"x", "not a store"),
    ],
)
def test_a_foreign_or_newer_store_is_refused_untouched(web, tmp_path, script, cause):
    path = tmp_path / "other.db"
    if isinstance(script, bytes):
        path.write_bytes(script)
    else:
        with closing(sqlite3.connect(path)) as other:
            other.executescript(script)
    before = path.read_bytes()
    for use in lambda: auditor.audit(web.urls, store=path), lambda: auditor.read_run(path):
        with pytest.raises(auditor.StoreError, match=cause):
            use()
    assert (path.read_bytes(), list(tmp_path.iterdir()), web.log) == (before, [path], [])
