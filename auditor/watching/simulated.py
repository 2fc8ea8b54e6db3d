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
from auditor.settings import nothing
from sitesim.polling import ZipfPages

POLICIES = ("lakg", "lakg-paper", "uniform", "proportional", "estimator", "optimal")
_POINTS = 100


@dataclass(frozen=True, kw_only=True)
class PollingPlan:
    """An environment, and the settings of the policies that have any."""

    seed: int
    pages: int = 500
    polls: int = 200_000
    alpha: float = 0.3
    beta: float = 1.5
    switch_every: int | None = None
    estimate_for: int = 20_000  # polls in the estimator's first phase
    resolution: int = 2_500  # this and the exponent are for `lakg-paper`
    exponent: float = 1.3

    def __post_init__(self) -> None:
        for holds, complaint in (
            (0 <= self.seed < 2**63, "The seed must be a whole number from 0 to 2^63 - 1."),
            (1 <= self.pages <= 1_000_000, "The number of pages must lie from 1 to 1,000,000."),
            (10 <= self.polls <= 10**8, "The budget must lie from 10 to 100,000,000 polls."),
            (1e-9 <= self.alpha < 1, "Alpha is a chance, from 10^-9 to below 1."),
            (0 <= self.beta <= 10, "Beta must lie from 0 to 10."),
            (
                self.switch_every is None or self.switch_every > 0,
                "Switches are 1 or more polls apart.",
            ),
            (self.estimate_for > 0, "The estimator needs at least one poll to estimate from."),
            (2 <= self.resolution <= 10**12, "The resolution must lie from 2 to 10^12."),
            (0.1 <= self.exponent <= 10, "Lambda must lie from 0.1 to 10."),
        ):
            if not holds:
                raise InputError(complaint)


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
