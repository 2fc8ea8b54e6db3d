"""A polling simulation: as a table, as JSON and as CSV."""

from rich.console import Console

from auditor.output.json_csv import csv_text, json_text, json_value
from auditor.output.screen import Row, Screen
from auditor.output.text import count, percent
from auditor.watching.simulated import PollingResult

POLLING_FORMATS = ("csv", "json")


def print_polling(result: PollingResult, console: Console) -> None:
    plan = result.plan
    switches = (
        f" Two pages trade ranks every {plan.switch_every:,} polls." if plan.switch_every else ""
    )
    notes = {
        "lakg": "ours",
        "lakg-paper": "as published",
        "proportional": "knows the chances",
        "optimal": "knows the chances",
    }
    with Screen(console) as screen:
        screen.paragraph(
            f"Changes found a poll, over {plan.polls:,} polls of {count(plan.pages, 'page')}. "
            "In each step the page of rank k changes with the chance "
            f"{plan.alpha:g}/k^{plan.beta:g}.{switches}"
        )
        screen.blank()
        screen.table(
            Row("policy", ("whole run", "last tenth", "formula", "of optimum")),
            [
                Row(
                    policy.policy,
                    (
                        *(
                            f"{x:.3f}"
                            for x in (policy.whole_run, policy.last_tenth, policy.formula)
                        ),
                        percent(policy.whole_run / result.optimum),
                    ),
                    notes.get(policy.policy, ""),
                )
                for policy in result.policies
            ],
        )
        screen.blank()
        screen.paragraph(
            '"Formula" is what the final shares would find if polls were exactly even. Its optimum '
            f"is {result.optimum:.3f}, and the last column sets the whole run against that. "
            f"Seed {plan.seed}."
        )
        for policy in result.policies:
            if policy.policy == "lakg-paper":
                screen.paragraph(
                    f"lakg-paper: N = {plan.resolution:,}, lambda = {plan.exponent:g}."
                )
            if policy.policy == "estimator":
                screen.paragraph(f"estimator: uniform for its first {plan.estimate_for:,} polls.")


def render_polling(result: PollingResult, format: str) -> str:
    """JSON holds everything, and CSV the curves."""
    if format == "json":
        return json_text(json_value(result))
    rows = [
        [policy.policy, point.polls, point.detected, point.formula, result.optimum]
        for policy in result.policies
        for point in policy.curve
    ]
    return csv_text(["policy", "polls", "detected", "formula", "optimum"], rows, [{}] * len(rows))
