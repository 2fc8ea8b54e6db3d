"""What a plan calls for: its policy, the level of its intervals, and its record."""

from typing import Any

import numpy as np

from auditor.allocation.lakg import LakgPolicy
from auditor.allocation.paper import PaperPolicy
from auditor.allocation.policy import Policy
from auditor.allocation.quotas import QuotaPolicy
from auditor.estimation.stopping import calibrated_level
from auditor.settings import Plan


def interval_level(plan: Plan) -> float:
    """The level at which intervals are computed, so that they keep the confidence."""
    return calibrated_level(plan.precision, plan.confidence) if plan.precision else plan.confidence


def make_policy(plan: Plan, sites: int, states: list[int] | None = None) -> Policy:
    if plan.policy == "lakg":
        return LakgPolicy(sites, plan.objective, plan.seed, states)
    if plan.policy == "lakg-paper":
        return PaperPolicy(sites, plan.resolution, plan.exponent, plan.seed, states)
    return QuotaPolicy(np.ones(sites))


def describe(plan: Plan) -> dict[str, Any]:
    """The fields of a RunInfo that the plan decides."""
    names = "budget", "seed", "policy", "objective", "precision", "window", "confidence"
    paper = ("resolution", "exponent") if plan.policy == "lakg-paper" else ()
    level = interval_level(plan) if plan.precision else None
    return {name: getattr(plan, name) for name in (*names, "draw", *paper)} | {
        "interval_level": level
    }
