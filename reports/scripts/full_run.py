"""The main job at full size: 500 sites over HTTP, 50,000 pages of 40 KB, the default delay."""

import os
import sqlite3
import tempfile
import time
from contextlib import closing
from itertools import pairwise
from pathlib import Path

from common import machine, table, write_report
from measure import AUDIT, audit, measure

from sitesim.presets import random_web
from sitesim.server import Web

SITES, BUDGET, STEP = 500, 50_000, 5_000


def main(folder):
    store, samples = folder / "audit.db", []

    def watch(sample):
        if (folder / "audit.db-wal").exists() and sample.cpu > 3:
            with closing(sqlite3.connect(store)) as db:
                pages = db.execute("SELECT max(id) FROM pages").fetchone()[0] or 0
            samples.append((pages, time.monotonic(), sample))

    with Web(random_web(SITES, seed=1, page_bytes=40_000), log=False) as web:
        server = time.process_time()
        run = audit(folder, web.urls, f"--budget {BUDGET} --seed 1 --format json", watch=watch)
        server = time.process_time() - server
    reports = {
        name: measure([AUDIT, "report", *options], folder).seconds
        for name, options in {
            "`audit report`": [],
            "`audit report --output report.html`": ["--output", "report.html"],
        }.items()
    }

    sites, cores = run.json["sites"], os.cpu_count()
    busiest = max(site["requested"] for site in sites)
    floor = max(run.cpu / cores, busiest)
    marks = [next(s for s in samples if s[0] >= pages) for pages in range(0, BUDGET, STEP)]
    marks.append(next((s for s in samples if s[0] == BUDGET), samples[-1]))
    steps = []
    for number, (first, last) in enumerate(pairwise(marks), 1):
        inside = [sample for _, moment, sample in samples if first[1] <= moment <= last[1]]
        pages = last[0] - first[0]
        steps.append(
            [
                f"{number * STEP:,}",
                f"{(last[1] - first[1]) / pages * 1000:.1f}",
                f"{(last[2].cpu - first[2].cpu) / pages * 1000:.1f}",
                f"{max(sample.python_mb for sample in inside):.0f}",
                f"{max(sample.total_mb for sample in inside):.0f}",
            ]
        )
    pairs = list(zip(sites, web.truth, strict=True))
    whole = [(site, truth) for site, truth in pairs if site["page_list"] != "partial"]

    def held(pairs):
        return sum(s["low"] - 1e-9 <= truth.share <= s["high"] + 1e-9 for s, truth in pairs)

    facts = [
        ["pages requested", f"{run.json['run']['spent']:,}"],
        ["the run", f"{run.seconds:.0f} s"],
        [f"floor: the audit's CPU over {cores} cores", f"{run.cpu / cores:.0f} s"],
        ["floor: the busiest host's pages times 1 s", f"{busiest} s"],
        ["**the run over the larger floor** (target 1.25)", f"**{run.seconds / floor:.2f}**"],
        ["Python's own CPU a page", f"{run.own_cpu / BUDGET * 1000:.1f} ms"],
        ["the test server's CPU, on the same cores", f"{server:.0f} s"],
        ["the machine's time that its hypervisor took", f"{run.stolen:.0%}"],
        ["Python's peak (target 400)", f"{max(s.python_mb for *_, s in samples):.0f} MB"],
        ["all processes' peak (target 1,200)", f"{max(s.total_mb for *_, s in samples):.0f} MB"],
        ["most open files", max(s.open_files for *_, s in samples)],
        ["the store", f"{store.stat().st_size / 1e6:.0f} MB"],
        ["intervals that held the whole site's share", f"{held(pairs)} of {SITES}"],
        ["the same, without `partial` lists", f"{held(whole)} of {len(whole)}"],
    ]
    again = [[name, f"{s:.1f}", f"1/{run.seconds / s:.0f}"] for name, s in reports.items()]
    write_report(
        "full_run",
        f"""
# The full run

Made by `make report-full_run` on {machine()}: `audit sites.txt --budget 50000` on {SITES} sitesim
sites over HTTP, with pages of 40 KB, the real Nu and the default delay. Sizes are log-normal about
800 pages, shares are U-shaped, and a third of the sites have no sitemap. CPU counts child processes.
Memory is resident size, read each second.

{table(["", "measured"], facts)}

## Along the way

Each row is the 5,000 pages up to that count. The first also opens every site.

{table(["pages", "ms a page", "CPU ms a page", "Python MB", "all MB"], steps)}

## Reporting on it

The target is under 1/50 of the run's own time.

{table(["command", "seconds", "of the run's time"], again)}
""",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
