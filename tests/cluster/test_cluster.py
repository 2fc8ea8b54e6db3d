"""Checking on a real Dask scheduler, with worker processes on loopback."""

import asyncio
import json
import socket
import subprocess
import sys
from contextlib import asynccontextmanager, contextmanager
from importlib.util import find_spec

import psutil
import pytest
from helpers import audit_json, page_requests, write_list
from wcag_support import Assets, failed, needs_browser, page, running, wait_until

from auditor import audit, read_run
from auditor.cluster import place_checker
from auditor.errors import CheckerError
from auditor.pages import Skip
from auditor.settings import CheckSettings
from sitesim.server import Web
from sitesim.site import Site

pytestmark = pytest.mark.skipif(not find_spec("distributed"), reason="needs the cluster extra")

# Unlike `dask scheduler` and `dask worker`, these open no dashboard and no port beyond loopback.
SCHEDULER = """
import asyncio, distributed
async def main():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard=False,
                                     dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, sys, distributed
async def main():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False,
                                  dashboard_address="127.0.0.1:0") as worker:
        print(worker.address, flush=True)
        await worker.finished()
asyncio.run(main())
"""
OTHER_NU = "import auditor.checks.nu.checker as nu; nu.NuChecker.version = 'Nu 20.06.30'"

# Writes down all that a worker is told. With `last`, it is killed on getting that many pages.
SPY = """
import os, signal
from auditor.cluster import worker
receive, make, pages = worker._Session.receive, worker.make_checker, []
def note(thing):
    with open({file!r}, "a", encoding="utf-8") as file:
        print(repr(thing), file=file)
    return thing
def spy(session, message):
    receive(session, note(message))
    pages.append(message)
    if len(pages) == {last}:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
worker._Session.receive, worker.make_checker = spy, lambda settings: make(note(settings))
"""


class Cluster:
    def __init__(self):
        self.processes = []
        self.address = self._start(SCHEDULER).stdout.readline().strip()

    def add_workers(self, count, before=""):
        workers = [self._start(before + WORKER, self.address) for _ in range(count)]
        assert all(worker.stdout.readline().startswith("tcp://127.0.0.1") for worker in workers)
        return workers

    def _start(self, code, *arguments):
        command = [sys.executable, "-c", code, *arguments]
        self.processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return self.processes[-1]


@contextmanager
def running_cluster():
    cluster = Cluster()
    try:
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.communicate()


@pytest.fixture
def cluster():
    with running_cluster() as cluster:
        yield cluster


@asynccontextmanager
async def checking(address, check="html"):
    checker = place_checker(CheckSettings(check, timeout=60, cluster=address))
    try:
        yield checker
    finally:
        await checker.close()


def children(worker):
    return running(psutil.Process(worker.pid).children(recursive=True))


def test_same_verdicts_as_a_local_run_though_a_worker_is_killed(cluster, tmp_path):
    told = [tmp_path / "victim", tmp_path / "survivor"]
    (victim,) = cluster.add_workers(1, SPY.format(file=str(told[0]), last=10))
    cluster.add_workers(1, SPY.format(file=str(told[1]), last=None))

    def verdicts(store, *more):
        options = "--budget", 120, "--delay", 0, "--header", "X-Token: hush-hush", "--store", store
        assert audit_json(sites, *options, *more, cwd=tmp_path)["run"]["spent"] == 120
        return sorted(
            (page.url, page.outcome, page.rules)
            for site in read_run(store=tmp_path / store).sites
            for page in site.pages
        )

    with Web([Site(f"site{n}", pages=30) for n in range(4)], seed=1) as web:
        sites = write_list(tmp_path, web.urls)
        on_cluster = verdicts("cluster.db", "--cluster", cluster.address)
        requests = page_requests(web)
        assert on_cluster == verdicts("local.db")

    assert victim.poll() is not None
    assert len(requests) == len(set(requests)) == 120
    assert [(url, outcome) for url, outcome, _ in on_cluster] == sorted(
        (truth.origin + path, "passed" if verdict.valid else "failed")
        for truth in web.truth
        for path, verdict in truth.verdicts().items()
    )
    heard = "".join(file.read_text(encoding="utf-8") for file in told)
    assert heard.count("Page(job=") > 120  # the victim's last pages went out again
    assert "hush-hush" not in heard


def test_an_unreachable_scheduler_gets_one_sentence(monkeypatch, capfd):
    monkeypatch.setattr("auditor.cluster.coordinator.CONNECT_SECONDS", 0.3)

    async def main(address):
        async with checking(address) as checker:
            await checker.check(page(), Assets())

    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{closed.getsockname()[1]}", "nonsense://", ""):
            with pytest.raises(CheckerError, match="No Dask scheduler answers"):
                asyncio.run(main(address))
    assert capfd.readouterr().err == ""


@needs_browser
@pytest.mark.parametrize(("headers", "warns"), [(["Cookie: a=1"], True), ([], False)])
def test_a_run_with_credentials_warns_before_it_meets_a_worker(tmp_path, headers, warns):
    options = {"check": "wcag", "cluster": "nonsense://", "store": tmp_path / "a.db"}
    said = []
    with Web([Site("plain", pages=1)]) as web, pytest.raises(CheckerError):
        audit(web.urls, headers=headers, notify=said.append, **options)
    assert ("workers will see your logged-in pages" in str(said)) == warns


def test_workers_that_are_missing_or_differ(cluster, monkeypatch, caplog):
    monkeypatch.setattr("auditor.cluster.coordinator.CONNECT_SECONDS", 2)
    monkeypatch.setattr("auditor.cluster.coordinator.DESERTED_SECONDS", 2)

    async def main():
        async with checking(cluster.address) as checker:
            with pytest.raises(CheckerError, match="has no workers"):
                await checker.start()
        (odd,) = cluster.add_workers(1, OTHER_NU)
        async with checking(cluster.address) as checker:
            with pytest.raises(CheckerError, match=r"it has Nu 20\.06\.30"):
                await checker.start()
        odd.kill()
        (good,) = cluster.add_workers(1)
        async with checking(cluster.address) as checker:
            assert failed(await checker.check(page(), Assets())) == set()
            await asyncio.to_thread(cluster.add_workers, 1, OTHER_NU)
            await asyncio.to_thread(wait_until, lambda: "it has Nu 20.06.30" in caplog.text)
            good.kill()
            with pytest.raises(CheckerError, match="no usable worker"):
                await checker.check(page(), Assets())

    asyncio.run(main())


@needs_browser
def test_assets_come_from_the_coordinator_and_a_lost_page_is_checked_again(cluster):
    (first,) = cluster.add_workers(1)
    document = page("<p>Text</p>", '<link rel="stylesheet" href="/a.css">')
    assets = Assets({"/a.css": "p {color:#bbb}"})
    orphans = []

    async def load(url):
        if not orphans:
            orphans.extend(children(first))
            first.kill()
        return await assets(url)

    async def main():
        async with checking(cluster.address, "wcag") as checker:
            outcome = asyncio.create_task(checker.check(document, load))
            await asyncio.to_thread(wait_until, lambda: orphans)
            (late,) = await asyncio.to_thread(cluster.add_workers, 1)
            assert failed(await outcome) == {"color-contrast"}
            assert (await checker.check(document, Assets({"/a.css": 503}))).kind is Skip.ASSETS
            orphans.extend(children(late))

    asyncio.run(main())
    assert assets.asked == ["http://site.test/a.css"] * 2
    wait_until(lambda: not running(orphans))


def test_a_checker_ends_when_its_coordinator_vanishes(cluster):
    (worker,) = cluster.add_workers(1)
    code = f"""
import asyncio, os
from auditor.cluster import place_checker
from auditor.settings import CheckSettings
from auditor.cluster import link
link.LEASE_SECONDS = 2
async def main():
    await place_checker(CheckSettings(cluster={json.dumps(cluster.address)})).start()
    os._exit(0)
asyncio.run(main())"""
    subprocess.run([sys.executable, "-c", code], check=True)
    assert children(worker)
    wait_until(lambda: not children(worker))
    assert worker.poll() is None
