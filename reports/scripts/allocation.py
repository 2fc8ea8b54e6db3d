"""How well the budget is spent, and whether the intervals hold. Takes about 20 CPU minutes."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from common import REPORTS, table, write_report

from auditor import simulate
from auditor.allocation.quotas import fill
from auditor.estimation.stopping import calibrated_level, worst_coverage
from auditor.inputs.scenario import ScenarioSite
from auditor.sampling.simulated import Simulation, summed_variance
from auditor.settings import Plan
from sitesim.binomial import table_one

SEEDS = range(20)
WINDOW = 50_000
TABLE_ONE = [ScenarioSite(str(index), share, None) for index, share in enumerate(table_one())]
UNBOUNDED = np.full(500, np.inf)
# WCAG pass shares and sizes of ten US government sites, computed from the axe results in
# mgifford/vital-core (week 33 of 2026).
HEALTH = [
    *((0.639, 2388), (0.997, 1416), (0.997, 2372), (0, 23), (0.768, 220)),
    *((0.679, 3030), (0.705, 3485), (0.029, 558), (0.913, 6547), (0.984, 1920)),
]
GRID = [0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.1]
GRID += [0.125, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.5]
CURVES = {
    "paper, N = 12,500": {"policy": "lakg-paper", "resolution": 12_500, "budget": 200_000},
    "paper, N = 125,000": {"policy": "lakg-paper", "resolution": 125_000, "budget": 500_000},
    "default": {"policy": "lakg", "budget": 200_000},
}
POOL = ProcessPoolExecutor()


def oracle(shares) -> float:
    pages = fill(np.sqrt(shares * (1 - shares)), WINDOW, 1, np.inf)[0]
    return summed_variance(shares, UNBOUNDED, pages)


def trace(options, every, switch_at, seed):
    """Table I under a window, looked at every so many pages."""
    simulation = Simulation(
        TABLE_ONE, Plan(seed=seed, window=WINDOW, switch_at=switch_at, **options)
    )
    rows = []

    def look(spent):
        if spent % (every if spent <= 200_000 else 50_000):
            return
        sites, shares = simulation.site_results(), np.array(simulation.truth.shares)
        sites = [site for site in sites if site.scored]
        widths = sorted((site.high - site.low for site in sites), reverse=True)
        held = np.array([simulation.backend.standing(site).held for site in range(500)])
        rows.append(
            [
                spent,
                summed_variance(shares, UNBOUNDED, simulation.policy.game.shares * WINDOW),
                widths[0],
                widths[4],
                summed_variance(shares, UNBOUNDED, held) / oracle(shares),
                np.sqrt(np.mean([(site.estimate - site.true) ** 2 for site in sites])),
                np.mean([site.low <= site.true <= site.high for site in sites]),
            ]
        )

    simulation.run(look)
    return rows


def mean_trace(options, every=5_000, switch_at=None):
    return np.mean(list(POOL.map(partial(trace, options, every, switch_at), SEEDS)), axis=0)


def at(curve, pages):
    return next((row for row in curve if row[0] == pages), None)


def save(name):
    plt.tight_layout()
    plt.savefig(REPORTS / f"allocation-{name}.png", dpi=80)
    plt.close()


def paper_figures():
    curves = {name: mean_trace(options) for name, options in CURVES.items()}
    shares = np.array(table_one())
    even = summed_variance(shares, UNBOUNDED, np.full(500, 100))
    _, (left, right) = plt.subplots(1, 2, figsize=(12, 4.5))
    for name, curve in curves.items():
        left.plot(curve[:, 0], curve[:, 1], label=name)
        (line,) = right.plot(curve[:, 0], curve[:, 2], label=name)
        right.plot(curve[:, 0], curve[:, 3], "--", color=line.get_color())
    left.axhline(even, color="grey", label="even split")
    left.axhline(oracle(shares), color="black", linestyle=":", label="oracle")
    left.set(title="Fig. 7: variance of the current solution", ylim=(0.02, 0.07))
    right.set(title="Fig. 8: widest (solid) and fifth widest interval", ylim=(0, 0.4))
    for axes in left, right:
        axes.set(xlabel="pages sampled", xscale="log")
        axes.legend()
    save("paper")
    marks = 50_000, 100_000, 200_000, 500_000
    rows = [
        [name]
        + [
            "" if row is None else f"{row[1]:.4f}, {row[2]:.3f}, {row[3]:.3f}"
            for row in (at(curve, pages) for pages in marks)
        ]
        for name, curve in curves.items()
    ]
    return f"""## The paper's Figs. 7 and 8

Table I, λ = 1.1, a window of 50,000 pages that moves on in tenths. Fig. 7 plots the summed variance
that the automata's current shares would give to a fresh 50,000 pages: {even:.4f} for an even split,
and {oracle(shares):.4f} for the oracle. Each cell holds that variance, the widest 95% interval and
the fifth widest.

![Variance and interval width against pages sampled](allocation-paper.png)

{table(["policy", *(f"after {pages:,}" for pages in marks)], rows)}

The paper says that the variance falls steadily from the even split's, that fewer states get there
sooner, and that the intervals narrow as it falls. It also says that more states end nearer the
oracle; these runs are too short to show that."""


def efficiency(scenario, options, seed):
    return simulate(scenario, seed=seed, **options).run.efficiency


def efficiencies(scenario, seeds=SEEDS, **options):
    return list(POOL.map(partial(efficiency, scenario, options), seeds))


def ratio(runs, baseline):
    return np.mean([run.variance / getattr(run, baseline) for run in runs])


def one_budget():
    rows = []
    for name, options in {
        "even split": {"policy": "uniform"},
        "paper, N = 125,000": {"policy": "lakg-paper", "resolution": 125_000},
        "paper, N = 12,500": {"policy": "lakg-paper"},
        "default": {},
        "default, `--objective widest`": {"objective": "widest"},
        "oracle": {"policy": "optimal"},
    }.items():
        runs = efficiencies("table1", budget=50_000, **options)
        worst = max(run.variance / run.optimal_variance for run in runs)
        widest = [run.widest for run in runs]
        variance = f"{ratio(runs, 'optimal_variance'):.3f} ({worst:.3f})"
        rows.append([name, variance, f"{np.mean(widest):.4f} ({max(widest):.4f})"])
    return f"""## One budget of 50,000 pages

Table I. The variance is that of the pages each site really got. Means, with the worst seed in
brackets. Targets: at most 1.2 for the default, and 0.075 with `--objective widest`.

{table(["policy", "summed variance / oracle", "widest interval"], rows)}"""


def never_worse():
    kinds = {
        **{f"all {share}": partial(np.full_like, fill_value=share) for share in (0.02, 0.05, 0.5)},
        "spread evenly": lambda even: even,
        "U-shaped": lambda even: np.sin(even * np.pi / 2) ** 2,
    }
    cases = [(sites, pages) for sites in (500, 10) for pages in (10, 100)]
    rows = []
    for name, shape in kinds.items():
        rows.append([name])
        for sites, pages in cases:
            shares = shape((np.arange(sites) + 0.5) / sites).tolist()
            seeds = SEEDS if sites > 10 or pages > 10 else range(100)
            runs = efficiencies(shares, seeds, budget=sites * pages)
            rows[-1].append(f"{ratio(runs, 'even_variance'):.3f}")
    health = efficiencies(HEALTH, budget=1000)
    even = np.mean([run.even_variance / run.optimal_variance for run in health])
    return f"""## Never much worse than an even split

The default's summed variance over an even split's (100 seeds for the smallest case). Target: at
most 1.03 with 500 sites, and as near as can be with 10.

{table(["true shares", *(f"{sites} sites, {pages} pages each" for sites, pages in cases)], rows)}

On the sizes and WCAG pass shares of ten US government sites (from mgifford/vital-core), with 1,000
pages, the default has {ratio(health, "optimal_variance"):.3f} times the oracle's variance (target
1.12), and an even split {even:.2f}."""


def trials(size, pages, options, seed):
    """For each share of the grid, 250 sites: whether the interval held it, and the error."""
    sites = [(share, size) for share in GRID for _ in range(250)]
    result = simulate(sites, budget=pages * len(sites), seed=seed, **options)
    rows = [(s.low <= s.true <= s.high, s.estimate - s.true) for s in result.sites]
    return np.reshape(rows, (len(GRID), 250, 2))


def coverage():
    settings = {
        "variance": (None, 100, {}),
        "widest": (None, 100, {"objective": "widest"}),
        "`--precision 10`": (None, 150, {"precision": 0.1}),
        "1,000-page sites": (1000, 100, {}),
        "variance, 10 pages": (None, 10, {}),
    }
    runs = {
        name: np.concatenate(list(POOL.map(partial(trials, *setting), SEEDS)), axis=1)
        for name, setting in settings.items()
    }
    held = {name: run[:, :, 0].mean(axis=1) for name, run in runs.items()}
    plt.figure(figsize=(8, 4.5))
    for name, shares in held.items():
        plt.plot(GRID, shares, marker=".", label=name.strip("`"))
    plt.axhline(0.95, color="black", linestyle=":")
    plt.gca().set(xscale="log", xlabel="true share", ylabel="intervals that held it")
    plt.legend()
    save("coverage")
    rows = [[share, *(f"{h[i]:.1%}" for h in held.values())] for i, share in enumerate(GRID)]
    rows.append(["**overall**", *(f"{h.mean():.1%}" for h in held.values())])
    rows.append(["**worst**", *(f"{h.min():.1%}" for h in held.values())])
    errors = []
    for index, share in enumerate(GRID):
        errors.append([share])
        for name, pages in ("variance", 100), ("variance, 10 pages", 10):
            error = runs[name][index, :, 1]
            errors[-1].append(f"{error.mean():+.4f}, {np.sqrt((error**2).mean()):.4f}")
            errors[-1].append(f"0, {np.sqrt(share * (1 - share) / pages):.4f}")
    columns = "true share", "default", "even split", "default, 10 pages", "even split, 10 pages"
    levels = [
        [
            f"{p:.0%}",
            f"{worst_coverage(p, 0.95):.2%}",
            f"{level:.2%}",
            f"{worst_coverage(p, level):.2%}",
        ]
        for p in (0.2, 0.1, 0.05, 0.02, 0.01)
        for level in [calibrated_level(p, 0.95)]
    ]
    return f"""## Coverage of the 95% intervals

5,000 trials at each true share, so a cell's standard error is about 0.3 points. Each run samples
all these shares together, at 100 pages a site unless said otherwise; with `--precision` the budget
is never reached. Targets: 95% overall, and 94% at every share.

![Coverage against the true share](allocation-coverage.png)

{table(["true share", *held], rows)}

With `--precision`, coverage is also known by exact recursion, at the worst of all true shares:

{table(["precision", "if computed at 95%", "level used", "at that level"], levels)}

## Bias and RMS error

From the same trials; an even split's figures are exact. Adaptive sampling leans a small share
towards 0, and a large one towards 1.

{table(columns, errors)}"""


def recovery():
    curve = mean_trace({"budget": 200_000}, switch_at=100_000)
    _, plots = plt.subplots(1, 3, figsize=(12, 3.5))
    titles = "summed variance / oracle", "RMS error", "intervals that hold the truth"
    for axes, title, column in zip(plots, titles, (4, 5, 6), strict=True):
        axes.plot(curve[9:, 0] / 1000, curve[9:, column])
        axes.axvline(100, color="grey", linestyle=":")
        axes.set(title=title, xlabel="thousands of pages")
    save("switch")
    rows = [
        [name, f"{row[4]:.2f}", f"{row[5]:.4f}", f"{row[6]:.1%}"]
        for name, pages in {
            "before the switch": 95_000,
            "half a window after": 125_000,
            "one window after": 150_000,
            "two windows after": 200_000,
        }.items()
        for row in [at(curve, pages)]
    ]
    return f"""## After the true shares switch

`audit simulate --budget 200k --window 50k --switch-at 100k` deals Table I's shares out anew.

![Recovery after the switch](allocation-switch.png)

{table(["", *titles], rows)}"""


if __name__ == "__main__":
    intro = f"""# Allocation and intervals

Made by `make report-allocation`, on simulated binomial sites, over {len(SEEDS)} seeds. Summed
variance is Σ q(1-q)/m over sites of true share q that got m pages, with the finite-population
factor where a site has a size. The oracle knows the true shares."""
    sections = [intro]
    for part in one_budget, never_worse, coverage, recovery, paper_figures:
        sections.append(part())
        print(sections[-1], flush=True)
    write_report("allocation", "\n\n".join(sections))
