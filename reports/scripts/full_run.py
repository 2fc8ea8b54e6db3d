"""The main job beside release 1.0: 500 sites over HTTP, and 50,000 pages of 40 KB."""

import argparse
import json
import os
import sqlite3
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import median

from common import machine, table, write_report
from measure import AUDIT, RUNS, Measured, audit, measure, release_1_0, spread

from sitesim.presets import random_web
from sitesim.server import Web

FULL_SITES, PAGES_A_SITE, PROFILED_SITES, STEPS = 500, 100, 100, 5


@dataclass
class Run:
    measured: Measured
    samples: list  # the pages stored, the time, and a Sample
    server_cpu: float
    store_mb: float
    report_seconds: float

    @property
    def pages(self):
        return self.samples[-1][0]

    def peak(self, name):
        return max(getattr(sample, name) for *_, sample in self.samples)


# Each measure, with its target as a ratio.
MEASURES = {
    "seconds": (lambda run: run.measured.seconds, "0.9"),
    "Python's own CPU a page, ms": (lambda run: 1000 * run.measured.own_cpu / run.pages, "0.6"),
    "all CPU a page, ms": (lambda run: 1000 * run.measured.cpu / run.pages, ""),
    "all processes' peak, MB": (lambda run: run.peak("total_mb"), "1"),
    "Python's peak, MB": (lambda run: run.peak("python_mb"), ""),
    "the store, MB": (lambda run: run.store_mb, ""),
    "`audit report`, seconds": (lambda run: run.report_seconds, ""),
}


def options_for(sites):
    """With fewer sites the delay is shorter, so that each host's pace binds no sooner."""
    return f"--budget {sites * PAGES_A_SITE} --delay {sites / FULL_SITES:g} --seed 1"


def served(sites):
    return Web(random_web(sites, seed=1, page_bytes=40_000), log=False)


def one_run(program, urls):
    with tempfile.TemporaryDirectory() as folder:
        store, samples = Path(folder, "audit.db"), []

        def watch(sample):
            if Path(folder, "audit.db-wal").exists() and sample.cpu > 3:
                with closing(sqlite3.connect(store)) as db:
                    pages = db.execute("SELECT max(id) FROM pages").fetchone()[0] or 0
                samples.append((pages, time.monotonic(), sample))

        server = time.process_time()
        run = audit(folder, urls, f"{options_for(len(urls))} --format json", program, watch=watch)
        server = time.process_time() - server
        samples.append((run.json["run"]["spent"], *samples[-1][1:]))
        report = measure([program, "report"], folder).seconds
        return Run(run, samples, server, store.stat().st_size / 1e6, report)


def profile(sites):
    script = Path(__file__).with_name("profiled.py")
    with served(sites) as web, tempfile.TemporaryDirectory() as folder:
        Path(folder, "sites.txt").write_text("\n".join(web.urls))
        measure([sys.executable, script, "sites.txt", *options_for(sites).split()], folder)
        seconds = Counter(json.loads(Path(folder, "profile.json").read_text()))
    top = seconds.most_common(12)
    top.append((f"{len(seconds) - len(top)} others", seconds.total() - sum(s for _, s in top)))
    return table(["module", "share"], [[name, f"{s / seconds.total():.0%}"] for name, s in top])


def side_by_side(before, now):
    rows = []
    for name, (read, target) in MEASURES.items():
        old, new = list(map(read, before)), list(map(read, now))
        ratios = [b / a for a, b in zip(old, new, strict=True)]
        aim = target and f"{target}: {'met' if median(ratios) <= float(target) else 'missed'}"
        form = ".0f" if min(new) > 20 else ".1f"
        rows.append([name, spread(old, form), spread(new, form), f"**{spread(ratios)}**", aim])
    return table(["", "release 1.0", "now", "ratio", "target"], rows)


def facts(run, truths):
    sites, cores = run.measured.json["sites"], os.cpu_count()
    busiest = max(site["requested"] for site in sites) * len(sites) / FULL_SITES
    floor = max(run.measured.cpu / cores, busiest)
    pairs = list(zip(sites, truths, strict=True))
    whole = [(site, truth) for site, truth in pairs if site["page_list"] != "partial"]

    def held(pairs):
        count = sum(s["low"] - 1e-9 <= truth.share <= s["high"] + 1e-9 for s, truth in pairs)
        return f"{count} of {len(pairs)}"

    rows = [
        [f"floor: the audit's CPU over {cores} cores", f"{run.measured.cpu / cores:.0f} s"],
        ["floor: the busiest host's pages times the delay", f"{busiest:.0f} s"],
        ["the run over the larger floor (target 1.25)", f"{run.measured.seconds / floor:.2f}"],
        ["the test server's CPU, on the same cores", f"{run.server_cpu:.0f} s"],
        ["most open files", run.peak("open_files")],
        ["intervals that held the whole site's share", held(pairs)],
        ["the same, without `partial` lists", held(whole)],
    ]
    return table(["", "measured"], rows)


def along_the_way(run):
    counts = [run.pages * step // STEPS for step in range(STEPS + 1)]
    marks = [next(s for s in run.samples if s[0] >= count) for count in counts]
    rows = []
    for count, (first, last) in zip(counts[1:], pairwise(marks), strict=True):
        inside = [sample for _, moment, sample in run.samples if first[1] <= moment <= last[1]]
        to_ms = 1000 / (last[0] - first[0])
        times = last[1] - first[1], last[2].cpu - first[2].cpu
        sizes = max(s.python_mb for s in inside), max(s.total_mb for s in inside)
        rows.append([f"{count:,}", *(f"{t * to_ms:.1f}" for t in times), *map(round, sizes)])
    return table(["up to page", "ms a page", "CPU ms a page", "Python MB", "all MB"], rows)


def report(before, now, truths, shares):
    sites, middle = len(truths), sorted(now, key=lambda run: run.measured.seconds)[len(now) // 2]
    return f"""
# The full run

Made by `python reports/scripts/full_run.py --sites {sites}` on {machine()}:
`audit sites.txt {options_for(sites)}` on {sites} sitesim sites over HTTP, with pages of 40 KB and
the real Nu. Sizes are log-normal about 800 pages, shares are U-shaped, and a third of the sites have no
sitemap. Each figure is the median of {len(now)} runs, taken in turn with release 1.0, with the least and the
greatest. Memory is resident size, read each second.

{side_by_side(before, now)}

## Where Python's CPU goes

From one further run, on {min(sites, PROFILED_SITES)} sites. A library's time counts for the module that called it.
The profile is flat. Its largest part, `outline`, is one scan of each page for its links and one for the
text by which copies and views are told, which release 1.0 did not read.

{shares}

## The median run

{facts(middle, truths)}

{along_the_way(middle)}
"""


def main(sites, runs):
    shares, results = profile(min(sites, PROFILED_SITES)), {release_1_0(): [], AUDIT: []}
    with served(sites) as web:
        for turn in range(runs):
            for program in list(results)[:: -1 if turn % 2 else 1]:
                results[program].append(one_run(program, web.urls))
            # After each turn, since all of them take about an hour.
            write_report("full_run", report(*results.values(), web.truth, shares))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=FULL_SITES)
    parser.add_argument("--runs", type=int, default=RUNS)
    main(**vars(parser.parse_args()))
