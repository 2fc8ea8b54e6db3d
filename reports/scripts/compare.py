"""How often `audit compare` raises a false alarm, and how often it finds a real fall."""

import time
from functools import partial
from itertools import combinations, product

import numpy as np
from common import machine, table, write_report

from auditor import simulate
from auditor.analysis.comparison import compare
from auditor.estimation.share import Counts, estimate_share
from auditor.results import Result, RunInfo, SiteResult

SITES, FALLING = 500, 25
LIVE_PAGES = 2000
STEADY = [0.9] * FALLING + [(0.1, 0.3, 0.5, 0.7, 0.9)[n % 5] for n in range(SITES - FALLING)]
FALLEN = [0.5] * FALLING + STEADY[FALLING:]


def simulated(policy, shares, seed):
    return simulate(shares, budget=100 * SITES, seed=seed, policy=policy)


def live(known, drawn, dead, shares, seed):
    """Counts as a live run gives them. Known pages pass in odd runs and fail in even ones."""
    random, sites = np.random.default_rng(seed), []
    known_passed = known * (seed % 2)
    for number, share in enumerate(shares):
        passing = round(share * LIVE_PAGES) - known_passed
        rest = [passing, LIVE_PAGES - known - passing, dead]
        passed, failed, no_page = random.multivariate_hypergeometric(rest, drawn).tolist()
        counts = Counts(passed, passed + failed, sum(rest) - drawn, known_passed, known, no_page)
        figures = estimate_share(counts, 0.95)._asdict()
        scored = known + passed + failed
        sites.append(SiteResult(str(number), "sampled", scored=scored, counts=counts, **figures))
    budget = (known + drawn) * SITES
    return Result(RunInfo(budget, budget, True, "uniform", "html", "", 0.95, seed), tuple(sites))


def all_pairs(make, runs, fallen_runs):
    """A simulated run is dear, so each one is compared with every other."""
    steady = [make(STEADY, seed) for seed in range(runs)]
    fallen = [make(FALLEN, runs + seed) for seed in range(fallen_runs)]
    return combinations(steady, 2), product(steady[:fallen_runs], fallen)


def fresh_pairs(make, number, fallen):
    def pairs(shares, first, number):
        seeds = range(first, first + 2 * number, 2)
        return ((make(STEADY, seed), make(shares, seed + 1)) for seed in seeds)

    return pairs(STEADY, 0, number), pairs(FALLEN, 2 * number, fallen)


def measure(name, steady_pairs, fallen_pairs):
    alarms, held, found, pages = [], [], [], []
    for pair in steady_pairs:
        changes = compare(*pair).sites
        alarms.append(any(change.verdict in ("worse", "better") for change in changes))
        held += [change.low <= 0 <= change.high for change in changes]
    for pair in fallen_pairs:
        changes = compare(*pair).sites[:FALLING]
        found += [change.verdict == "worse" for change in changes]
        pages += [(change.before.scored, change.after.scored) for change in changes]
    return [
        name,
        f"{sum(alarms)} of {len(alarms)} ({np.mean(alarms):.1%})",
        f"{np.mean(held):.1%}",
        f"{sum(found)} of {len(found)} ({np.mean(found):.1%})",
        "{:.0f}, {:.0f}".format(*np.mean(pages, axis=0)),
    ]


def main():
    rows = [
        measure("`simulate`, default policy", *all_pairs(partial(simulated, "lakg"), 11, 4)),
        measure("`simulate`, even split", *all_pairs(partial(simulated, "uniform"), 16, 4)),
        measure("1 known page, 99 draws", *fresh_pairs(partial(live, 1, 99, 0), 200, 20)),
        measure("50 known pages, 100 draws", *fresh_pairs(partial(live, 50, 100, 0), 200, 20)),
        measure("50 known pages, 50 draws", *fresh_pairs(partial(live, 50, 50, 0), 200, 20)),
        measure(
            "50 known pages, 100 draws, a fifth of the list dead",
            *fresh_pairs(partial(live, 50, 100, 500), 5, 2),
        ),
    ]
    header = ["runs", "comparisons with a false alarm", "intervals that held 0", "falls found"]
    write_report(
        "compare",
        f"""
# False alarms and power of `audit compare`

Made by `python reports/compare.py` in {time.process_time():.0f} CPU seconds ({machine()}).

The targets, at 95% confidence: with {SITES} unchanged sites, a false alarm in at most 5% of
comparisons; and a site that fell from 0.9 to 0.5, at 100 pages a run, found at least 9 times in 10.

{table([*header, "pages scored on a falling site: before, after"], rows)}

The sites have true shares of 0.1, 0.3, 0.5, 0.7 and 0.9. A false alarm is any site called better or
worse when none changed. For the falls, {FALLING} of the sites go from 0.9 to 0.5.

The first two rows run the real sampling loop with a budget of 100 pages a site. Each of their runs
is compared with several others, so their comparisons are not independent.

The other rows draw the counts of a live audit directly, on sites of {LIVE_PAGES:,} pages, with
fresh runs for each comparison. To be hard on the test, the known pages all fail in the earlier run
and all pass in the later one, which would fool a test of passed against scored. The last row is
slow to compute, so its few comparisons say little about false alarms; it has {5 * SITES:,}
intervals.

Known pages say nothing of the rest of a site, so power follows the number of random draws. A site
without a sitemap can spend half of its 100 pages on finding links, as in the row with 50 draws.
That row misses the target for falls: such a site needs a larger budget.
""",
    )


if __name__ == "__main__":
    main()
