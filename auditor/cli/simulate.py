from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Context

from auditor.cli import options as o
from auditor.cli.terminal import console, emit, progress_bar
from auditor.errors import InputError
from auditor.inputs import values


class Problem(StrEnum):
    SAMPLING = "sampling"
    POLLING = "polling"


class Policy(StrEnum):
    LAKG = "lakg"
    PAPER = "lakg-paper"
    UNIFORM = "uniform"
    OPTIMAL = "optimal"
    PROPORTIONAL = "proportional"
    ESTIMATOR = "estimator"


# The options that apply to one problem alone, and in polling to one policy alone.
_ONLY_FOR = {
    Problem.SAMPLING: "scenario objective precision window switch_at confidence fail_under",
    Problem.POLLING: "pages alpha beta switch_every estimate_for",
}
_POLICY_OF = {
    "resolution": Policy.PAPER,
    "exponent": Policy.PAPER,
    "estimate_for": Policy.ESTIMATOR,
}


def simulate(
    context: Context,
    problem: Annotated[
        Problem, o.option("--problem", None, "Estimate sites' shares, or poll pages for changes.")
    ] = Problem.SAMPLING,
    scenario: Annotated[
        str,
        o.option(
            "--scenario",
            "NAME|FILE",
            "table1, or a CSV with a proportion column and an optional pages column.",
        ),
    ] = "table1",
    budget: Annotated[
        str | None,
        o.option("--budget", "N", "Pages, or polls.  [default: 100 a site; 200k polls]"),
    ] = None,
    policy: Annotated[
        Policy | None,
        o.option("--policy", None, "How the budget is split.  [default: lakg; in polling, all]"),
    ] = None,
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
    resolution: Annotated[
        int | None,
        o.option(
            "--resolution", "N", "States, for lakg-paper.  [default: 12500; in polling, 2500]"
        ),
    ] = None,
    exponent: Annotated[
        float | None,
        o.option(
            "--lambda", "L", "Their spacing, for lakg-paper.  [default: 1.1; in polling, 1.3]"
        ),
    ] = None,
    pages: Annotated[str, o.option("--pages", "N", "Polling: the number of pages.")] = "500",
    alpha: Annotated[
        float, o.option("--alpha", "A", "Polling: the top page's chance of a change in a step.")
    ] = 0.3,
    beta: Annotated[
        float, o.option("--beta", "B", "Polling: the page of rank k has the chance A/k^B.")
    ] = 1.5,
    switch_every: Annotated[
        str | None, o.option("--switch-every", "N", "Polling: two pages trade ranks every N polls.")
    ] = None,
    estimate_for: Annotated[
        str, o.option("--estimate-for", "N", "Polling: polls in the estimator's first phase.")
    ] = "20k",
    format: o.FormatOption = o.Format.TABLE,
    output: o.Outputs = None,
    fail_under: o.FailUnder = None,
) -> None:
    """Sample simulated sites, and show the truth beside each estimate.

    With --problem polling, set the policies for polling side by side on simulated pages.
    """
    _refuse_strays(context, problem, policy)
    game = _given(resolution=resolution, exponent=exponent)
    if problem is Problem.POLLING:
        settings = _given(
            seed=seed,
            pages=values.count(pages, "--pages"),
            polls=values.count(budget, "--budget"),
            alpha=alpha,
            beta=beta,
            switch_every=values.count(switch_every, "--switch-every"),
            estimate_for=values.count(estimate_for, "--estimate-for"),
        )
        _simulate_polling(settings | game, policy, format, output or [])
        return

    from auditor import api
    from auditor.cli.delivery import Delivery

    Delivery(format, output, fail_under, inputs=(scenario,)).run(
        lambda progress: api.simulate(
            scenario,
            budget=values.count(budget, "--budget"),
            policy=(policy or Policy.LAKG).value,
            objective=objective.value,
            precision=values.percent(precision, "--precision"),
            window=values.count(window, "--window"),
            switch_at=values.count(switch_at, "--switch-at"),
            confidence=values.confidence(confidence),
            seed=seed,
            progress=progress,
            **game,
        )
    )


def _given(**settings: object) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _refuse_strays(context: Context, problem: Problem, policy: Policy | None) -> None:
    if problem is Problem.SAMPLING and policy in (Policy.PROPORTIONAL, Policy.ESTIMATOR):
        raise InputError(f"The policy {policy} is for --problem polling only.")
    for parameter in context.command.params:
        name, flag = parameter.name or "", parameter.opts[0]
        source = context.get_parameter_source(name)
        if source is None or source.name == "DEFAULT":
            continue
        for other, names in _ONLY_FOR.items():
            if other is not problem and name in names.split():
                raise InputError(f"{flag} is for --problem {other} only.")
        if problem is Problem.POLLING and policy and _POLICY_OF.get(name, policy) is not policy:
            raise InputError(f"{flag} is for --policy {_POLICY_OF[name]} only.")


def _simulate_polling(
    settings: dict[str, Any], policy: Policy | None, format: o.Format, outputs: list[Path]
) -> None:
    from auditor.cli.delivery import check_outputs
    from auditor.output.formats import format_of, write_text
    from auditor.output.polling import POLLING_FORMATS, print_polling, render_polling
    from auditor.sampling.audit import random_seed
    from auditor.watching.simulated import POLICIES, PollingPlan, simulate_polling

    check_outputs(outputs, (), POLLING_FORMATS)
    plan = PollingPlan(**{"seed": random_seed()} | settings)
    with progress_bar() as progress:
        result = simulate_polling(plan, (policy.value,) if policy else POLICIES, progress)
    if format is o.Format.TABLE:
        with console() as screen:
            print_polling(result, screen)
    else:
        emit(render_polling(result, format))
    for path in outputs:
        write_text(render_polling(result, format_of(path, POLLING_FORMATS)), path)
