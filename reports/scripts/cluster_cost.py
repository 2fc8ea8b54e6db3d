"""What it costs to send a page through Dask, with a checker that takes no time.

make report-cluster_cost
"""

import asyncio
import os
import subprocess
import sys

import distributed
import psutil
from common import machine, table, write_report

from auditor.checks.interface import Judgement
from auditor.cluster import place_checker, worker
from auditor.pages import Document, Finding
from auditor.settings import CheckSettings

BYTES = 40_000
LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
# Pages under way at once, assets a page, and pages.
CASES = [(1, 0, 200), (16, 0, 1000), (1, 10, 100), (16, 10, 300)]


class IdleChecker:
    """Asks for the page's assets, and answers with three findings and a hundred links."""

    capacity, browser = 4, None

    def __init__(self, settings):
        self.version = place_checker(CheckSettings()).version

    async def start(self):
        pass

    async def close(self):
        pass

    async def check(self, page, load):
        await asyncio.gather(*(load(f"{page.url}{n}") for n in range(int(page.headers["assets"]))))
        findings = (Finding(f"rule-{n}", "m" * 80, "p" * 30, "e" * 200) for n in range(3))
        return Judgement(tuple(findings), tuple(f"{page.url}news/{n}.html" for n in range(100)))


async def serve(scheduler):
    worker.make_checker = IdleChecker
    node = distributed.Worker(scheduler, **LOOPBACK) if scheduler else None
    async with node or distributed.Scheduler(port=0, **LOOPBACK) as server:
        print(server.address, flush=True)
        await server.finished()


def start(processes, scheduler=""):
    command = [sys.executable, __file__, scheduler]
    processes.append(psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
    return processes[-1].stdout.readline().decode().strip()


def cpu(processes):
    """Of the coordinator, the scheduler, and the workers together."""
    ours, scheduler, *workers = (sum(p.cpu_times()[:2]) for p in [psutil.Process(), *processes])
    return ours, scheduler, sum(workers)


async def measure(address, processes):
    checker = place_checker(CheckSettings(cluster=address))

    async def load(url):
        return Document(url, os.urandom(BYTES))

    async def send(pages, assets):
        for _ in range(pages):
            page = Document("http://site.test/", os.urandom(BYTES), {"assets": str(assets)})
            assert isinstance(await checker.check(page, load), Judgement)

    await checker.start()
    rows = []
    for at_once, assets, pages in CASES:
        each, before = pages // at_once, cpu(processes)
        await asyncio.gather(*(send(each, assets) for _ in range(at_once)))
        spent = (after - start for start, after in zip(before, cpu(processes), strict=True))
        rows.append([at_once, assets, *(f"{1000 * s / (each * at_once):.1f}" for s in spent)])
    await checker.close()
    return rows


def main():
    processes = []
    try:
        address = start(processes)
        start(processes, address)
        start(processes, address)
        rows = asyncio.run(measure(address, processes))
    finally:
        for process in processes:
            process.kill()
    header = ["pages at once", "assets a page", "coordinator", "scheduler", "workers"]
    text = f"""
# What a cluster costs a page

CPU milliseconds a page, the checker's own work aside. Messages that are ready together travel in
one call, so a busy cluster pays less a page than an idle one.

{table(header, rows)}

Made by `make report-cluster_cost` with distributed {distributed.__version__}; {machine()}.
A real scheduler and two worker processes run on loopback. Their checker only asks for the assets
and returns three findings and a hundred links. Each page and each asset has {BYTES // 1000} KB.

## A million pages, on paper

A cluster's pages a second are the least of three bounds, and a million pages take 278 hours over that.

- **The workers:** their cores, over the CPU seconds a page in [the WCAG report](wcag_speed.md).
- **The coordinator,** which is one process on one core: one second, over its column above plus Python's
  own CPU a page in [the full run](full_run.md). One machine with a few cores reaches this for `html`.
- **Politeness:** the hosts at work, over `--delay`.

To go further, split the site list by host, and run one audit with its own store for each part.
"""
    write_report("cluster_cost", text)


if __name__ == "__main__":
    asyncio.run(serve(sys.argv[1])) if sys.argv[1:] else main()
