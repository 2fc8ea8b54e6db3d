"""A result, one of its sites, or a list of runs, for a terminal."""

from collections.abc import Sequence

from rich.console import Console

from auditor.output import repairs, summary, wording
from auditor.output.names import group_name, listed_name, site_names
from auditor.output.screen import Row, Screen
from auditor.output.text import level, moment, percent, share, some, span
from auditor.results import CriterionResult, GroupResult, Result, RuleResult, RunInfo, SiteResult
from auditor.rule_names import rule_name


def print_result(result: Result, console: Console) -> None:
    """One row a site, then the groups and the whole, the criteria, and the facts of the run."""
    run, sites = result.run, result.sites
    simulated, unit = wording.is_simulation(result), wording.unit(run)
    sized = any(site.pages_found is not None for site in sites)
    counted = any(site.rules_per_page for site in sites)
    titles = ["Found"] * sized + ["Scored"] + [f"Rules a {unit}"] * counted
    head = Row("Site", [*titles, "Pass", _interval(run)] + ["True "] * simulated, "Notes")
    names = site_names(sites)
    rows = [_site_row(site, name, sized, counted) for site, name in zip(sites, names, strict=True)]
    with Screen(console) as screen:
        screen.paragraph(f"Share of {wording.subject(result)}", "bold")
        screen.blank()
        screen.table(head, rows)
        notes = wording.explained_notes(names, [site.notes for site in sites])
        notes = repairs.site_wide_note(sites) + notes
        if any(map(wording.missed_truth, sites)):
            notes.insert(0, "* The true share lies outside the interval.")
        if notes:
            screen.blank()
        for note in notes:
            screen.paragraph(note, hang=2)
        facts = [*wording.run_facts(result), ("Intervals", wording.interval_meaning(result))]
        if result.overall and len(sites) > 1:
            _print_groups(screen, run, result.overall, result.groups)
            facts.append(
                ("Means", f"{summary.mean_meaning(run)} {summary.partial_lists(result)}".rstrip())
            )
        if result.overall and result.overall.estimated:
            _print_criteria(screen, result, result.overall.criteria)
        screen.blank()
        screen.facts(facts)


def print_site(result: Result, site: SiteResult, console: Console) -> None:
    """One site in depth: what to fix, its findings by rule, and every URL requested."""
    unit = wording.unit(result.run)
    with Screen(console) as screen:
        screen.paragraph(", ".join(filter(None, [listed_name(site.columns), site.site])), "bold")
        screen.blank()
        screen.facts(_site_facts(result, site))
        if site.fixes:
            screen.heading("What to fix first")
            for number, (rules, gain) in enumerate(repairs.steps(site), 1):
                named = "also " * (number > 1) + some(repairs.labels(site, rules), len(rules))
                screen.paragraph(f"{number}. {named}", "cyan", 2, hang=3)
                screen.paragraph(gain, indent=5)
        for title, rules_found in (
            ("Findings by rule", site.rules),
            (f"Needs review by a person (fails no {unit})", site.review),
        ):
            if rules_found:
                screen.heading(title)
            for rule in rules_found:
                _print_rule(screen, rule, site, unit)
        if site.scored:
            _print_criteria(screen, result, site.criteria)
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


def _interval(run: RunInfo) -> str:
    return f"{level(run.confidence)} interval"


def _print_groups(
    screen: Screen, run: RunInfo, overall: GroupResult, groups: Sequence[GroupResult]
) -> None:
    titles = ["Sites", "Pass", _interval(run)]
    for column, its_groups in (summary.by_column(groups) or {"": []}).items():
        screen.blank()
        head = Row(column and f"By {column}", titles, "Most failed" * bool(overall.criteria))
        screen.table(head, [_group_row(group) for group in (*its_groups, overall)])


def _group_row(group: GroupResult) -> Row:
    name, sites = group_name(group), summary.sites_of(group)
    if group.estimate is None or group.low is None or group.high is None:
        return Row(name, [sites.rpartition(" ")[0], "-", "-"])
    figures = [sites.rpartition(" ")[0], percent(group.estimate), span(group.low, group.high)]
    bar = group.low, group.estimate, group.high
    return Row(name, figures, summary.most_failed(group), "dim", bar)


def _print_criteria(screen: Screen, result: Result, failed: Sequence[CriterionResult]) -> None:
    run = result.run
    if not (standard := summary.standard_name(run)):
        return
    screen.heading(f"Share of {wording.unit(run)}s that fail each criterion of {standard}")
    rows = [
        Row(
            f"{one.criterion} {one.name}",
            [one.level, one.clause or "-", percent(one.estimate), span(one.low, one.high)],
        )
        for one in failed
    ]
    if rows:
        screen.blank()
        screen.table(Row("Criterion", ["Level", "EN 301 549", "Fail", _interval(run)]), rows)
    screen.blank()
    screen.facts(summary.criteria_facts(result, [one.criterion for one in failed]))


def _site_row(site: SiteResult, name: str, sized: bool, counted: bool) -> Row:
    labels = wording.note_labels(site.notes)
    if site.estimate is None or site.low is None or site.high is None:
        return Row(name, (), "; ".join([wording.why_no_estimate(site), *labels]), "yellow")
    figures = ["-" if site.pages_found is None else f"{site.pages_found:,}"] * sized
    figures += [f"{site.scored:,}"] + [wording.rules_per_page(site)] * counted
    figures += [percent(site.estimate), span(site.low, site.high)]
    if site.true is not None:
        figures.append(percent(site.true) + ("*" if wording.missed_truth(site) else " "))
    if site.reason:
        labels.append(wording.why_no_estimate(site))
    style = "yellow" if labels else "dim"
    if site.without_site_wide:
        labels.append(repairs.without_site_wide(site))
    if cause := repairs.top_cause_label(site):
        labels.append(f"top cause: {cause}")
    return Row(name, figures, "; ".join(labels), style, (site.low, site.estimate, site.high))


def _site_facts(result: Result, site: SiteResult) -> list[tuple[str, str]]:
    run = result.run
    if site.estimate is None or site.low is None or site.high is None:
        facts = [("No estimate", wording.why_no_estimate(site))]
    else:
        figure = share(site.estimate, site.low, site.high)
        facts = [("Pass share", f"{figure}: {wording.measure(run)}.")]
    if site.rules_per_page:
        facts.append(("Rules", f"{wording.rules_per_page(site)} broken a {wording.unit(run)}."))
    if site.without_site_wide:
        facts.append(("Site-wide", f"{repairs.without_site_wide(site)}."))
    if len(result.sites) > 1:
        own = summary.alone(result, site)
        facts += [("Beside", f"{name}: {figure}.") for name, figure in summary.group_facts(own)]
    facts += wording.site_facts(site, run)
    shared = ("Run", "Ignored", "Only", "Excluded", "Checker")
    facts += [fact for fact in wording.run_facts(result) if fact[0] in shared]
    if site.estimate is not None:
        facts.append(("Intervals", wording.interval_meaning(result)))
    return facts


def _print_rule(screen: Screen, rule: RuleResult, site: SiteResult, unit: str) -> None:
    screen.blank()
    name = repairs.label(rule)
    screen.paragraph(name if name == rule.rule else f"{name} ({rule.rule})", "cyan", indent=2)
    seen = f"seen on {rule.pages:,} of {site.scored:,}" + "; site-wide" * rule.site_wide
    screen.paragraph(f"{share(rule.estimate, rule.low, rule.high)} of {unit}s; {seen}", indent=4)
    mend = repairs.how_to_mend(rule)
    for text in rule.message, repairs.standing(rule), mend and f"To mend: {mend}":
        if text:
            screen.paragraph(text, indent=4)
    screen.unbroken(f"Example: {rule.example}", indent=4)
    if rule.place:
        screen.paragraph(f"At: {rule.place}", indent=4, hang=2)
    if rule.extract:
        screen.paragraph(rule.extract, "dim", indent=6)
    if repairs.help_link(rule):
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
        if why := page.detail or some(list(map(rule_name, page.rules))):
            screen.paragraph(why, "dim", indent=width + 7)
