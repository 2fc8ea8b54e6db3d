from enum import StrEnum
from typing import Annotated

from auditor.cli import options as o
from auditor.cli import values


class Policy(StrEnum):
    LAKG = "lakg"
    PAPER = "lakg-paper"
    UNIFORM = "uniform"
    OPTIMAL = "optimal"


def simulate(
    scenario: Annotated[
        str,
        o.option(
            "--scenario",
            "NAME|FILE",
            "table1, or a CSV with a proportion column and an optional pages column.",
        ),
    ] = "table1",
    budget: o.Budget = None,
    policy: Annotated[Policy, o.option("--policy", None, "How the budget is split.")] = Policy.LAKG,
    objective: o.ObjectiveOption = o.Objective.VARIANCE,
    precision: o.Precision = None,
    window: Annotated[
        str | None, o.option("--window", "N", "Estimate from the last N pages over all sites.")
    ] = None,
    switch_at: Annotated[
        str | None, o.option("--switch-at", "N", "Deal the true shares out anew after N pages.")
    ] = None,
    confidence: o.Confidence = "0.95",
    seed: o.Seed = None,
    resolution: o.Resolution = 12_500,
    exponent: o.Exponent = 1.1,
    format: o.FormatOption = o.Format.TABLE,
    output: o.Outputs = None,
    fail_under: o.FailUnder = None,
) -> None:
    """Sample simulated sites, and show the truth beside each estimate."""
    from auditor import api
    from auditor.cli.delivery import Delivery

    Delivery(format, output, fail_under, inputs=(scenario,)).run(
        lambda progress: api.simulate(
            scenario,
            budget=values.count(budget, "--budget"),
            policy=policy.value,
            objective=objective.value,
            precision=values.percent(precision, "--precision"),
            window=values.count(window, "--window"),
            switch_at=values.count(switch_at, "--switch-at"),
            confidence=values.confidence(confidence),
            seed=seed,
            resolution=resolution,
            exponent=exponent,
            progress=progress,
        )
    )
