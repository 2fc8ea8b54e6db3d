"""Expected values come from scipy's exact tests, and from enumerating every possible sample."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import fisher_exact, hypergeom, multivariate_hypergeom

from auditor.estimation.change import estimate_change, holm
from auditor.estimation.intervals import exact_interval
from auditor.estimation.share import Counts

samples = st.integers(1, 300).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n)))


@st.composite
def any_counts(draw):
    passed, scored = draw(st.just((0, 0)) | samples)
    known_passed, known = draw(st.just((0, 0)) | samples if scored else samples)
    dead, unjudged = draw(st.integers(0, 50)), draw(st.integers(0, 3))
    unknown = unjudged + draw(st.integers(0, 100_000))
    return Counts(passed, scored, unknown, known_passed, known, dead, unjudged)


@given(samples, samples)
def test_two_plain_samples_get_fishers_exact_test(first, second):
    table = [[passed, scored - passed] for passed, scored in (first, second)]
    sides = [fisher_exact(table, alternative=side).pvalue for side in ("less", "greater")]
    fisher = min(1, 2 * min(sides))
    change = estimate_change(Counts(*first, math.inf), Counts(*second, math.inf), 0.95)
    assert fisher * 0.999 <= change.p_value <= fisher * 1.1 + 1e-10


@given(st.integers(0, 400), st.integers(0, 60))
def test_a_census_and_a_sample_get_the_hypergeometric_test(total, passed):
    change = estimate_change(Counts(total, 400, 0), Counts(passed, 60, 340), 0.95)
    tails = hypergeom.cdf(passed, 400, total, 60), hypergeom.sf(passed - 1, 400, total, 60)
    assert change.p_value == pytest.approx(min(1, 2 * min(tails)), rel=1e-6, abs=1e-10)
    bounds = [bound - total / 400 for bound in exact_interval(passed, 60, 400)]
    assert [change.low, change.high] == pytest.approx(bounds, abs=1e-9)


@given(any_counts(), any_counts())
def test_the_interval_agrees_with_the_test_and_with_the_reverse(before, after):
    change, back = estimate_change(before, after, 0.95), estimate_change(after, before, 0.95)
    assert -1 <= change.low <= change.high <= 1
    assert back == (-change.high, -change.low, change.p_value)
    if change.p_value >= 0.05:
        assert change.low <= 0 <= change.high
    else:
        assert change.low >= 0 or change.high <= 0


def every_sample(passing, failing, dead, known, draws):
    """The counts and chance of each sample, when `known` (passed, failed) are not drawn."""
    rest = [passing - known[0], failing - known[1], dead]
    for passed in range(draws + 1):
        for no_page in range(draws - passed + 1):
            drawn = [passed, draws - passed - no_page, no_page]
            if (chance := multivariate_hypergeom.pmf(drawn, rest, draws)) > 0:
                unknown = sum(rest) - draws
                yield (
                    Counts(passed, draws - no_page, unknown, known[0], sum(known), no_page),
                    chance,
                )


@pytest.mark.parametrize(
    ("site", "known_before", "known_after", "draws"),
    [
        ((60, 60, 0), (1, 0), (0, 1), 20),
        ((60, 60, 0), (40, 0), (0, 40), 20),
        ((190, 10, 0), (0, 10), (1, 0), 25),
        ((25, 15, 25), (0, 12), (10, 0), 7),
    ],
)
def test_an_unchanged_site_keeps_the_level_whichever_pages_are_known(
    site, known_before, known_after, draws
):
    later = list(every_sample(*site, known_after, draws))
    outcomes = [
        (estimate_change(before, after, 0.95).p_value, first * second)
        for before, first in every_sample(*site, known_before, draws)
        for after, second in later
    ]
    p_values, chances = np.array(outcomes).T
    assert chances.sum() == pytest.approx(1)
    for level in 0.2, 0.05, 0.01, 0.001, 0.0001:
        assert chances[p_values < level].sum() <= level


def test_a_change_in_the_known_pages_alone_is_found():
    before, after = Counts(50, 50, 100, 100, 100), Counts(50, 50, 100, 0, 100)
    assert estimate_change(before, after, 0.95).p_value < 1e-6


def test_failing_pages_that_now_time_out_are_no_improvement():
    change = estimate_change(Counts(60, 100, 900), Counts(60, 60, 940, unjudged=40), 0.95)
    assert change.p_value == 1 and change.low < 0 and change.high > 0.4


def test_holm_steps_down_and_never_reorders():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])
    assert holm([]) == []
