"""What spread draws gain, and whether their intervals hold."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import islice

import numpy as np
from common import DEBIAN_SITES, FURTHER_SITES, SHARED, debian_sites, table, write_report
from link_graphs import link_graph

from auditor.discovery.draws import make_order
from auditor.estimation.neighbours import Row, design_effect
from auditor.estimation.share import Counts, estimate_share
from auditor.inputs.scenario import ScenarioSite, read_scenario
from auditor.sampling.census import census_key
from auditor.sampling.simulated import Simulation
from auditor.settings import Plan

CENSUS = SHARED / "censuses" / "us-health-week-33.csv"
SEEDS, RUN_SEEDS = 1000, {"spread": 1000, "simple": 100}


@cache
def population(name):
    if name == "US health":
        return read_scenario(CENSUS)
    sites = []
    for site, folder in debian_sites(dict(list(DEBIAN_SITES.items())[:4]) | FURTHER_SITES).items():
        census = {p["url"]: p["passed"] for p in link_graph(site, folder).values() if p}
        sites.append(ScenarioSite(site, np.mean([*census.values()]), len(census), {}, census))
    return sites


def run(name, draw, precision, seed):
    sites = population(name)
    plan = Plan(
        budget=len(sites) * (1000 if precision else 100), draw=draw, precision=precision, seed=seed
    )
    result = Simulation(sites, plan).run()
    estimate, low, high, true = np.array(
        [(s.estimate, s.low, s.high, s.true) for s in result.sites]
    ).T
    return (
        ((estimate - true) ** 2).sum() / result.run.efficiency.optimal_variance,
        ((high - low) ** 2).sum(),
        result.run.spent,
        *((low - 1e-9 <= true) & (true <= high + 1e-9)),
    )


def places(urls, seed, draws):
    """The first draws, as places among the URLs, which are sorted by key."""
    order = make_order(Plan(budget=draws, seed=seed), "site", key=census_key)
    ranks = {order.rank(url): place for place, url in enumerate(urls)}
    ranked = [(rank, urls[ranks[rank]]) for rank in sorted(ranks)]
    return [ranks[rank] for rank, _ in islice(order.arrange(lambda: iter(ranked), ()), draws)]


def bits(flags):
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


@cache
def patterns(size):
    """Made-up verdicts, in the order of the addresses."""
    at, chance = np.arange(size), np.random.default_rng(size)
    scatter = chance.random(size)
    kinds = {
        "random verdicts": [chance.random(size) < share for share in (0.5, 0.29, 0.1, 0.97)],
        "periodic": [
            at % period < part
            for period, part in ((2, 1), (3, 1), (10, 1), (10, 5), (16, 8), (25, 5), (100, 30))
        ],
        "one sharp boundary": [at < share * size for share in (0.05, 0.233, 0.5, 0.777)],
        "a boundary and scatter": [(at < 0.6 * size) ^ (scatter < part) for part in (0.01, 0.05)],
        "a random section": [(at < part * size) | (scatter < 0.5) for part in (0.3, 0.7)],
        "a small failing folder": [
            (abs(at - 0.62 * size) > part * size / 2) & (at >= edge * size)
            for part in (0.005, 0.01, 0.03)
            for edge in (0, 0.3)
        ],
    }
    urls = [f"http://site.test/{n // 100:03}/page-{n % 100:02}" for n in range(size)]
    return urls, [(kind, verdicts) for kind, some in kinds.items() for verdicts in some]


@cache
def lists():
    """Each list of addresses, with every pattern of verdicts that is laid on it."""
    made = [patterns(size) for size in (220, 1500)]
    for name in "US health", "Debian":
        for site in population(name):
            if 0 < site.proportion < 1:
                urls = sorted(site.census, key=census_key)
                made.append((urls, [(name, np.array([site.census[url] for url in urls]))]))
    return made


def sizes(pages):
    return [10, 30, 100, pages // 2, round(0.9 * pages), round(0.98 * pages)]


def trials(seed):
    """For each pattern and sample size: whether it held, the squared error, and the width."""
    rows = []
    for urls, laid in lists():
        size, order = len(urls), places(urls, seed, len(urls))
        for _, verdicts in laid:
            row, true = [], verdicts.mean()
            for draws in sizes(size):
                seen = verdicts[np.sort(order[:draws])]
                effect = design_effect([Row(draws, bits(seen), bits(~seen))], size - draws, 10**6)
                counts = Counts(int(seen.sum()), draws, size - draws, all_live=True)
                estimate, low, high = estimate_share(counts._replace(design_effect=effect), 0.95)
                simple = estimate_share(counts, 0.95)
                variance = true * (1 - true) / draws * (size - draws) / (size - 1)
                held = low - 1e-9 <= true <= high + 1e-9
                row.append(
                    (
                        held,
                        (estimate - true) ** 2 / variance,
                        (high - low + 1e-12) / (simple.high - simple.low + 1e-12),
                    )
                )
            rows.append(row)
    return rows


def kept(seed):
    """Of the first 100 draws, those that are met again once 5% of the list is gone."""
    chance, met = np.random.default_rng(seed), []
    for site in population("US health"):
        if site.pages > 200:
            urls = list(site.census)
            fewer = [url for url in urls if chance.random() > 0.05]
            first = [{some[at] for at in places(some, seed, 100)} for some in (urls, fewer)]
            met.append(len(first[0] & first[1]))
    return met


def mean(values, form=".3f"):
    values = np.asarray(values, dtype=float)
    return f"{values.mean():{form}} ± {values.std() / np.sqrt(len(values)):{form}}"


def ratio(top, bottom):
    errors = (values.std() / values.mean() / np.sqrt(len(values)) for values in (top, bottom))
    value = top.mean() / bottom.mean()
    return f"{value:.3f} ± {value * np.hypot(*errors):.3f}"


def coverage(runs):
    held = runs[:, 3:]
    return mean(held.mean(axis=1), ".1%"), mean(held[:, held.mean(axis=0).argmin()], ".1%")


def coverage_rows(results):
    kinds = np.array([kind for _, laid in lists() for kind, _ in laid])
    for kind in dict.fromkeys(kinds):
        held, error, width = np.moveaxis(results[:, kinds == kind].reshape(SEEDS, -1, 3), 2, 0)
        at_100 = results[:, kinds == kind, 2]
        yield [
            kind,
            mean(held.mean(axis=1), ".1%"),
            mean(held[:, held.mean(axis=0).argmin()], ".1%"),
            mean(at_100[..., 1].mean(axis=1)),
            mean(at_100[..., 2].mean(axis=1)),
            mean(error.mean(axis=1)),
            mean(width.mean(axis=1)),
        ]


def main():
    with ProcessPoolExecutor() as pool:

        def over(job, seeds):
            return np.array(list(pool.map(job, range(seeds), chunksize=25)), dtype=float)

        held = list(coverage_rows(over(trials, SEEDS)))
        gains, precise = [], []
        for name in "US health", "Debian":
            spread, simple = (over(partial(run, name, d, None), n) for d, n in RUN_SEEDS.items())
            errors = mean(spread[:, 0]), mean(simple[:, 0])
            gains.append([name, *errors, ratio(spread[:, 1], simple[:, 1]), *coverage(spread)])
        spread, simple = (over(partial(run, "US health", d, 0.05), n) for d, n in RUN_SEEDS.items())
        pages = mean(spread[:, 2], ".0f"), mean(simple[:, 2], ".0f")
        precise.append([*pages, ratio(spread[:, 2], simple[:, 2]), *coverage(spread)])
        met = over(kept, 100)
    covered = ["coverage", "on the worst site"]
    write_report(
        "spread",
        f"""
# Spread draws

Made by `make report-spread`; ± is one standard error. "US health" is a census of
{sum(site.pages for site in population("US health")):,} pages of eight US government sites, judged with axe-core 4.12.1 and
published by mgifford/vital-core under AGPL-3.0. Its lists came from a crawler and hold many facet
pages, which flatters spreading, and the interval's constants were chosen with it in sight. "Debian" is the nine sites of [discovery](discovery.md), judged with Nu.

## At 100 pages a site

{RUN_SEEDS["spread"]:,} seeds of `audit simulate`, and {RUN_SEEDS["simple"]} with `--draw simple`. The oracle is the best split of simple samples, given the true shares.
Targets on US health: an error of at most 0.45, and a width of at most 0.78.

{table(["census", "summed squared error over the oracle's", "the same with `--draw simple`", "summed squared width over `--draw simple`", *covered], gains)}

## With `--precision 5`

On US health, with as many seeds. Target: at most 0.65 times the pages.

{table(["pages", "with `--draw simple`", "ratio", *covered], precise)}

## Coverage

{SEEDS:,} seeds for each site or pattern, at 10, 30 and 100 draws and at 50%, 90% and 98% of its pages. Made-up
patterns lie on 220 and on 1,500 pages; real sites where every page has one verdict are left out. The worst
case is the lowest of up to {max(sum(k == kind for _, laid in lists() for k, _ in laid) for kind, *_ in held) * 6} figures, so chance alone puts it about two errors low.
Variance and width are over a simple sample's. Targets: 95% on average and 94% at worst; on random
verdicts, a variance and a width of at most 1.03.

{table(["verdicts", "coverage", "worst case", "variance at 100", "width at 100", "variance, all sizes", "width, all sizes"], held)}

## When the list changes

With a random 5% of each US health list removed, the same seed meets {mean(met.mean(axis=1), ".1f")} of the same 100 pages, and
{met.mean(axis=0).min():.1f} on the worst site (100 seeds). Target: 80.
""",
    )


if __name__ == "__main__":
    main()
