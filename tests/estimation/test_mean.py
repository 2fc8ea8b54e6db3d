"""The interval of a mean count, such as the rules that a page breaks."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.estimation.intervals import exact_interval
from auditor.estimation.mean import estimate_mean
from auditor.estimation.share import Counts

SEEDS = 2000
# The counts of 20 pages. A site repeats them.
SITES = {
    "even": [0, 1, 2, 3, 4] * 4,
    "skewed": [0] * 9 + [1] * 4 + [2, 2, 3, 4, 6, 9, 14],
    "a few bad pages": [0] * 19 + [6],
    "a few good pages": [15] * 19 + [0],
    "two templates": [3, 9] * 10,
}


def from_draws(drawn, size):
    return estimate_mean(drawn, [], Counts(0, len(drawn), size - len(drawn)), 0.95)


@pytest.mark.parametrize("kind", SITES)
@pytest.mark.parametrize(("size", "draws"), [(2000, 4), (2000, 40), (60, 55)])
def test_the_interval_holds_the_true_mean(kind, size, draws):
    site, chance = np.array(SITES[kind] * (size // 20)), np.random.default_rng(1)
    truth, held = site.mean(), 0
    for _ in range(SEEDS):
        _, low, high = from_draws(chance.choice(site, draws, replace=False).tolist(), size)
        held += low - 1e-9 <= truth <= high + 1e-9
    assert held / SEEDS >= 0.95 - 2 * math.sqrt(0.95 * 0.05 / SEEDS)


def test_it_holds_with_chosen_pages_and_dead_addresses():
    known, rest = [12] * 20, np.array([-1] * 8 + [0, 1, 1, 2] * 3).repeat(10)
    truth = np.mean([*known, *rest[rest >= 0]])
    chance, held, estimates = np.random.default_rng(2), 0, []
    for _ in range(SEEDS):
        drawn = [n for n in chance.choice(rest, 50, replace=False).tolist() if n >= 0]
        counts = Counts(0, len(drawn), len(rest) - 50, 0, len(known), dead=50 - len(drawn))
        estimate, low, high = estimate_mean(drawn, known, counts, 0.95)
        held += low <= truth <= high
        estimates.append(estimate)
    assert held / SEEDS >= 0.95
    assert np.mean(estimates) == pytest.approx(truth, abs=0.03)


def test_it_tells_one_barrier_from_twenty_in_ten_pages():
    assert from_draws([1] * 10, 5000).high < 4 < 13 < from_draws([20] * 10, 5000).low


def test_for_counts_of_0_and_1_the_lower_bound_is_clopper_pearsons():
    low = from_draws([1] * 7 + [0] * 23, math.inf).low
    assert low == pytest.approx(exact_interval(7, 30)[0])


def test_a_census_is_exact():
    assert estimate_mean([1, 2], [6], Counts(0, 2, 0, 0, 1), 0.95) == (3, 3, 3)


@given(
    st.lists(st.integers(0, 40), max_size=8),
    st.lists(st.integers(0, 40), min_size=1, max_size=3),
    st.sampled_from([1, 2, 3, 50, 10**6]),
    st.integers(0, 5),
    st.integers(0, 1),
)
def test_bounds_are_ordered_and_leave_room_for_unseen_pages(drawn, known, unknown, dead, unjudged):
    counts = Counts(0, len(drawn), unknown, 0, len(known), dead, unjudged)
    estimate, low, high = estimate_mean(drawn, known, counts, 0.95)
    assert 0 <= low <= estimate <= high < math.inf and low < high
