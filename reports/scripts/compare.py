"""How often `audit compare` makes a false call, and how often it finds a real fall.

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

from auditor.analysis.comparison import compare
from auditor.discovery.draws import make_order
from auditor.discovery.identity import site_keys
from auditor.estimation.change import estimate_change, holm
from auditor.estimation.paired import pair_up, paired_change
from auditor.estimation.share import Counts
from auditor.inputs.scenario import ScenarioSite, read_scenario
from auditor.results import PageResult
from auditor.sampling.census import census_key
from auditor.sampling.simulated import Simulation
from auditor.settings import GroupSettings, Plan

SITES, FALLING, PAGES, ORDERS = 500, 25, 2000, 100
STEADY = np.array([0.9] * FALLING + [(0.1, 0.3, 0.5, 0.7, 0.9)[n % 5] for n in range(475)])
FALLEN = np.concatenate([[0.5] * FALLING, STEADY[FALLING:]])
COMPARISONS, FALLS, REAL_SEEDS = 40, 10, 20  # in a round


class Case(NamedTuple):
    known: int
    draws: int
    one_seed: bool
    verdicts: str  # "kept" but for a twentieth each way, or dealt "anew"
    turn: bool = False  # the known pages all fail in the earlier run, and all pass in the later
    replaced: int = 0  # pages that give way to new ones with the same verdicts


CASES = {
    "another seed, 1 known page, 99 draws": Case(1, 99, False, "anew", turn=True),
    "another seed, 50 known pages, 50 draws": Case(50, 50, False, "anew", turn=True),
    "**one seed**, 50 known pages, 50 draws": Case(50, 50, True, "kept"),
    "the same, with 5% of the list replaced": Case(50, 50, True, "kept", replaced=100),
    "the same, with every verdict dealt anew": Case(50, 50, True, "anew", turn=True),
}


def ordered(plan, site, urls, **more):
    order = make_order(plan, site, **more)
    ranked = sorted(zip(map(order.rank, urls), urls, strict=True))
    return (url for _, url in order.arrange(ranked.__iter__, ()))


@cache
def drawn(seed, rest, replaced):
    """The numbers of the first pages that the default order draws. New pages follow the old."""
    numbers = {f"https://a.example/{n % 17}/{n}": n for n in range(replaced, rest + replaced)}
    plan = Plan(budget=100 * SITES, seed=seed)
    return [numbers[url] for url in islice(ordered(plan, "a", numbers), 99)]


def tests_of(case, later_shares, random):
    """The test of each site, by the steps that `compare` takes."""
    rest = PAGES - case.known
    # A page passes if its place is below the number of passing pages.
    places = random.permuted(np.tile(np.arange(rest, dtype=np.int16), (SITES, 1)), axis=1)
    if case.verdicts == "anew":
        later = random.permuted(places, axis=1)
    else:
        later = np.where((later_shares == STEADY)[:, None], (places + PAGES // 20) % rest, places)
    known_passed = case.known * case.turn
    before = places < np.round(STEADY * PAGES)[:, None]
    after = later < np.round(later_shares * PAGES)[:, None] - known_passed
    for site, seed in enumerate(random.integers(ORDERS, size=SITES).tolist()):
        next_seed = seed if case.one_seed else ORDERS + seed
        sides = []
        for verdicts, pages, known in (
            (before, drawn(seed, rest, 0)[: case.draws], 0),
            (after, drawn(next_seed, rest, case.replaced)[: case.draws], known_passed),
        ):
            passed = verdicts[site].take(pages, mode="wrap").tolist()
            counts = Counts(sum(passed), case.draws, rest - case.draws, known, case.known)
            sides.append((counts, dict(zip(pages, passed, strict=True))))
        (old, old_draws), (new, new_draws) = sides
        pairs = case.one_seed and pair_up(old_draws, new_draws)
        yield paired_change(old, new, pairs, 0.95) if pairs else estimate_change(old, new, 0.95)


def rate(values):
    """Each value is one comparison's."""
    return f"{np.mean(values):.1%} ± {np.std(values, ddof=1) / len(values) ** 0.5 * 100:.1f}"


def steady_figures(case, random):
    low, high, p_values = np.transpose(list(tests_of(case, STEADY, random)))
    return min(holm(p_values)) < 0.05, np.mean((low <= 0) & (high >= 0))


def falls_found(case, random):
    _, high, p_values = np.transpose(list(tests_of(case, FALLEN, random)))
    return np.mean(((np.array(holm(p_values)) < 0.05) & (high < 0))[:FALLING])


@cache
def census():
    sites = read_scenario(SHARED / "censuses" / "us-health-week-33.csv")
    return [sorted(site.census.items()) for site in sites]


def real_sites(random):
    """Twelve sites, each of 100 to 400 addresses that are evenly apart on a real one."""
    for _ in range(12):
        pages = census()[random.integers(len(census()))]
        step = max(len(pages) // random.integers(100, 400), 1)
        yield dict(pages[random.integers(step) :: step])


def audited(sites, seed, run, pages):
    """A simulated run under the default policy and draws, with the pages that it met."""
    plan = Plan(budget=pages * len(sites), seed=seed)
    scenario = [
        ScenarioSite(f"{n}", np.mean([*site.values()]), len(site), {"part": f"{n % 3}"}, site)
        for n, site in enumerate(sites)
    ]
    result, met = Simulation(scenario, plan).run(), []
    names = site_keys(site.name for site in scenario)
    for site, verdicts, name in zip(result.sites, sites, names, strict=True):
        urls = list(islice(ordered(plan, name, verdicts, key=census_key), site.scored))
        assert sum(map(verdicts.get, urls)) == site.passed
        outcomes = ("passed" if verdicts[url] else "failed" for url in urls)
        pages = (PageResult(*page, "", True, (), "") for page in zip(urls, outcomes, strict=True))
        met.append(replace(site, pages=tuple(pages)))
    return replace(result, run=replace(result.run, id=run), sites=tuple(met))


def swapped(site, random):
    """A tenth of the pages swap verdicts, and a twentieth get new addresses."""
    urls, verdicts = list(site), np.array([*site.values()])
    some = random.choice(len(urls), len(urls) // 10, replace=False)
    verdicts[some] = random.permutation(verdicts[some])
    urls = [url + "-new" * (random.random() < 0.05) for url in urls]
    return dict(zip(urls, verdicts.tolist(), strict=True))


def broken(site, random):
    return {url: passed and random.random() > 0.1 for url, passed in site.items()}


# Whether the later run has another seed, what became of each site, and its pages a site.
REAL_CASES = {
    "another seed, shares kept": (1, swapped, 30),
    "one seed, shares kept": (0, swapped, 30),
    "one seed, shares kept, 45 pages a site later": (0, swapped, 45),
    "another seed, a tenth of passing pages broke": (1, broken, 30),
    "one seed, a tenth of passing pages broke": (0, broken, 30),
}


def real_figures(seed):
    """By case: whether any was called, and how many intervals held, of sites, groups and all."""
    random = np.random.default_rng(seed)
    sites = list(real_sites(random))
    before = audited(sites, 2 * seed, 1, 30)
    for name, (step, change, pages) in REAL_CASES.items():
        after = audited([change(site, random) for site in sites], 2 * seed + step, 2, pages)
        found = compare(before, after, GroupSettings(("part",)))
        true = np.array([site.after.true - site.before.true for site in found.sites])
        row = []
        for family in found.sites, found.groups, [found.overall]:
            truths = true if family is found.sites else [true[[*g.members]].mean() for g in family]
            both = zip(family, truths, strict=True)
            row.append(any(one.verdict in ("worse", "better") for one in family))
            row.append(np.mean([one.low - 1e-9 <= it <= one.high + 1e-9 for one, it in both]))
        yield name, row


def write(steady, falls, real, rounds):
    rows = [[name, *map(rate, np.transpose(steady[name])), rate(falls[name])] for name in CASES]
    real_rows = [[name, *map(rate, np.transpose(real[name]))] for name in REAL_CASES]
    titles = [f"{of}: {it}" for of in ("sites", "groups", "whole") for it in ("a call", "coverage")]
    write_report(
        "compare",
        f"""
# False calls and power of `audit compare`

Made by `python reports/scripts/compare.py {rounds}` in {time.process_time():,.0f} CPU seconds
({machine()}). Intervals are at 95%, and ± gives a standard error.

## Among {SITES} sites

The targets: a false call in at most 5% of comparisons, and a fall from 0.9 to 0.5 at 100 pages a
run found at least 9 times in 10. With one seed and a fall that only breaks pages, the target is 95%.

{table(["runs", "comparisons with a false call", "intervals that held 0", "falls found"], rows)}

Each row has {COMPARISONS * rounds:,} comparisons in which no share changed, and
{FALLS * rounds * FALLING:,} falls, {FALLING} to a comparison. The sites have {PAGES:,} pages and
true shares of 0.1, 0.3, 0.5, 0.7 and 0.9. Their pages are drawn in the default order, under one of
{ORDERS} seeds a run, and their verdicts are dealt afresh for each comparison.

Known pages were fetched for their links, and all fail in the earlier run. Where verdicts are dealt
anew, as in the first two rows and the last, they all pass in the later one, which would fool a test
of passed against scored. In the other rows, a steady site has a twentieth of its pages break and as
many mend, since a site on which nothing changed cannot draw a false call under one seed.

Power follows the number of random draws. With another seed, the row with 50 draws misses its
target: a site that spends half of its pages on finding links needs a larger budget, or one seed.

## Real verdicts, groups and the whole

{REAL_SEEDS * rounds:,} comparisons a row, each of 12 sites in three groups, through the sampling
loop with the default policy and draws at 30 pages a site. Each site is an evenly thinned copy of one
of eight US government sites, with the axe-core verdicts that
[mgifford/vital-core](https://github.com/mgifford/vital-core) (AGPL-3.0) gives for week 33 of 2026.

{table(["runs", *titles], real_rows)}

Where shares are kept, a tenth of the pages swap verdicts at random and a twentieth get new
addresses, and any call is false.
""",
    )


def main(rounds=50):
    random = np.random.default_rng(1)
    steady, falls, real = (defaultdict(list) for _ in range(3))
    for done in range(rounds):
        for name, case in CASES.items():
            steady[name] += [steady_figures(case, random) for _ in range(COMPARISONS)]
            falls[name] += [falls_found(case, random) for _ in range(FALLS)]
        for seed in range(done * REAL_SEEDS, (done + 1) * REAL_SEEDS):
            for name, row in real_figures(seed):
                real[name].append(row)
        write(steady, falls, real, done + 1)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
