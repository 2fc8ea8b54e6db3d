from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from auditor.cli import options as o
from auditor.cli.terminal import console, emit, progress_bar
from auditor.errors import InputError
from auditor.inputs import values
from auditor.settings import PAGES_A_SITE, Plan, PollingPlan, build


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
    Problem.SAMPLING: (
        "scenario objective draw precision window switch_at confidence fail_under by weight"
    ),
    Problem.POLLING: "pages alpha beta switch_every estimate_for",
}
_POLICY_OF = {
    "resolution": Policy.PAPER,
    "exponent": Policy.PAPER,
    "estimate_for": Policy.ESTIMATOR,
}
_SCENARIO = "table1; a CSV of proportion and optionally pages; or a census of site, url, passed."
_BUDGETS = f"{PAGES_A_SITE} a site; {PollingPlan.polls} polls"
_POLICIES = f"{Plan.policy}; in polling, all"
_STATES = f"{Plan.resolution}; in polling, {PollingPlan.resolution}"
_SPACINGS = f"{Plan.exponent}; in polling, {PollingPlan.exponent}"


def _polling(name: str, metavar: str, text: str) -> Any:
    default = getattr(PollingPlan, name.replace("-", "_"))
    return o.option(f"--{name}", metavar, f"Polling: {text}", default)


def simulate(
    problem: Annotated[
        Problem, o.option("--problem", None, "Estimate sites' shares, or poll pages for changes.")
    ] = Problem.SAMPLING,
    scenario: Annotated[o.Text, o.option("--scenario", "NAME|FILE", _SCENARIO, "table1")] = None,
    budget: Annotated[o.Text, o.option("--budget", "N", "Pages, or polls.", _BUDGETS)] = None,
    policy: Annotated[
        Policy | None, o.option("--policy", None, "How the budget is split.", _POLICIES)
    ] = None,
    objective: o.ObjectiveOption = None,
    draw: o.DrawOption = None,
    precision: o.Precision = None,
    window: Annotated[
        o.Text, o.option("--window", "N", "Estimate from the last N pages over all sites.")
    ] = None,
    switch_at: Annotated[
        o.Text, o.option("--switch-at", "N", "Deal the true shares out anew after N pages.")
    ] = None,
    confidence: o.Confidence = None,
    by: o.By = None,
    weight: o.WeightOption = None,
    seed: o.Seed = None,
    resolution: Annotated[
        o.Number, o.option("--resolution", "N", "States, for lakg-paper.", _STATES)
    ] = None,
    exponent: Annotated[
        float | None, o.option("--lambda", "L", "Their spacing, for lakg-paper.", _SPACINGS)
    ] = None,
    pages: Annotated[o.Text, _polling("pages", "N", "the number of pages.")] = None,
    alpha: Annotated[
        float | None, _polling("alpha", "A", "the top page's chance of a change in a step.")
    ] = None,
    beta: Annotated[
        float | None, _polling("beta", "B", "the page of rank k has the chance A/k^B.")
    ] = None,
    switch_every: Annotated[
        o.Text, _polling("switch-every", "N", "two pages trade ranks every N polls.")
    ] = None,
    estimate_for: Annotated[
        o.Text, _polling("estimate-for", "N", "polls in the estimator's first phase.")
    ] = None,
    format: o.FormatOption = o.Format.TABLE,
    output: o.Outputs = None,
    fail_under: o.FailUnder = None,
) -> None:
    """Sample simulated sites, and show the truth beside each estimate.

    With --problem polling, set the policies for polling side by side on simulated pages.
    """
    arguments = dict(locals())
    _refuse_strays(arguments, arguments.pop("problem"), policy)
    options = o.given(arguments, Plan)
    if problem is Problem.POLLING:
        options = values.read_options(PollingPlan, options) | {"polls": options.get("budget")}
        return _simulate_polling(build(PollingPlan, options), policy, format, output or [])

    from auditor import api
    from auditor.cli.delivery import Delivery

    delivery = Delivery(format, output, fail_under, inputs=(scenario,))
    return delivery.run(lambda progress: api.simulate(**options, progress=progress))


def _refuse_strays(arguments: dict[str, Any], problem: Problem, policy: Policy | None) -> None:
    if problem is Problem.SAMPLING and policy in (Policy.PROPORTIONAL, Policy.ESTIMATOR):
        raise InputError(f"The policy {policy} is for --problem polling only.")
    for name in (name for name, value in arguments.items() if value is not None):
        flag = "--lambda" if name == "exponent" else "--" + name.replace("_", "-")
        for other, names in _ONLY_FOR.items():
            if other is not problem and name in names.split():
                raise InputError(f"{flag} is for --problem {other} only.")
        if problem is Problem.POLLING and policy and _POLICY_OF.get(name, policy) is not policy:
            raise InputError(f"{flag} is for --policy {_POLICY_OF[name]} only.")


def _simulate_polling(
    plan: PollingPlan, policy: Policy | None, format: o.Format, outputs: list[Path]
) -> None:
    from auditor.cli.delivery import check_outputs
    from auditor.output.formats import format_of, write_text
    from auditor.output.polling import POLLING_FORMATS, print_polling, render_polling
    from auditor.watching.simulated import POLICIES, simulate_polling

    check_outputs(outputs, (), POLLING_FORMATS)
    with progress_bar() as progress:
        result = simulate_polling(plan, (policy.value,) if policy else POLICIES, progress)
    if format is o.Format.TABLE:
        with console() as screen:
            print_polling(result, screen)
    else:
        emit(render_polling(result, format))
    for path in outputs:
        write_text(render_polling(result, format_of(path, POLLING_FORMATS)), path)
