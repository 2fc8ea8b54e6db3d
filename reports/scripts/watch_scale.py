"""Memory and the cost of a poll in `audit watch`, from 500 to 50,000 pages and over a long run."""

import random
import subprocess
import sys
import tempfile
import time
import tracemalloc
from itertools import pairwise
from pathlib import Path

import psutil
from common import debian_sites, machine, table, write_report

from auditor.allocation.polling import PollingPolicy
from auditor.pages import Document
from auditor.watching.fingerprint import Fingerprinter
from sitesim.polling import ZipfPages
from sitesim.server import Web
from sitesim.site import Site

SIZES = (500, 5_000, 50_000)
HOSTS = 10
WARM_UP, MEASURED = 500, 1_500
LONG_RUN, LEG = 10_000, 2_000
STEPS = 100_000
REAL_PAGES = 200


def watch(pages, marks):
    """The command's CPU seconds, memory and files, as each count of polls is reached."""
    sites = [
        Site(f"site-{number}", pages // HOSTS, noise=True, change_rates=(5, 1, 0.2))
        for number in range(HOSTS)
    ]
    with Web(sites, log=False) as web, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        urls = (url for truth in web.truth for url in truth.page_urls())
        (folder / "pages.txt").write_text("\n".join(urls))
        options = ["--rate", "5000/s", "--delay", "0", "--workers", "1", "--format", "json"]
        command = [sys.executable, "-m", "auditor", "watch", "pages.txt", *options]
        process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
        readings = []
        try:
            for mark in marks:
                while (polls := sum(site.pages_served for site in web.live.values())) < mark:
                    if process.poll() is not None:
                        raise RuntimeError("the watch ended by itself")
                    time.sleep(0.02)
                files = [(folder / file).stat().st_size for file in ("audit.db", "audit.db-wal")]
                cpu = sum(process.cpu_times()[:2])
                readings.append((polls, cpu, process.memory_info().rss, *files))
        finally:
            process.terminate()
            process.wait()
    return readings


def leg(before, after):
    polls, cpu, *sizes = after
    cost = (cpu - before[1]) / (polls - before[0])
    return f"{cost * 1000:.1f}", *(f"{size / 1e6:.2f}" for size in sizes)


def policy_row(pages):
    hosts = [page % HOSTS for page in range(pages)]
    tracemalloc.start()
    policy = PollingPolicy(hosts)
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    web, started = ZipfPages(pages, 0.3, 1.0, seed=1), time.process_time()
    for _ in range(STEPS):
        page = policy.schedule.take()
        policy.record(page, web.poll(page))
        policy.schedule.release(hosts[page])
    return f"{pages:,}", f"{(time.process_time() - started) / STEPS * 1e6:.1f}", size // pages


def fingerprint_cost():
    files = sorted(file for folder in debian_sites().values() for file in folder.rglob("*.html"))
    bodies = [file.read_bytes() for file in random.Random(1).sample(files, REAL_PAGES)]
    started = time.process_time()
    for body in bodies:
        Fingerprinter().fingerprint(Document("", body, {"content-type": "text/html"}))
    cost = (time.process_time() - started) / REAL_PAGES
    size = sum(map(len, bodies)) / REAL_PAGES
    return f"{cost * 1000:.0f} CPU ms a page, at a mean of {size / 1000:.0f} KB"


def main():
    head = "CPU ms a poll", "memory, MB", "store, MB", "its log, MB"
    sizes = [(f"{n:,}", *leg(*watch(n, (WARM_UP, WARM_UP + MEASURED)))) for n in SIZES]
    readings = watch(SIZES[0], [WARM_UP, *range(LEG, LONG_RUN + 1, LEG)])
    legs = [(f"{after[0]:,}", *leg(before, after)) for before, after in pairwise(readings)]
    write_report(
        "watch_scale",
        f"""
# What a watch costs

Made by `make report-watch_scale` ({machine()}).

The real command polls sitesim over HTTP as fast as it can: {HOSTS} hosts, pages of about 2 KB
with fresh noise in every answer, so that each is parsed, and three changing pages a host.
CPU and resident memory are those of the `audit` process; Nu and the server are apart.

## By the length of the list

Polls {WARM_UP:,} to {WARM_UP + MEASURED:,}. In a long list these are all first polls, which also
go to the checker. The store is listed with its write-ahead log, which SQLite reuses.

{table(("pages", *head), sizes)}

Memory is not quite constant: it includes what reading the list took at the start, and the
automata and the schedule. These alone, over {STEPS:,} simulated polls:

{table(("pages", "CPU µs a poll", "bytes a page"), map(policy_row, SIZES))}

## Over a long run

{SIZES[0]} pages. Each row is the stretch since the row before.
What memory still gains is the Nu checker's cache of verdicts, which stops at 20,000 findings.

{table(("polls so far", *head), legs)}

## Real pages

On {REAL_PAGES} random pages of five Debian documentation sites, a fingerprint takes
{fingerprint_cost()}. A 304, or an answer with the same bytes, needs none.
""",
    )


if __name__ == "__main__":
    main()
