"""What a page costs with very many sites, simulated and live."""

import resource
import tempfile
from collections import Counter

from common import machine, table, write_report
from measure import AUDIT, RUNS, audit, measure, spread

from sitesim.binomial import table_one
from sitesim.server import Web
from sitesim.site import Site

PAGES_A_SITE, LIVE_SITES, OPEN_FILES = 5, 5_000, 1_024


def simulated(folder):
    costs = {5_000: [], 100_000: []}
    for _ in range(RUNS):
        idle = measure([AUDIT, "simulate", "--budget", 500], folder).cpu
        for sites, each in costs.items():
            with open(f"{folder}/scenario.csv", "w") as file:
                print("proportion", *table_one() * (sites // 500), sep="\n", file=file)
            options = f"simulate --scenario scenario.csv --budget {sites * PAGES_A_SITE} --seed 1"
            cpu = measure([AUDIT, *options.split()], folder).cpu - idle
            each.append(cpu / sites / PAGES_A_SITE * 1e6)
    rows = [[f"{sites:,}", spread(each, ".0f")] for sites, each in costs.items()]
    ratio = spread(many / few for few, many in zip(*costs.values(), strict=True))
    return f"""## Simulated

A page costs **{ratio} times** as much with 100,000 sites as with 5,000. The
target is at most 2. This is the whole of `audit simulate` less its start-up, on Table I repeated, at
{PAGES_A_SITE} pages a site: the median of {RUNS} runs in turn, with the least and the greatest.

{table(["sites", "CPU µs a page"], rows)}"""


def live(folder):
    def usual_limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (OPEN_FILES, OPEN_FILES))

    samples = []
    sites = [Site(f"site-{number}", 30, sitemap=number % 3 > 0) for number in range(LIVE_SITES)]
    with Web(sites, log=False) as web:
        options = f"--budget {2 * LIVE_SITES} --seed 1 --format json"
        run = audit(folder, web.urls, options, watch=samples.append, preexec_fn=usual_limit)
    rows = run.json["sites"]
    facts = [
        [
            "statuses",
            ", ".join(f"{n:,} {s}" for s, n in Counter(r["status"] for r in rows).items()),
        ],
        ["pages requested", f"{run.json['run']['spent']:,}"],
        ["pages scored", f"{sum(row['scored'] for row in rows):,}"],
        ["seconds", f"{run.seconds:.0f}"],
        ["most open files", max(sample.open_files for sample in samples)],
        ["Python's peak", f"{max(sample.python_mb for sample in samples):.0f} MB"],
    ]
    return f"""## Live

{LIVE_SITES:,} small sitesim sites over HTTP, at the default delay, under a hard limit of
{OPEN_FILES:,} open files.

{table(["", "measured"], facts)}"""


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        intro = f"# Many sites\n\nMade by `make report-many_sites` on {machine()}."
        write_report("many_sites", f"{intro}\n\n{simulated(scratch)}\n\n{live(scratch)}")
