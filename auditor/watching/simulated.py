"""The polling problem on simulated pages, where the chances of change are known."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from auditor.allocation.polling_policies import (
    Estimator,
    Fixed,
    Floats,
    Ours,
    Poller,
    Published,
    formula_value,
    optimal_shares,
)
from auditor.errors import InputError
from auditor.settings import PollingPlan, nothing
from sitesim.polling import ZipfPages

POLICIES = ("lakg", "lakg-paper", "uniform", "proportional", "estimator", "optimal")
_POINTS = 100


@dataclass(frozen=True, slots=True)
class Point:
    polls: int  # made so far
    detected: float  # changes really found a poll, since the point before
    formula: float  # the paper's objective, for the shares at this moment


@dataclass(frozen=True, slots=True)
class PolicyResult:
    """Figures are changes found a poll."""

    policy: str
    whole_run: float
    last_tenth: float
    formula: float  # at the end
    curve: tuple[Point, ...]


@dataclass(frozen=True, slots=True)
class PollingResult:
    plan: PollingPlan
    optimum: float  # the most that the formula allows
    policies: tuple[PolicyResult, ...]


def simulate_polling(
    plan: PollingPlan,
    policies: tuple[str, ...] = POLICIES,
    progress: Callable[[int, int], None] = nothing,
) -> PollingResult:
    """Each policy meets the same ranks and switches. `progress` gets polls made, and in all."""
    results: list[PolicyResult] = []
    for policy in policies:
        results.append(
            _run(
                plan,
                policy,
                lambda made: progress(len(results) * plan.polls + made, len(policies) * plan.polls),
            )
        )
    chances = ZipfPages(plan.pages, plan.alpha, plan.beta, plan.seed).chances
    return PollingResult(plan, formula_value(optimal_shares(chances), chances), tuple(results))


def _run(plan: PollingPlan, policy: str, progress: Callable[[int], None]) -> PolicyResult:
    pages = ZipfPages(plan.pages, plan.alpha, plan.beta, plan.seed)
    poller = _poller(plan, policy, pages)
    marks = sorted({plan.polls * point // _POINTS for point in range(_POINTS + 1)})
    found, curve = {0: 0}, []
    for start, end in pairwise(marks):
        for made in range(start, end):
            if plan.switch_every and made and made % plan.switch_every == 0:
                pages.switch()
                if isinstance(poller, Fixed) and policy in _INFORMED:
                    poller.reweigh(_INFORMED[policy](pages.chances))
            poller.step(pages.poll)
        found[end] = sum(pages.found)
        detected = (found[end] - found[start]) / (end - start)
        curve.append(Point(end, detected, formula_value(poller.shares, pages.chances)))
        progress(end)
    late = plan.polls * 9 // 10
    last_tenth = (found[plan.polls] - found[late]) / (plan.polls - late)
    whole_run = found[plan.polls] / plan.polls
    return PolicyResult(policy, whole_run, last_tenth, curve[-1].formula, tuple(curve))


# The policies that are told the true chances, and the weights that they make of them.
_INFORMED: dict[str, Callable[[list[float]], Floats]] = {
    "proportional": np.array,
    "optimal": optimal_shares,
}


def _poller(plan: PollingPlan, policy: str, pages: ZipfPages) -> Poller:
    if policy in _INFORMED:
        return Fixed(_INFORMED[policy](pages.chances))
    if policy == "lakg":
        return Ours(plan.pages)
    if policy == "lakg-paper":
        return Published(plan.pages, plan.resolution, plan.exponent, plan.seed)
    if policy == "estimator":
        return Estimator(plan.pages, plan.estimate_for)
    if policy == "uniform":
        return Fixed(np.ones(plan.pages))
    raise InputError(f"The policy is one of {', '.join(POLICIES)}.")
