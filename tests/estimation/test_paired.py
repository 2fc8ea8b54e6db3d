"""Expected values come from scipy's exact tests, and from enumerating every possible sample."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest, multivariate_hypergeom

from auditor.estimation.change import estimate_change
from auditor.estimation.paired import Pairs, pair_up, paired_change
from auditor.estimation.share import Counts


def change_of(rose, fell, passing, failing, size=math.inf, confidence=0.95):
    """Every pair is of a page with itself."""
    draws = rose + fell + passing + failing
    before, after = (Counts(passing + more, draws, size - draws) for more in (fell, rose))
    return paired_change(before, after, Pairs(draws, draws, rose, fell, rose, fell), confidence)


def draws(**pages):
    return {name.encode(): passed for name, passed in pages.items()}


@given(st.integers(0, 40), st.integers(1, 40), st.integers(0, 200))
def test_a_large_site_gets_mcnemars_exact_test(rose, fell, same):
    change, back = change_of(rose, fell, same, 0), change_of(fell, rose, same, 0)
    assert change.p_value == pytest.approx(binomtest(rose, rose + fell).pvalue, abs=1e-10)
    assert (back.low, back.high) == pytest.approx((-change.high, -change.low))
    assert (change.p_value < 0.05) == (not change.low <= 0 <= change.high)


def test_pages_that_only_one_run_drew_pair_with_each_other_and_further_draws_wait():
    before = draws(a=True, gone=True, b=False, c=None, d=True)
    after = draws(a=False, b=False, new=False, c=True, d=True, further=False)
    assert pair_up(before, after) == Pairs(5, 4, rose=0, fell=2, may_rise=1, may_fall=2, unlike=1)
    assert pair_up(before, draws(a=True, x=True, y=True)) is None
    assert pair_up(before, {}) is None


@pytest.mark.parametrize(
    ("site", "drawn"),
    [((0, 3, 37), 30), ((10, 10, 20), 30), ((2, 12, 186), 25), ((100, 100, 800), 30)],
)
def test_the_interval_holds_the_change_on_a_site_of_any_size(site, drawn):
    truth, held = (site[0] - site[1]) / sum(site), 0
    for rose in range(drawn + 1):
        for fell in range(drawn + 1 - rose):
            sample = rose, fell, drawn - rose - fell
            if (chance := multivariate_hypergeom.pmf(sample, site, drawn)) > 1e-5:
                change = change_of(*sample, 0, sum(site))
                held += chance * (change.low - 1e-9 <= truth <= change.high + 1e-9)
    assert held >= 0.95


def test_a_fall_that_the_undrawn_pages_cannot_undo_is_certain():
    assert change_of(0, 5, 194, 0, size=200).p_value < 1e-6 < 0.05 < change_of(0, 5, 194, 0).p_value


def test_known_pages_count_for_themselves_alone():
    before, after = Counts(25, 50, 1900, 50, 50), Counts(25, 50, 1900, 0, 50)
    change = paired_change(before, after, Pairs(50, 50), 0.95)
    assert change.p_value > 0.3 and (change.low + change.high) / 2 == pytest.approx(
        -50 / 2000, rel=0.1
    )


def test_failing_pages_that_now_time_out_are_no_improvement():
    before = {bytes([n]): n < 60 for n in range(100)}
    pairs = pair_up(before, {page: passed or None for page, passed in before.items()})
    change = paired_change(Counts(60, 100, 900), Counts(60, 60, 940, unjudged=40), pairs, 0.95)
    assert change.p_value == 1 and change.low < 0 and change.high > 0.4


def test_a_far_larger_later_sample_is_not_wasted():
    before, after = Counts(20, 20, math.inf), Counts(100, 200, math.inf)
    alone = estimate_change(before, after, 0.95).p_value
    change = paired_change(before, after, Pairs(20, 20, fell=10, may_fall=10), 0.95)
    assert change.p_value == pytest.approx(alone / 0.9) and np.sign(change.high) == -1
