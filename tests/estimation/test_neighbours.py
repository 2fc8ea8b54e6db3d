import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auditor.estimation.neighbours import Neighbours, Row, design_effect
from auditor.estimation.share import Counts, estimate_share
from auditor.estimation.window import Ledger
from auditor.estimation.worth import simple_pages


def row(text):
    """From "p" for a pass, "f" for a failure, and anything else for no verdict."""
    return Row(len(text), *(sum(1 << n for n, c in enumerate(text) if c == x) for x in "pf"))


@given(st.dictionaries(st.binary(max_size=3), st.sampled_from("pf-")), st.randoms())
def test_the_row_follows_draws_that_come_and_go(draws, chance):
    neighbours = Neighbours()
    for key, mark in draws.items():
        neighbours.add(key, mark == "p", mark == "f")
    for key in chance.sample(list(draws), len(draws) // 2):
        neighbours.remove(key)
        del draws[key]
    assert neighbours.row == row("".join(draws[key] for key in sorted(draws)))


@pytest.mark.parametrize(
    ("text", "least", "most"),
    [
        ("p" * 50 + "f" * 50, 0.08, 0.12),  # about (0.67 + 1.75) / (25.25 + 1.75)
        ("pf" * 50, 1, 1),
        ("p" * 100, 1, 1),
        ("p" * 99 + "f", 0.8, 1),
        ("p-" * 25 + "f-" * 25, 0.5, 0.8),  # half the variance is in which URLs are pages
    ],
)
def test_the_gain_is_what_neighbours_agree_on(text, least, most):
    assert least <= design_effect([row(text)], 10_000, 20_000) <= most


def test_a_list_that_was_thinned_to_the_draws_gains_nothing():
    assert design_effect([row("p" * 50 + "f" * 50)], 10_000, 100) == 1


def test_runs_of_a_window_are_not_each_others_neighbours():
    effects = []
    for runs in 1, 50:
        ledger = Ledger(20_000)
        for page in range(100):
            ledger.add(bytes([page]), 1, "passed" if page < 50 else "failed", page % runs)
        effects.append(ledger.counts(1, 10_000).design_effect)
        assert ledger.effect_on({bytes([page]) for page in range(50)}, 1, 10_000) == effects[-1]
    assert effects[0] < 0.15 and effects[1] == 1


def test_a_gain_only_ever_narrows_the_interval():
    chance = random.Random(1)
    for _ in range(200):
        scored = chance.randint(1, 60)
        counts = Counts(chance.randint(0, scored), scored, chance.randint(1, 300), 2, 3)
        simple = estimate_share(counts, 0.95)
        spread = estimate_share(counts._replace(design_effect=chance.random()), 0.95)
        assert simple.low <= spread.low <= spread.estimate <= spread.high <= simple.high


@pytest.mark.parametrize("widest", [False, True])
def test_a_quarter_of_the_variance_is_worth_four_times_the_pages(widest):
    sites = [Counts(50, 100, 10**9, design_effect=0.25)] * 3
    assert simple_pages(sites, widest) == 1200
