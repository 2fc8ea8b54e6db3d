import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from auditor.estimation.fixes import best_repairs
from auditor.estimation.intervals import exact_interval
from auditor.estimation.prior import expected_spread
from auditor.estimation.share import Counts, estimate_share, unjudged_bounds
from auditor.estimation.stopping import calibrated_level, worst_coverage
from auditor.estimation.window import Ledger

LEVELS = st.sampled_from([0.8, 0.95, 0.99])


@st.composite
def samples(draw, most=300):
    drawn = draw(st.integers(1, most))
    return draw(st.integers(0, drawn)), drawn


@given(samples(5000), LEVELS)
def test_an_unbounded_site_gets_scipys_clopper_pearson_interval(sample, level):
    expected = stats.binomtest(*sample).proportion_ci(level, method="exact")
    assert exact_interval(*sample, math.inf, level) == pytest.approx(tuple(expected), abs=1e-9)


@given(samples(), st.one_of(st.integers(0, 500), st.integers(200_000, 5_000_000)), LEVELS)
def test_a_finite_site_gets_the_bounds_of_scipys_hypergeometric(sample, undrawn, level):
    hits, drawn = sample
    size, tail = drawn + undrawn, (1 - level) / 2
    low, high = (round(bound * size) for bound in exact_interval(hits, drawn, size, level))
    assert stats.hypergeom.sf(hits - 1, size, low, drawn) >= tail - 1e-8
    assert stats.hypergeom.cdf(hits, size, high, drawn) >= tail - 1e-8
    assert low == 0 or stats.hypergeom.sf(hits - 1, size, low - 1, drawn) < tail + 1e-8
    assert high == size or stats.hypergeom.cdf(hits, size, high + 1, drawn) < tail + 1e-8


@given(samples(60), samples(60), st.integers(0, 40), st.integers(0, 40), st.integers(0, 900))
def test_an_interval_holds_its_estimate_and_is_a_point_at_a_census(drawn, known, dead, lost, rest):
    share = estimate_share(Counts(*drawn, rest + lost, *known, dead, lost), 0.95)
    assert 0 <= share.low <= share.estimate <= share.high <= 1
    if not rest + lost:
        assert share.low == share.high == (drawn[0] + known[0]) / (drawn[1] + known[1])
    if lost:
        assert share.low < share.high


def test_nothing_scored_gives_no_estimate():
    assert estimate_share(Counts(unknown=50, dead=3, unjudged=4), 0.95) is None


def test_chosen_pages_alone_say_nothing_of_the_rest():
    share = estimate_share(Counts(unknown=90, known_passed=10, known_scored=10), 0.95)
    assert (share.low, share.high) == (0.1, 1)


def test_sixty_passes_and_forty_time_outs_are_not_certain():
    counts = Counts(passed=60, scored=60, unknown=40, unjudged=40)
    assert estimate_share(counts, 0.95).low < 1
    assert unjudged_bounds(counts) == (0.6, 1)


@pytest.mark.parametrize(
    ("passing", "failing", "dead"), [(125, 0, 125), (60, 65, 125), (9, 40, 400)]
)
def test_dead_urls_leave_the_population_and_the_interval_still_holds(passing, failing, dead):
    # Beside 50 failing hubs. In the first case the truth is 0.71, and the list's length says 0.83.
    truth = passing / (50 + passing + failing)
    draws = np.random.default_rng(1).multivariate_hypergeometric([passing, failing, dead], 50, 2000)
    rest = passing + failing + dead - 50
    shares = [estimate_share(Counts(p, p + f, rest, 0, 50, d), 0.95) for p, f, d in draws.tolist()]
    assert np.mean([share.estimate for share in shares]) == pytest.approx(truth, abs=0.01)
    assert np.mean([share.low <= truth <= share.high for share in shares]) >= 0.945


def test_stopping_on_width_costs_coverage_and_the_calibrated_level_restores_it():
    assert worst_coverage(0.1, 0.95) < 0.94
    assert worst_coverage(0.1, calibrated_level(0.1, 0.95)) >= 0.95


def test_the_recursion_agrees_with_a_simulation_of_the_stopping_rule():
    generator = np.random.default_rng(2)

    def held(share):
        for drawn, hits in enumerate(np.cumsum(generator.random(200) < share).tolist(), 1):
            low, high = exact_interval(hits, drawn)
            if high - low <= 0.4:
                return low <= share <= high
        raise AssertionError("the rule never stopped")

    # No passes in 8 pages gives 0 to 0.369, so the shares just above that are the worst off.
    worst = min(np.mean([held(share) for _ in range(4000)]) for share in (0.37, 0.413, 0.446, 0.48))
    assert worst_coverage(0.2, 0.95) == pytest.approx(worst, abs=0.02)


def test_the_prior_does_not_tell_like_sites_apart_by_their_luck():
    passed = np.random.default_rng(3).binomial(20, 0.05, 500).astype(float)
    spread = expected_spread(passed, np.full(500, 20.0))
    assert np.percentile(spread, 95) / np.percentile(spread, 5) < 1.5


def test_a_pages_newest_verdict_counts_until_its_last_request_expires():
    ledger = Ledger()
    for page, outcome in ("a", "failed"), ("b", "passed"), ("a", "passed"):
        ledger.add(page, 1, outcome)
    assert ledger.counts(1, 10) == Counts(2, 2, 8)
    ledger.drop_oldest()
    assert ledger.counts(1, 10) == Counts(2, 2, 8)
    ledger.drop_oldest()
    assert ledger.counts(1, 10) == Counts(1, 1, 9)
    assert ledger.counts(2, 10) == Counts(0, 0, 9, 1, 1)


def test_rules_that_only_help_together_are_repaired_together():
    pages = {frozenset("ab"): 68, frozenset("abc"): 20, frozenset("d"): 9, frozenset(): 3}
    assert best_repairs(pages) == [("a", "b"), ("a", "b", "c"), ("a", "b", "c", "d")]
