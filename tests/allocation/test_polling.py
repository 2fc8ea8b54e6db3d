"""The schedule, the polling policy and its simulation."""

import csv
import io
from collections import Counter
from itertools import pairwise

import pytest
from helpers import audit_json, run_audit
from hypothesis import given
from hypothesis import strategies as st

from auditor.allocation.polling import FLOOR, Learned, PollingPolicy
from auditor.allocation.polling_schedule import FairQueue, Schedule
from auditor.settings import PollingPlan
from auditor.watching.simulated import simulate_polling
from sitesim.polling import ZipfPages


def play(policy, polls, changed):
    order = []
    for _ in range(polls):
        order.append(page := policy.schedule.take())
        policy.record(page, changed(page))
        policy.schedule.release(policy.schedule.hosts[page])
    return order


def gaps(order, page):
    turns = [turn for turn, polled in enumerate(order) if polled == page]
    return [later - earlier for earlier, later in pairwise([-1, *turns, len(order)])]


@given(st.lists(st.floats(0.1, 20), min_size=1, max_size=12))
def test_turns_follow_the_weights_and_are_evenly_spaced(weights):
    queue, order = FairQueue(weights, [0] * len(weights)), []
    for _ in range(600):
        order.append(item := queue.take())
        queue.put(item, weights[item])
    for item, weight in enumerate(weights):
        share = weight / sum(weights)
        assert order.count(item) == pytest.approx(600 * share, abs=3, rel=0.02)
        assert max(gaps(order, item)) <= 2 / share + 2


def test_light_pages_that_fall_due_together_do_not_hold_up_a_heavy_one():
    weights = [100] + [1] * 100
    queue, order = FairQueue(weights, [0] * 101), []
    for _ in range(1000):
        order.append(item := queue.take())
        queue.put(item, weights[item])
    assert max(gaps(order, 0)) <= 4  # two of its strides, where first come first served gives 100


def test_a_busy_host_holds_up_no_other_and_is_owed_nothing():
    hosts = [0, 0, 1, 1]
    schedule = Schedule(hosts, [1] * 4, [0] * 4, 0)

    def polled_hosts(polls):
        for _ in range(polls):
            schedule.put(page := schedule.take(), 1)
            schedule.release(hosts[page])
            yield hosts[page]

    stuck = schedule.take()
    assert set(polled_hosts(100)) == {1 - hosts[stuck]}
    schedule.put(stuck, 1)
    schedule.release(hosts[stuck])
    assert sum(polled_hosts(10)) in (4, 5, 6)


def test_a_host_whose_only_page_is_being_checked_waits_for_it():
    schedule = Schedule([0], [1], [0], 0)
    page = schedule.take()
    schedule.release(0)
    assert not schedule.ready
    schedule.put(page, 1)
    assert schedule.take() == page


@pytest.mark.parametrize("hosts", [[0] * 50, list(range(50))])
def test_fifty_pages_are_learned_in_a_few_hundred_polls_and_none_is_forgotten(hosts):
    policy = PollingPolicy(hosts)
    order = play(policy, 6000, lambda page: page in (7, 31))
    assert sum(page in (7, 31) for page in order[400:500]) > 70
    assert policy.game.shares[[7, 31]].sum() > 0.9
    assert max(max(gaps(order, page)) for page in range(50)) < 2 * 50 / FLOOR


def test_a_page_that_goes_quiet_gives_its_polls_back():
    policy = PollingPolicy([0] * 50)
    play(policy, 2000, lambda page: page == 7)
    assert policy.share(7) > 0.9
    play(policy, 1000, lambda page: False)
    assert policy.share(7) < 0.1


def test_failures_teach_nothing_but_cost_ever_fewer_polls():
    policy = PollingPolicy([0] * 20)
    play(policy, 500, lambda page: page == 7)
    states = policy.game.states
    policy.record(policy.schedule.take(), None, failures=1)
    assert (policy.game.states == states).all()
    assert policy.share(7, failures=4) == pytest.approx(policy.share(7) / 8)
    assert policy.share(7, failures=10**6) > 0


def test_many_short_watches_still_reach_every_page():
    learned, seen = [Learned()] * 30, Counter()
    for watch in range(400):
        policy = PollingPolicy([page % 3 for page in range(30)], learned)
        for _ in range(7):
            [page] = play(policy, 1, lambda page: page == 0)
            learned[page] = policy.learned(page)
            seen[page] += watch >= 150
    assert min(seen[page] for page in range(30)) >= 1
    assert seen[0] > 0.8 * seen.total()


def test_a_page_is_found_changed_as_often_as_the_papers_example_says():
    # Section III-A: unchanged with 0.5 a step, and polled every third step, gives 0.875.
    pages = ZipfPages(3, alpha=0.5, beta=0, seed=1)
    found = sum(pages.poll(turn % 3) for turn in range(30_000))
    assert found / 30_000 == pytest.approx(0.875, abs=0.01)


def test_a_switch_trades_two_neighbouring_ranks():
    pages = ZipfPages(20, 0.9, 1.5, seed=1)
    before = list(pages.by_rank)
    pages.switch()
    first, second = (rank for rank in range(20) if before[rank] != pages.by_rank[rank])
    assert second == first + 1
    expected = [0.9 / rank**1.5 for rank in range(1, 21)]
    assert [pages.chances[page] for page in pages.by_rank] == expected


# Even and proportional shares put into the paper's formula, and its maximum, worked out apart.
@pytest.mark.parametrize(
    ("alpha", "beta", "expected"),
    [
        (0.3, 1.5, [0.124, 0.560, 0.561]),
        (0.3, 1.0, [0.530, 0.880, 0.881]),
        (0.9, 1.5, [0.234, 0.945, 0.977]),
    ],
)
def test_the_classical_policies_reach_their_formula(alpha, beta, expected):
    plan = PollingPlan(seed=1, alpha=alpha, beta=beta, polls=10_000)
    result = simulate_polling(plan, ("uniform", "proportional", "optimal"))
    assert [policy.formula for policy in result.policies] == pytest.approx(expected, abs=0.001)
    assert [policy.whole_run for policy in result.policies] == pytest.approx(expected, abs=0.03)


def test_our_default_nears_the_optimum_in_the_hardest_environment():
    result = simulate_polling(PollingPlan(seed=11, alpha=0.9, beta=1.5), ("lakg",))
    [ours] = result.policies
    assert ours.last_tenth >= 0.97 * result.optimum
    assert ours.whole_run >= 0.92 * result.optimum


def test_the_command_sets_all_policies_side_by_side_and_a_seed_repeats_it(tmp_path):
    command = ["simulate", "--problem", "polling", "--pages", 50, "--budget", "3k", "--seed", 3]
    command += ["--estimate-for", "1k", "--switch-every", 500]
    found = {p["policy"]: p for p in audit_json(*command, cwd=tmp_path)["policies"]}
    order = [found[name]["whole_run"] for name in ("uniform", "estimator", "lakg", "optimal")]
    assert order == sorted(order) and len(found) == 6
    table = run_audit(*command, "--output", "curves.csv", cwd=tmp_path).stdout
    assert f"{found['lakg']['whole_run']:.3f}" in table
    rows = list(csv.DictReader(io.StringIO((tmp_path / "curves.csv").read_text("utf-8-sig"))))
    assert len(rows) == 600 and float(rows[99]["formula"]) == found["lakg"]["formula"]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("--alpha 0.3", "--alpha is for --problem polling only"),
        ("--policy estimator", "estimator is for --problem polling only"),
        ("--problem polling --confidence 0.95", "--confidence is for --problem sampling only"),
        ("--problem polling --policy lakg --lambda 2", "--lambda is for --policy lakg-paper only"),
        ("--problem polling --alpha nan", "Alpha is a chance"),
        ("--problem polling --output a.html", ".csv or .json"),
    ],
)
def test_an_option_that_does_not_apply_is_refused(tmp_path, options, complaint):
    done = run_audit("simulate", *options.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr
