"""The statistical settings of a run, live or simulated, and the policy that they call for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from auditor.allocation.lakg import LakgPolicy
from auditor.allocation.paper import PaperPolicy
from auditor.allocation.policy import Policy
from auditor.allocation.quotas import QuotaPolicy
from auditor.errors import InputError
from auditor.estimation.stopping import calibrated_level

PAGES_A_SITE = 100
MAX_BUDGET = 100_000_000
POLICIES = ("lakg", "lakg-paper", "uniform", "optimal")


def check_confidence(confidence: float) -> None:
    if not 0.5 <= confidence <= 0.9999:
        raise InputError("The confidence must lie from 50% to 99.99%.")


@dataclass(frozen=True, kw_only=True)
class Plan:
    budget: int
    seed: int
    policy: str = "lakg"
    objective: str = "variance"
    precision: float | None = None
    window: int | None = None
    confidence: float = 0.95
    resolution: int = 12_500  # this and the exponent are for `lakg-paper`
    exponent: float = 1.1

    def validate(self, sites: int) -> None:
        """Raise InputError unless the plan can be carried out on that many sites."""
        check_confidence(self.confidence)
        for name, pages in ("budget", self.budget), ("window", self.window):
            if pages is not None and pages < sites:
                raise InputError(
                    f"A {name} of {pages:,} is too small for {sites:,} "
                    f"{'site' if sites == 1 else 'sites'}: each needs at least one page, "
                    f"and about {PAGES_A_SITE} for a useful interval."
                )
            if pages is not None and pages > MAX_BUDGET:
                raise InputError(f"The {name} is past the limit of {MAX_BUDGET:,} pages.")
        for holds, complaint in (
            (sites > 0, "There are no sites to sample."),
            (0 <= self.seed < 2**63, "The seed must be a whole number from 0 to 2^63 - 1."),
            (
                self.precision is None or 0 < self.precision < 0.5,
                "The precision must lie above 0 and below 50 points.",
            ),
            (self.policy in POLICIES, f"The policy is one of {', '.join(POLICIES)}."),
            (self.objective in ("variance", "widest"), "The objective is variance or widest."),
            (
                self.objective == "variance" or self.policy in ("lakg", "optimal"),
                f"The policy {self.policy} cannot aim at the widest interval; use lakg.",
            ),
            (2 <= self.resolution <= 10**12, "The resolution must lie from 2 to 10^12."),
            (0.1 <= self.exponent <= 10, "Lambda must lie from 0.1 to 10."),
        ):
            if not holds:
                raise InputError(complaint)

    @property
    def level(self) -> float:
        """The level at which intervals are computed, so that they keep the confidence."""
        if self.precision is None:
            return self.confidence
        return calibrated_level(self.precision, self.confidence)

    def make_policy(self, sites: int, states: list[int] | None = None) -> Policy:
        if self.policy == "lakg":
            return LakgPolicy(sites, self.objective, self.seed, states)
        if self.policy == "lakg-paper":
            return PaperPolicy(sites, self.resolution, self.exponent, self.seed, states)
        return QuotaPolicy(np.ones(sites))

    def describe(self) -> dict[str, Any]:
        """The fields of a RunInfo that the plan decides."""
        names = "budget", "seed", "policy", "objective", "precision", "window", "confidence"
        paper = ("resolution", "exponent") if self.policy == "lakg-paper" else ()
        level = self.level if self.precision else None
        return {name: getattr(self, name) for name in names + paper} | {"interval_level": level}
