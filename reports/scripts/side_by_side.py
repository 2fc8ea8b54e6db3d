"""The main job's time, CPU and memory beside release 1.0's."""

import argparse
import json
import sys
import tempfile
from collections import Counter
from pathlib import Path

from common import machine, table, write_report
from measure import AUDIT, RUNS, audit, measure, release_1_0, spread

from sitesim.presets import random_web
from sitesim.server import Web

FULL_SITES, PAGES_A_SITE = 500, 100
# Each measure's target, as a ratio.
TARGETS = {
    "seconds": "0.9",
    "Python's own CPU a page, ms": "0.6",
    "all CPU a page, ms": "",
    "all processes' peak, MB": "1",
}


def one_run(program, urls, options):
    samples = []
    with tempfile.TemporaryDirectory() as folder:
        run = audit(folder, urls, f"{options} --format json", program, watch=samples.append)
    to_ms = 1000 / run.json["run"]["spent"]
    return run.seconds, run.own_cpu * to_ms, run.cpu * to_ms, max(s.total_mb for s in samples)


def profile(urls, options):
    script = Path(__file__).with_name("profiled.py")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "sites.txt").write_text("\n".join(urls))
        measure([sys.executable, script, "sites.txt", *options.split()], folder)
        seconds = Counter(json.loads(Path(folder, "profile.json").read_text()))
    top = seconds.most_common(12)
    top.append(("the rest", seconds.total() - sum(part for _, part in top)))
    return table(["module", "share"], [[name, f"{s / seconds.total():.0%}"] for name, s in top])


def main(sites, runs):
    options = f"--budget {sites * PAGES_A_SITE} --delay {sites / FULL_SITES:g} --seed 1"
    results = {release_1_0(): [], AUDIT: []}
    with Web(random_web(sites, seed=1, page_bytes=40_000), log=False) as web:
        for turn in range(runs):
            for program in list(results)[:: -1 if turn % 2 else 1]:
                results[program].append(one_run(program, web.urls, options))
        shares = profile(web.urls, options)
    before, now = (zip(*each, strict=True) for each in results.values())
    rows = [
        [
            name,
            spread(old, ".1f"),
            spread(new, ".1f"),
            f"**{spread(b / a for a, b in zip(old, new, strict=True))}**",
            target,
        ]
        for (name, target), old, new in zip(TARGETS.items(), before, now, strict=True)
    ]
    scaled = f"""
This is [the full run](full_run.md) scaled down from {FULL_SITES} sites, with the delay shortened in step, so that
each host's pace binds no sooner. Start-up and Java's warm-up weigh more than at full size, which
`--sites {FULL_SITES}` measures."""
    write_report(
        "side_by_side",
        f"""
# Beside release 1.0

Made by `python reports/scripts/side_by_side.py --sites {sites}` on {machine()}:
`audit sites.txt {options}` on {sites} sitesim sites over HTTP, with pages of 40 KB
and the real Nu. Each figure is the median of {runs} runs, taken in turn, with the least and the greatest.
Memory is resident size, read each second.

{table(["", "release 1.0", "now", "ratio", "target"], rows)}
{scaled * (sites < FULL_SITES)}

## Where Python's CPU goes

From one further run. A library's time counts for the module that called it.

{shares}
""",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=50)
    parser.add_argument("--runs", type=int, default=RUNS)
    main(**vars(parser.parse_args()))
