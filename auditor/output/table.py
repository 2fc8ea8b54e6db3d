"""A result, one of its sites, or a list of runs, for a terminal."""

from collections.abc import Sequence

from rich.console import Console

from auditor.output import wording
from auditor.output.screen import Row, Screen
from auditor.output.text import level, moment, percent, short_names, some, span
from auditor.results import Result, RuleResult, RunInfo, SiteResult


def print_result(result: Result, console: Console) -> None:
    """One row a site, then the notes and the facts of the run."""
    run, sites = result.run, result.sites
    simulated = wording.is_simulation(result)
    sized = any(site.pages_found is not None for site in sites)
    titles = ["Found"] * sized + ["Scored", "Pass", f"{level(run.confidence)} interval"]
    head = Row("Site", titles + ["True "] * simulated, "Notes")
    names = short_names([site.site for site in sites])
    rows = [_site_row(site, name, sized) for site, name in zip(sites, names, strict=True)]
    with Screen(console) as screen:
        subject = "simulated pages that pass" if simulated else wording.measure(run)
        screen.paragraph(f"Share of {subject}", "bold")
        screen.blank()
        screen.table(head, rows)
        notes = wording.explained_notes(names, [site.notes for site in sites])
        if any(map(wording.missed_truth, sites)):
            notes.insert(0, "* The true share lies outside the interval.")
        if notes:
            screen.blank()
        for note in notes:
            screen.paragraph(note, hang=2)
        screen.blank()
        screen.facts([*wording.run_facts(result), ("Intervals", wording.interval_meaning(result))])


def print_site(result: Result, site: SiteResult, console: Console) -> None:
    """One site in depth: what to fix, its findings by rule, and every URL requested."""
    with Screen(console) as screen:
        screen.paragraph(site.site, "bold")
        screen.blank()
        screen.facts(_site_facts(result, site))
        if site.fixes:
            screen.heading("What to fix first")
            for number, (rules, gain, _) in enumerate(wording.fix_steps(site), 1):
                also = "also " * (number > 1)
                screen.paragraph(f"{number}. {also}{some(rules, len(rules))}", "cyan", 2, hang=3)
                screen.paragraph(gain, indent=5)
        for title, rules_found in (
            ("Findings by rule", site.rules),
            ("Needs review by a person (fails no page)", site.review),
        ):
            if rules_found:
                screen.heading(title)
            for rule in rules_found:
                _print_rule(screen, rule, site)
        if site.pages:
            screen.heading("URLs requested")
            _print_pages(screen, site)


def print_runs(runs: Sequence[tuple[RunInfo, int]], console: Console) -> None:
    """Stored runs, each with its number of sites."""
    rows = [
        Row(
            str(run.id),
            [moment(run.started or "-"), f"{sites:,}", f"{run.spent:,}", f"{run.budget:,}"],
            "unfinished, " * (not run.complete)
            + f"{run.check}, {run.checker}"
            + (f", window {run.window:,}" if run.window else ""),
            "" if run.complete else "yellow",
        )
        for run, sites in runs
    ]
    with Screen(console) as screen:
        if rows:
            screen.table(Row("Run", ["Started", "Sites", "Spent", "Budget"], "Check"), rows)
        else:
            screen.paragraph("The store holds no runs.")


def _site_row(site: SiteResult, name: str, sized: bool) -> Row:
    labels = wording.note_labels(site.notes)
    if site.estimate is None or site.low is None or site.high is None:
        return Row(name, (), "; ".join([wording.why_no_estimate(site), *labels]), "yellow")
    figures = ["-" if site.pages_found is None else f"{site.pages_found:,}"] * sized
    figures += [f"{site.scored:,}", percent(site.estimate), span(site.low, site.high)]
    if site.true is not None:
        figures.append(percent(site.true) + ("*" if wording.missed_truth(site) else " "))
    if site.reason:
        labels.append(wording.why_no_estimate(site))
    style = "yellow" if labels else "dim"
    if cause := wording.top_cause(site):
        labels.append(f"top cause: {cause}")
    return Row(name, figures, "; ".join(labels), style, (site.low, site.estimate, site.high))


def _site_facts(result: Result, site: SiteResult) -> list[tuple[str, str]]:
    run = result.run
    if site.estimate is None or site.low is None or site.high is None:
        facts = [("No estimate", wording.why_no_estimate(site))]
    else:
        share = wording.share(site.estimate, site.low, site.high)
        facts = [("Pass share", f"{share}: {wording.measure(run)}.")]
    facts += wording.site_facts(site)
    shared = ("Run", "Ignored", "Only", "Excluded", "Checker")
    facts += [fact for fact in wording.run_facts(result) if fact[0] in shared]
    if site.estimate is not None:
        facts.append(("Intervals", wording.interval_meaning(result)))
    return facts


def _print_rule(screen: Screen, rule: RuleResult, site: SiteResult) -> None:
    screen.blank()
    screen.paragraph(rule.rule, "cyan", indent=2)
    share = wording.share(rule.estimate, rule.low, rule.high)
    screen.paragraph(f"{share} of pages; seen on {rule.pages:,} of {site.scored:,}", indent=4)
    for text in rule.message, wording.standing(rule):
        if text:
            screen.paragraph(text, indent=4)
    screen.unbroken(f"Example: {rule.example}", indent=4)
    if rule.place:
        screen.paragraph(f"At: {rule.place}", indent=4, hang=2)
    if rule.extract:
        screen.paragraph(rule.extract, "dim", indent=6)
    if rule.help:
        screen.unbroken(f"Help: {rule.help}", indent=4)


def _print_pages(screen: Screen, site: SiteResult) -> None:
    if not all(page.drawn for page in site.pages):
        screen.paragraph(
            "+ Fetched for its links, not drawn at random: it stands for itself alone."
        )
    screen.blank()
    width = max(len(page.outcome) for page in site.pages)
    for page in site.pages:
        screen.unbroken(f"{page.outcome:<{width}} {' ' if page.drawn else '+'} {page.url}", 2)
        if why := page.detail or some(page.rules):
            screen.paragraph(why, "dim", indent=width + 7)
