"""The sampling loop on simulated sites, where the truth is known."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from auditor.allocation.policy import Policy, Standing
from auditor.allocation.quotas import Floats, QuotaPolicy, fill, whole_pages
from auditor.estimation.share import Counts, estimate_share
from auditor.inputs.scenario import ScenarioSite
from auditor.pages import RULES_VERSION
from auditor.results import Efficiency, Result, RunInfo, SiteResult
from auditor.sampling.census import CensusSite, census_sites
from auditor.sampling.loop import Sampler
from auditor.sampling.plan import describe, interval_level, make_policy
from auditor.settings import Plan, require
from sitesim.binomial import BinomialSites


class BinomialSite:
    """A site with no addresses, whose draws are therefore simple."""

    def __init__(self, truth: BinomialSites, site: int) -> None:
        self._truth, self._site = truth, site
        self._verdicts, self._passed = bytearray(), 0

    def standing(self) -> Standing:
        held = len(self._verdicts)
        left = self._truth.sizes[self._site] - held
        return Standing(Counts(self._passed, held, left, all_live=True), held, left)

    def draw(self) -> None:
        self._verdicts.append(self._truth.draw(self._site))
        self._passed += self._verdicts[-1]

    def expire(self) -> None:
        self._passed -= self._verdicts.pop(0)


class SimulatedBackend:
    """Simulated sites behind the loop's interface. A page is done as soon as it starts."""

    def __init__(self, truth: BinomialSites, censuses: Sequence[CensusSite] = ()) -> None:
        self.sites = len(truth.shares)
        self.requested = [0] * self.sites
        self._sites: Sequence[BinomialSite | CensusSite] = censuses or [
            BinomialSite(truth, site) for site in range(self.sites)
        ]
        self._done: list[tuple[int, bool]] = []

    def standing(self, site: int) -> Standing:
        return self._sites[site].standing()

    def has_room(self) -> bool:
        return not self._done

    def start(self, site: int) -> None:
        self._sites[site].draw()
        self.requested[site] += 1
        self._done.append((site, True))

    async def finished(self) -> list[tuple[int, bool]]:
        done, self._done = self._done, []
        return done

    def expire(self, site: int) -> None:
        self._sites[site].expire()


class Simulation:
    """One simulated run. The true shares are dealt out anew after `switch_at` pages."""

    def __init__(self, sites: Sequence[ScenarioSite], plan: Plan) -> None:
        plan.validate(len(sites))
        is_census = bool(sites[0].census)
        require(not (is_census and plan.switch_at), "A census has fixed verdicts, so no switch.")
        self._sites, self._plan = sites, plan
        self.truth = BinomialSites(
            [site.proportion for site in sites], [site.pages for site in sites], plan.seed
        )
        self.backend = SimulatedBackend(self.truth, census_sites(sites, plan) if is_census else ())
        self.policy: Policy = (
            _Oracle(self.truth, plan.objective)
            if plan.policy == "optimal"
            else make_policy(plan, len(sites))
        )

    def run(self, on_page: Callable[[int], None] = lambda spent: None) -> Result:
        def after_page(spent: int) -> None:
            if spent == self._plan.switch_at:
                self.truth.switch()
            on_page(spent)

        sampler = Sampler(self._plan, self.policy, self.backend)
        # Nothing in a simulation waits, so it needs no event loop, and works inside one.
        try:
            sampler.run(after_page).send(None)
        except StopIteration as done:
            stopped = done.value
        sites = self.site_results()
        run = RunInfo(
            spent=sampler.spent,
            complete=True,
            stopped=stopped,
            check="simulated",
            checker="simulated",
            rules_version=RULES_VERSION,
            efficiency=self._efficiency(sites),
            **describe(self._plan),
        )
        return Result(run, sites)

    def site_results(self) -> tuple[SiteResult, ...]:
        results = []
        for site, given in enumerate(self._sites):
            counts, size = self.backend.standing(site).counts, self.truth.sizes[site]
            share = estimate_share(counts, interval_level(self._plan))
            results.append(
                SiteResult(
                    site=given.name,
                    columns=given.columns,
                    status="sampled" if counts.unknown else "census",
                    page_list="given",
                    pages_found=int(size) if size < math.inf else None,
                    requested=self.backend.requested[site],
                    scored=counts.scored,
                    passed=counts.passed,
                    true=self.truth.shares[site],
                    counts=counts,
                    **(share._asdict() if share else {}),
                )
            )
        return tuple(results)

    def _efficiency(self, sites: Sequence[SiteResult]) -> Efficiency:
        shares, sizes = np.array(self.truth.shares), np.array(self.truth.sizes)
        pages = np.array([site.scored for site in sites], dtype=float)
        effects = np.array([site.counts.design_effect for site in sites])
        total = pages.sum()
        even = whole_pages(fill(np.ones(len(sites)), total, 1, sizes)[0])
        best = fill(_best_shares(shares, sizes), total, 1, sizes)[0]
        # The even split's intervals come from a sample of its own.
        other = BinomialSites(
            self.truth.shares, [site.pages_found for site in sites], self._plan.seed
        )
        even_sites = []
        for site, drawn in enumerate(even.astype(int).tolist()):
            passed = sum(other.draw(site) for _ in range(drawn))
            counts = Counts(passed, drawn, other.sizes[site] - drawn, all_live=True)
            share = estimate_share(counts, interval_level(self._plan))
            even_sites.append(replace(sites[site], **share._asdict()) if share else sites[site])
        return Efficiency(
            variance=summed_variance(shares, sizes, pages, effects),
            even_variance=summed_variance(shares, sizes, even),
            optimal_variance=summed_variance(shares, sizes, best),
            widest=_widest(sites),
            even_widest=_widest(even_sites),
        )


class _Oracle(QuotaPolicy):
    """The split that someone who knew the true shares would choose."""

    def __init__(self, truth: BinomialSites, objective: str) -> None:
        super().__init__(np.ones(len(truth.shares)))
        self._truth, self._objective = truth, objective

    def _learn_shares(self) -> Floats:
        self._least_draws = 0
        shares, sizes = np.array(self._truth.shares), np.array(self._truth.sizes)
        if self._objective == "variance":
            return _best_shares(shares, sizes)
        return _pages_for_equal_width(shares, sizes, self._total)


def _pages_for_equal_width(shares: Floats, sizes: Floats, total: int) -> Floats:
    def needed(width: float) -> Floats:
        pages = 3.92**2 * shares * (1 - shares) / width**2 + 3.69 / width
        return np.asarray(pages / (1 + pages / sizes))

    if needed(1e-9).sum() <= total:
        return needed(1e-9)
    from scipy.optimize import brentq  # slow to import, and no live run needs it

    return needed(brentq(lambda width: needed(width).sum() - total, 1e-9, 1e3))


def summed_variance(
    shares: Floats, sizes: Floats, pages: Floats, effects: Floats | float = 1
) -> float:
    """The sum of the estimates' variances at the true shares, given each site's pages."""
    pages = np.maximum(pages, 1)
    undrawn = 1 - (pages - 1) / np.maximum(sizes - 1, 1)
    return float((shares * (1 - shares) / pages * undrawn * effects).sum())


def _best_shares(shares: Floats, sizes: Floats) -> Floats:
    spread = shares * (1 - shares) * (1 + 1 / np.maximum(sizes - 1, 1))
    return np.asarray(np.sqrt(spread) + 1e-6)


def _widest(sites: Sequence[SiteResult]) -> float:
    return max(
        1.0 if site.low is None or site.high is None else site.high - site.low for site in sites
    )
