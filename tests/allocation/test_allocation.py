import asyncio
import heapq
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor import InputError, KnapsackGame, simulate
from auditor.allocation.quotas import fill, whole_pages
from auditor.sampling.loop import Sampler
from auditor.sampling.plan import make_policy
from auditor.sampling.simulated import SimulatedBackend
from auditor.settings import Plan
from sitesim.binomial import BinomialSites

SITES = st.lists(
    st.tuples(st.sampled_from([0, 0.01, 0.3, 0.5, 1]), st.none() | st.integers(1, 40)),
    min_size=1,
    max_size=12,
)
POLICIES = st.sampled_from(["lakg", "lakg-paper", "uniform", "optimal"])


def test_the_automata_follow_the_papers_rule():
    game = KnapsackGame(2, resolution=10, exponent=1, states=[4, 5])
    game.update(0, False)  # a penalty counts only when the knapsack is full
    game.update(1, True)
    assert game.states.tolist() == [4, 6] and game.full
    game.update(1, True)  # a reward counts only when there is room
    game.update(0, False)
    assert game.states.tolist() == [3, 6]
    assert game.amounts == pytest.approx([0.3, 0.6])


def test_the_game_equalises_rewards_on_a_problem_of_its_own():
    # A reward comes with chance worth / (worth + amount), so amounts should follow worth.
    worth, generator = np.array([0.1, 0.3, 0.6]), np.random.default_rng(0)
    game = KnapsackGame(3, resolution=600)
    for _ in range(20_000):
        material = generator.integers(3)
        chance = worth[material] / (worth[material] + game.amount(material))
        game.update(material, generator.random() < chance)
    assert game.shares == pytest.approx(worth, abs=0.05)


@pytest.mark.parametrize(
    "arguments", [(0,), (2, 1), (2, 9, 0), (2, 9, 1, 1, [1]), (1, 9, 1, 1, [10])]
)
def test_a_game_that_cannot_be_played_is_refused(arguments):
    with pytest.raises(ValueError):
        KnapsackGame(*arguments)


@given(
    st.lists(st.tuples(st.floats(1e-6, 1), st.integers(0, 30), st.integers(0, 90)), min_size=1),
    st.integers(0, 2000),
)
def test_quotas_keep_their_bounds_and_their_sum(sites, spare):
    shares, least, room = np.array(sites).T
    total = least.sum() + spare
    pages = whole_pages(fill(shares, total, least, least + room)[0])
    assert pages.sum() == min(total, (least + room).sum())
    assert (least <= pages).all() and (pages <= least + room).all()


@given(SITES, st.integers(1, 30), POLICIES, st.integers(0, 99))
def test_the_budget_is_exact_no_site_starves_and_a_seed_repeats(sites, pages, policy, seed):
    budget = pages * len(sites)
    result = simulate(sites, budget=budget, policy=policy, seed=seed)
    available = sum(size or math.inf for _, size in sites)
    assert (
        sum(site.requested for site in result.sites) == result.run.spent == min(budget, available)
    )
    assert result.run.stopped == ("budget" if budget <= available else "exhausted")
    for site, (_, size) in zip(result.sites, sites, strict=True):
        assert 1 <= site.scored <= (size or budget)
        assert (site.status == "census") == (site.scored == size)
        assert site.status != "census" or site.low == site.high == pytest.approx(site.true)
    assert simulate(sites, budget=budget, policy=policy, seed=seed) == result


@given(SITES, st.integers(2, 12), st.integers(1, 4), POLICIES)
def test_a_window_holds_no_more_than_its_size(sites, pages, windows, policy):
    window = pages * len(sites)
    result = simulate(sites, budget=window * windows + 1, window=window, policy=policy, seed=1)
    assert sum(site.scored for site in result.sites) <= window
    assert result.run.spent <= window * windows + 1
    assert all(site.scored for site in result.sites)


def test_table_one_is_sampled_nearly_as_the_oracle_would():
    run = simulate(seed=1).run
    assert run.efficiency.even_variance == pytest.approx(0.0668, abs=1e-4)  # Σ q(1-q) / 100
    assert run.efficiency.variance <= 1.2 * run.efficiency.optimal_variance
    assert simulate(seed=1, objective="widest").run.efficiency.widest <= 0.075


@pytest.mark.parametrize("share", [0.02, 0.05, 0.5])
def test_sites_all_alike_fare_as_under_an_even_split(share):
    efficiency = simulate([share] * 500, budget=5000, seed=2).run.efficiency
    assert efficiency.variance <= 1.03 * efficiency.even_variance


def test_the_automata_and_nothing_else_decide_the_allocation(monkeypatch):
    monkeypatch.setattr(KnapsackGame, "update_all", lambda game, rewards: None)
    result = simulate([0.5, 0, 1, 0.3], budget=400, seed=1)
    assert [site.scored for site in result.sites] == [100] * 4


@pytest.mark.parametrize(
    ("size", "options"),
    [(None, {}), (None, {"objective": "widest"}), (None, {"precision": 0.15}), (200, {})],
)
def test_intervals_cover_under_adaptive_sampling(size, options):
    sites = [(share, size) for share in (0.005, 0.05, 0.1, 0.25, 0.5) for _ in range(300)]
    result = simulate(sites, budget=40 * len(sites), seed=3, **options)
    held = np.reshape([site.low <= site.true <= site.high for site in result.sites], (5, 300))
    assert held.mean() >= 0.95
    assert held.mean(axis=1).min() >= 0.92  # 94%, less the noise of 300 trials


def test_precision_stops_each_site_and_keeps_the_rest_of_the_budget():
    result = simulate([0, 0.1, 0.5], budget=5000, precision=0.05, seed=4)
    assert result.run.stopped == "precise" and result.run.spent < 900
    assert all(0.09 < site.high - site.low <= 0.1 for site in result.sites)


def test_a_window_follows_a_switch_and_a_plain_run_does_not():
    def error(**options):
        result = simulate([0, 1, 0.5] * 10, budget=9000, switch_at=3000, seed=5, **options)
        return result, max(abs(site.estimate - site.true) for site in result.sites)

    windowed, windowed_error = error(window=3000)
    assert windowed_error < 0.1 < error()[1]
    efficiency = windowed.run.efficiency
    assert efficiency.variance < 0.6 * efficiency.even_variance


class UnevenSpeeds(SimulatedBackend):
    """Site 0 takes 500 times as long to answer as the others."""

    def __init__(self, truth):
        super().__init__(truth)
        self.clock, self.under_way = 0, []

    def has_room(self):
        return True

    def start(self, site):
        heapq.heappush(self.under_way, (self.clock + (500 if site == 0 else 1), site))

    async def finished(self):
        self.clock, site = heapq.heappop(self.under_way)
        super().start(site)
        return await super().finished()


@pytest.mark.parametrize("policy", ["lakg", "lakg-paper", "uniform"])
def test_fast_sites_do_not_spend_a_slow_sites_share(policy):
    plan = Plan(budget=1000, seed=6, policy=policy)
    backend = UnevenSpeeds(BinomialSites([0.5] * 5, [None] * 5, 6))
    assert asyncio.run(Sampler(plan, make_policy(plan, 5), backend).run()) == "budget"
    assert sum(backend.requested) == 1000 and backend.requested[0] >= 160


def test_a_simulation_runs_inside_an_event_loop():
    async def in_a_notebook():
        return simulate([0.5], budget=10, seed=1)

    assert asyncio.run(in_a_notebook()).run.spent == 10


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": 1}, "too small"),
        ({"window": 1}, "too small"),
        ({"budget": 10**9}, "limit"),
        ({"confidence": 1}, "confidence"),
        ({"precision": 0}, "precision"),
        ({"seed": -1}, "seed"),
        ({"policy": "best"}, "policy"),
        ({"policy": "uniform", "objective": "widest"}, "widest"),
        ({"switch_at": 900}, "switch"),
    ],
)
def test_a_bad_plan_names_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        simulate([0.5, 0.5], **options)
