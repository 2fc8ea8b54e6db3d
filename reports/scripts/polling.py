"""The paper's Figs. 2 to 6, its claims about them, and how the default of `audit watch` does."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
from common import REPORTS, machine, table, write_report
from PIL import Image

from auditor.settings import PollingPlan
from auditor.watching.simulated import simulate_polling

SEEDS = range(1, 4)
OUR_SEEDS = range(1, 11)
SMALL_SEEDS = range(1, 21)
FIGURES = {
    2: {"alpha": 0.3, "beta": 1.5},
    3: {"alpha": 0.3, "beta": 1.0},
    4: {"alpha": 0.9, "beta": 1.5},
    5: {"alpha": 0.9, "beta": 1.5, "switch_every": 80_000},
    6: {"alpha": 0.9, "beta": 1.5, "switch_every": 1_000},
}
STATIC = (2, 3, 4)
PUBLISHED = {
    f"N = {resolution}, λ = {exponent}": {"resolution": resolution, "exponent": exponent}
    for resolution, exponent in ((1500, 1.3), (2500, 1.3), (5000, 1.2))
}
ESTIMATORS = {f"estimator, {n // 1000}k": {"estimate_for": n} for n in (10_000, 50_000, 150_000)}
OURS = "lakg (ours)"
POLICIES = {
    **{name: (name, {}) for name in ("optimal", "proportional", "uniform")},
    **{name: ("estimator", settings) for name, settings in ESTIMATORS.items()},
    **{name: ("lakg-paper", settings) for name, settings in PUBLISHED.items()},
    OURS: ("lakg", {}),
}
STYLES = ["k-", "k--", "k:", "C7-", "C7--", "C7-.", "C0-", "C2-", "C1-", "C3-"]
NEARLY_OPTIMAL = 0.95


class Runs:
    """One policy in one environment. Each array has a row a seed, and a column a point."""

    def __init__(self, plan, policy, seeds):
        results = [simulate_polling(replace(plan, seed=seed), (policy,)) for seed in seeds]
        curves = [result.policies[0].curve for result in results]
        self.optimum = results[0].optimum
        self.polls = np.array([point.polls for point in curves[0]])
        self.detected = np.array([[point.detected for point in curve] for curve in curves])
        self.formula = np.array([[point.formula for point in curve] for curve in curves])
        self.final = self.formula[:, -10:].mean()
        self.late, self.whole = self.detected[:, -10:].mean(axis=1), self.detected.mean(axis=1)

    def at(self, polls):
        return self.formula[:, self.polls.searchsorted(polls)].mean()


def measure(figure):
    runs = {}
    for name, (policy, settings) in POLICIES.items():
        seeds = OUR_SEEDS if name == OURS and figure in STATIC else SEEDS
        # These three learn nothing, so in a static environment their shares never vary.
        seeds = seeds[:1] if policy == name and figure in STATIC else seeds
        runs[name] = Runs(PollingPlan(seed=0, **FIGURES[figure], **settings), policy, seeds)
    return runs


def describe(figure):
    settings = FIGURES[figure]
    every = settings.get("switch_every")
    switches = f", a switch every {every:,} polls" if every else ""
    return f"α = {settings['alpha']}, β = {settings['beta']}{switches}"


def plot(figure, runs):
    picture, (left, right) = plt.subplots(1, 2, figsize=(11, 4), sharey=True, layout="constrained")
    for (name, run), style in zip(runs.items(), STYLES, strict=True):
        width = 2 if name == OURS else 1
        left.plot(run.polls / 1000, run.formula.mean(axis=0), style, lw=width, label=name)
        detected = run.detected.mean(axis=0).reshape(-1, 2).mean(axis=1)
        right.plot(run.polls[1::2] / 1000, detected, style, lw=width)
    left.set(title="by the paper's formula", ylabel="changes found a poll", ylim=(0, None))
    right.set(title="really detected")
    for axes in (left, right):
        axes.set(xlabel="thousands of polls", xlim=(0, 200))
        axes.grid(alpha=0.25)
    picture.suptitle(f"Fig. {figure}: {describe(figure)}")
    picture.legend(loc="outside right center", frameon=False)
    path = REPORTS / f"polling_fig{figure}.png"
    picture.savefig(path, dpi=85)
    plt.close(picture)
    Image.open(path).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(
        path, optimize=True
    )


def figures(values):
    return ", ".join(f"{value:.3f}" for value in values)


def claims(runs):
    """Each claim of section III-C: its figure, its words, its test's outcome, and the evidence."""

    def final(figure, names):
        return [runs[figure][name].final for name in names]

    def early(figure, names, polls=20_000):
        return [runs[figure][name].at(polls) for name in names]

    def rising(values):
        return bool(np.all(np.diff(values) > 0))

    def of_optimum(figure, values):
        return [value / runs[figure]["optimal"].optimum for value in values]

    def ahead(figure):
        """The worst published setting and the best estimator, over the whole run."""
        lakg = min(runs[figure][name].formula.mean() for name in PUBLISHED)
        estimator = max(runs[figure][name].formula.mean() for name in ESTIMATORS)
        return lakg > estimator, f"whole run: worst LAKG {lakg:.3f}, best estimator {estimator:.3f}"

    best, proportional, uniform = final(2, ("optimal", "proportional", "uniform"))
    yield (
        2,
        "Proportional and optimal are about equal (within 1%), and beat uniform",
        0.99 * best < proportional and proportional > uniform,
        figures((proportional, best, uniform)),
    )
    values = final(2, ESTIMATORS)
    yield 2, "The estimator gains with a longer first phase", rising(values), figures(values)
    yield 2, "LAKG improves sooner than the estimator", *ahead(2)
    values = final(2, PUBLISHED)
    yield 2, "A larger N ends more accurate", rising(values), figures(values)
    values = early(2, PUBLISHED)
    yield 2, "A larger N is slower", rising(values[::-1]), f"at 20,000 polls: {figures(values)}"
    for name in ("uniform", next(iter(ESTIMATORS))):
        values = [of_optimum(figure, final(figure, [name]))[0] for figure in (2, 3)]
        evidence = f"of the optimum, Figs. 2 and 3: {figures(values)}"
        yield 3, f"Less skew helps {name}", rising(values), evidence
    yield 3, "LAKG still beats the estimator", *ahead(3)
    best, proportional = final(4, ("optimal", "proportional"))
    evidence = figures((best, proportional))
    yield 4, "Optimal clearly beats proportional (by 2%)", best > 1.02 * proportional, evidence
    values = final(4, PUBLISHED)
    evidence = f"{figures(values)} against {proportional:.3f}"
    yield 4, "LAKG passes proportional", [value > proportional for value in values], evidence
    for figure in (4, 5):
        values = of_optimum(figure, final(figure, PUBLISHED))
        held = [value >= NEARLY_OPTIMAL for value in values]
        yield figure, "LAKG ends nearly optimal (95%)", held, f"of the optimum: {figures(values)}"
    before, dip, later = (early(5, PUBLISHED, n * 1000) for n in (80, 82, 120))
    held = [after >= 0.99 * was for was, after in zip(before, later, strict=True)]
    evidence = f"at 80,000: {figures(before)}; 82,000: {figures(dip)}; 120,000: {figures(later)}"
    yield 5, "LAKG recovers from a switch (to 99%, in 40,000 polls)", held, evidence
    for switch, polls in ("first", 80_000), ("second", 160_000):
        levels = zip(early(5, PUBLISHED, polls), early(5, PUBLISHED, polls + 10_000), strict=True)
        values = [after / was for was, after in levels]
        evidence = f"at {polls + 10_000:,} over at {polls:,}: {figures(values)}"
        claim = f"Recovery is slower for a larger N ({switch} switch)"
        yield 5, claim, rising(values[::-1]), evidence
    values, static = final(6, PUBLISHED), final(4, PUBLISHED)
    start = runs[6]["uniform"].final
    held = [start < value < still for value, still in zip(values, static, strict=True)]
    evidence = f"from {start:.3f} to {figures(values)}"
    yield 6, "LAKG improves on its start, and stays short of its static level", held, evidence
    estimator = max(final(6, ESTIMATORS))
    evidence = f"{figures(values)} against {estimator:.3f}"
    yield 6, "LAKG settles above the estimator", [value > estimator for value in values], evidence


def outcome(held):
    held = np.atleast_1d(held)
    if held.all() or not held.any():
        return "held" if held.all() else "**did not hold**"
    return f"**held for {held.sum()} of {len(held)} settings**"


def target_rows(runs):
    for figure in STATIC:
        ours = runs[figure][OURS]
        late, whole = ours.late / ours.optimum, ours.whole / ours.optimum
        met = late.mean() >= 0.97 and whole.mean() >= 0.92
        shares = (f"{x.mean():.1%} (least {x.min():.1%})" for x in (late, whole))
        yield describe(figure), f"{ours.optimum:.3f}", *shares, "met" if met else "**missed**"


def small_rows():
    for figure in STATIC:
        plan = PollingPlan(seed=0, pages=50, polls=1000, **FIGURES[figure])
        ours, even = Runs(plan, "lakg", SMALL_SEEDS), Runs(plan, "uniform", [1])
        values = even.final, *(ours.at(polls) for polls in (200, 400, 600, 1000))
        yield describe(figure), *(f"{value / ours.optimum:.0%}" for value in values)


def section(figure, runs):
    rows = (
        (name, *(f"{x:.3f}" for x in (run.final, run.late.mean(), run.whole.mean())))
        for name, run in runs.items()
    )
    header = "policy", "formula, last tenth", "detected, last tenth", "detected, whole run"
    return (
        f"## Fig. {figure}: {describe(figure)}\n\n"
        f"![Changes found a poll by each policy; the table below has the figures]"
        f"(polling_fig{figure}.png)\n\n{table(header, rows)}"
    )


def main():
    plt.switch_backend("agg")
    runs = {}
    for figure in FIGURES:
        runs[figure] = measure(figure)
        plot(figure, runs[figure])
    verdicts = [(f, claim, outcome(held), evidence) for f, claim, held, evidence in claims(runs)]
    sections = "\n\n".join(section(figure, runs[figure]) for figure in FIGURES)
    write_report(
        "polling",
        f"""
# Polling: the paper's section III

Made by `make report-polling` ({machine()}). 500 pages, 200,000 polls, one poll a time step.
In each step the page of rank k changes with the chance α/k^β. Figures are changes found a poll.

"Formula" is the paper's objective Σ x(1 - q^(1/x)) for a policy's shares x, which supposes exactly
even polls. "Detected" is what the polls really found. The published game draws its pages at random,
so it detects less than its formula; all other policies here use our even scheduler.

## The default of `audit watch`

Really detected, as a share of the formula's optimum, which no real schedule quite reaches. The
targets are 97% in the last tenth and 92% over the whole run. Means of {len(OUR_SEEDS)} seeds. \
The automata were
sized on these same environments, with other seeds.

{table(("environment", "optimum", "last tenth", "whole run", "targets"), target_rows(runs))}

A list of 50 pages: the formula's value over its optimum, after so many polls. \
Means of {len(SMALL_SEEDS)} seeds.

{table(("environment", "even split", "200", "400", "600", "1,000"), small_rows())}

## The paper's claims

Granmo, Oommen, Myrer and Olsen (2007), section III-C. The claims come from its prose, \
since its plots
were not at hand; thresholds in brackets are ours. Each is tested on the formula, in the last tenth
unless the row says otherwise. Three figures in a row are for N = 1500, 2500 and 5000, or for the
estimator's three phases. Means of {len(SEEDS)} seeds, so a gap under about 0.01 may be chance.

{table(("Fig.", "claim", "outcome", "evidence"), verdicts)}

At the first switch of Fig. 5, N = 5000 is still on its first climb, which hides its recovery.
The claims would not all hold for changes really detected: see the estimator in Fig. 3, and the
proportional policy in Fig. 4.

The paper does not say how its estimator works. Ours polls evenly for 10,000, 50,000 or 150,000
polls, and takes a page that changed at k of its m polls to change with the chance
1 - (1 - (k + 0.5)/(m + 1))^(1/500) a step. A page polled once in 500 steps \
shows a change at every poll
whether its chance is 0.02 or 0.9, which limits the estimator.

{sections}
""",
    )


if __name__ == "__main__":
    main()
