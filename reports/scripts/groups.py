"""The bias, coverage and width of a group's figure.

The argument is the number of rounds. The report is written anew after each.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import time
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np
from common import SHARED, machine, table, write_report

from auditor.analysis.groups import Means
from auditor.inputs.scenario import ScenarioSite, read_scenario
from auditor.results import Result, RunInfo, SiteResult
from auditor.sampling.loop import Sampler
from auditor.sampling.plan import describe
from auditor.sampling.simulated import Simulation
from auditor.settings import Plan
from sitesim.binomial import table_one

SHARES = {
    "Table I": lambda random, sites: random.choice(table_one(), sites),
    "skewed": lambda random, sites: random.beta(0.5, 4, sites),
    "U-shaped": lambda random, sites: random.beta(0.15, 0.35, sites),
    "all alike": lambda random, sites: np.full(sites, 0.1),
}
POPULATIONS = (*SHARES, "census")
WEIGHTS = "sites", "pages"
# The sites in a run, the pages a site, and the runs in a round.
DESIGNS = (4, 10, 20), (20, 10, 20), (200, 10, 20), (200, 100, 2)
OTHER_PLANS = {
    "`--objective widest`, 10 pages a site": {"objective": "widest"},
    "`--precision 20`": {"precision": 0.2, "budget": 20_000},
    "`--window` of 10 pages a site, once renewed": {"window": 2000, "budget": 4000},
    "`--policy lakg-paper`, 30 pages a site": {"policy": "lakg-paper", "budget": 6000},
}
OTHER_RUNS = 4
TITLES = ["plain mean's bias", "bias", "coverage", "width"]


class Cell(NamedTuple):
    """Each figure is a mean over the runs, with its standard error."""

    plain: tuple[float, float]
    bias: tuple[float, float]
    coverage: tuple[float, float]
    width: tuple[float, float]


@cache
def census():
    sites = read_scenario(SHARED / "censuses" / "us-health-week-33.csv")
    return [sorted(site.census.items()) for site in sites]


def census_part(random, name, most):
    """Adjacent addresses of a real site, at least half of `most` if it has so many."""
    pages = census()[random.integers(len(census()))]
    size = min(int(random.integers(most // 2, most + 1)), len(pages))
    start = random.integers(len(pages) - size + 1)
    part = dict(pages[start : start + size])
    return ScenarioSite(name, sum(part.values()) / size, size, census=part)


def population(name, sites, pages, seed):
    random = np.random.default_rng([seed, sites, POPULATIONS.index(name)])
    if name == "census":
        return [census_part(random, str(n), max(4000 // sites, 5 * pages)) for n in range(sites)]
    sizes = np.maximum(random.lognormal(np.log(2000), 1, sites), 100).astype(int).tolist()
    shares = SHARES[name](random, sites).tolist()
    return [ScenarioSite(str(n), *site) for n, site in enumerate(zip(shares, sizes, strict=True))]


def sampled(sites, plan):
    """A simulated run's counts, without the dear intervals of single sites."""
    simulation = Simulation(sites, plan)
    try:
        Sampler(plan, simulation.policy, simulation.backend).run().send(None)
    except StopIteration as done:
        fixed = {"complete": True, "check": "", "checker": "", "stopped": done.value}
    counts = [simulation.backend.standing(n).counts for n in range(len(sites))]
    results = tuple(SiteResult("", "sampled", counts=one) for one in counts)
    spent = sum(one.scored for one in counts)
    return Result(RunInfo(spent=spent, **fixed, **describe(plan)), results), simulation.truth.shares


def one_run(sites, plan):
    """By group size and weight, the figures of a Cell."""
    result, truth = sampled(sites, plan)
    evenly, _ = sampled(sites, Plan(budget=result.run.spent, seed=plan.seed, policy="uniform"))
    truth = np.array(truth)
    plain = np.array([site.counts.passed / max(site.counts.scored, 1) for site in result.sites])
    order = np.random.default_rng(plan.seed).permutation(len(sites))
    sizes = (4, 20, 200) if len(sites) == 200 else (len(sites),)
    groups = {size: order.reshape(-1, size) for size in sizes}
    if len(sites) == 200:
        # The lean cannot cancel among sites on one side of a half.
        groups["low"] = np.argsort(truth, kind="stable")[None, :100]
    figures, every = {}, [group for members in groups.values() for group in members.tolist()]
    for weight in WEIGHTS:
        size = np.array([site.pages if weight == "pages" else 1 for site in sites])
        shares = [iter(Means(one, weight, 0.95).passing(every)) for one in (result, evenly)]
        for kind, members in groups.items():
            true, leaning = (np.average(x[members], 1, size[members]) for x in (truth, plain))
            (estimate, low, high), (unbiased, even_low, even_high) = (
                np.transpose(list(islice(one, len(members)))) for one in shares
            )
            held = (low - 1e-9 <= true) & (true <= high + 1e-9)
            values = leaning - unbiased, estimate - unbiased, held, high - low, even_high - even_low
            figures[kind, weight] = np.mean(values, axis=1)
    return figures


def cell_of(rows):
    *others, widths, even_widths = np.transpose(rows)
    # A ratio of means, in a form whose spread gives its standard error.
    ratio = widths.mean() / even_widths.mean()
    ratios = ratio + (widths - ratio * even_widths) / even_widths.mean()
    return Cell(*((x.mean(), x.std(ddof=1) / len(x) ** 0.5) for x in (*others, ratios)))


def shown(cell):
    bias, coverage = "{:+.4f} ± {:.4f}".format(*cell.bias), f"{cell.coverage[0]:.1%}"
    spread = f" ± {cell.coverage[1] * 100:.1f}"
    return [f"{cell.plain[0]:+.4f}", bias, coverage + spread, "{:.2f} ± {:.2f}".format(*cell.width)]


def label(key):
    name, sites, pages, kind, weight = key
    return f"{name}, {kind} of {sites} sites, {pages} pages a site, by {weight}"


def targets(cells):
    """A miss counts beyond two standard errors."""
    whole = {key: cell for key, cell in cells.items() if key[3] == 200}
    checks = [
        ("Bias at most 0.003", cells, lambda bias: abs(bias) - 0.003),
        ("Coverage at least 93%", cells, lambda coverage: 0.93 - coverage),
        ("Width at most 1.15, for 200 sites", whole, lambda width: width - 1.15),
    ]
    for column, (target, among, excess) in enumerate(checks, 1):
        over = {key: (excess(cell[column][0]), cell[column][1]) for key, cell in among.items()}
        worst = max(over, key=over.get)
        verdict = "met" if over[worst][0] <= 0 else "within two standard errors"
        if missed := [label(key) for key, (by, error) in over.items() if by > 2 * error]:
            verdict = "**missed**: " + "; ".join(missed)
        yield target, f"{shown(among[worst])[column]} ({label(worst)})", verdict
    mean = np.mean([cell.coverage[0] for cell in cells.values()])
    yield "Mean coverage at least 95%", f"{mean:.1%}", "met" if mean >= 0.95 else "**missed**"


def write(seen, rounds):
    cells = {key: cell_of(rows) for key, rows in seen.items() if key[0] in POPULATIONS}
    sections = []
    for sites, pages, runs in DESIGNS:
        rows = [
            [key[0], key[3], *shown(cell), *shown(cells[(*key[:4], "pages")])[1:]]
            for key, cell in cells.items()
            if (key[1], key[2], key[4]) == (sites, pages, "sites")
        ]
        head = ["sites", "group", *TITLES, *(f"by pages: {title}" for title in TITLES[1:])]
        title = f"{runs * rounds:,} runs of {sites} sites, {pages} pages a site"
        sections.append(f"## {title}\n\n{table(head, rows)}")
    others = [[name, *shown(cell_of(seen[name, 200, 10, 200, "sites"]))] for name in OTHER_PLANS]
    tables = "\n\n".join(sections)
    write_report(
        "groups",
        f"""
# The figure of a group

Made by `python reports/scripts/groups.py {rounds}` in {time.process_time():,.0f} CPU seconds
({machine()}).

{table(["target", "worst row", "result"], targets(cells))}

Each run goes through the sampling loop with the default policy and draws, on fresh sites with a
fresh seed. Intervals are at 95%, and ± gives a standard error over the runs. Bias is measured
against an even split with the same seed, which is unbiased and shares most of the luck. Width is
over that of the even split's interval. The split does not heed `--weight pages`, so it can leave a
large site that looks clear with few draws, and the interval then allows for a surprise there.

- **Table I** takes shares from the paper's table. **Skewed** is Beta(0.5, 4), **U-shaped** is
  Beta(0.15, 0.35), and **all alike** is 0.1. Sizes are log-normal, with a median of 2,000 pages and
  σ = 1. These sites have no addresses, so their draws are simple.
- A **census** site is a stretch of adjacent addresses of one of eight US government sites, with their
  real axe-core verdicts, and its draws are spread. It has at most 4,000 pages over the number of
  sites, or five times the pages a site if that is more. The verdicts are from
  [mgifford/vital-core](https://github.com/mgifford/vital-core) (AGPL-3.0), week 33 of 2026.
- A run of 200 sites is also dealt at random into groups of 4 and of 20. **Low** is its 100 sites
  with the lowest true shares, among which the lean cannot cancel.

{tables}

## Other plans

{OTHER_RUNS * rounds:,} runs of 200 skewed sites each, by sites. These have no target.

{table(["plan", *TITLES], others)}
""",
    )


def main(rounds=100):
    seen = defaultdict(list)
    studies = [(name, name, *design, {}) for design in DESIGNS for name in POPULATIONS]
    studies += [(name, "skewed", 200, 10, OTHER_RUNS, plan) for name, plan in OTHER_PLANS.items()]
    for done in range(rounds):
        for name, kind, sites, pages, runs, options in studies:
            for seed in range(done * runs, (done + 1) * runs):
                plan = replace(Plan(budget=sites * pages, seed=seed), **options)
                for key, figures in one_run(population(kind, sites, pages, seed), plan).items():
                    seen[name, sites, pages, *key].append(figures)
        write(seen, done + 1)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
