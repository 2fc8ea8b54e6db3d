"""What the terminal, the HTML report and the other outputs say about a result, in words."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from auditor.discovery.documents.tally import MAX_TALLY
from auditor.output.text import (
    count,
    duration,
    level,
    mean,
    mean_span,
    moment,
    percent,
    some,
    width,
)
from auditor.pages import Skip
from auditor.results import Efficiency, Result, RunInfo, SiteResult
from auditor.rule_names import rule_name

_SKIP_MEANINGS: dict[str, str] = {
    Skip.NOT_FOUND: "not found",
    Skip.SOFT_404: "'not found' sent as a normal page",
    Skip.NOT_HTML: "not HTML",
    "not-pdf": "not PDF",
    "older": "last changed before --since",
    "view": "only a view of another page",
    "unreadable": "damaged or protected",
    Skip.OFF_SITE: "led off the site",
    Skip.DUPLICATE: "led to another listed page",
    Skip.DISALLOWED: "forbidden by robots.txt",
    Skip.EXCLUDED: "left out by a URL pattern",
    Skip.TIMEOUT: "timed out",
    Skip.CONNECTION: "could not connect",
    Skip.CERTIFICATE: "had a bad certificate",
    Skip.SERVER_ERROR: "gave a server error",
    Skip.BLOCKED: "blocked by the site",
    Skip.BAD_REDIRECT: "redirected badly",
    Skip.BAD_RESPONSE: "gave a broken response",
    Skip.TOO_LARGE: "too large",
    Skip.CHECKER: "made the checker fail",
    Skip.ASSETS: "missed styles or scripts",
    Skip.NOT_RENDERED: "showed no content",
}
_NO_PAGE = frozenset(skip.value for skip in Skip if skip.is_no_page)
_PASSING = {
    "html": "with valid HTML",
    "wcag": "with no WCAG failures detected",
    "both": "with valid HTML and no WCAG failures detected",
    "pdf": "with no failure detected",
}
_OWN = {"ignore": "Ignored here", "include": "Only, here", "exclude": "Excluded here"}
_STOPPED = {
    "exhausted": "no site has {unit}s left to request",
    "precise": "every site is precise enough or has no {unit}s left",
    "max-time": "the time limit was reached",
    "interrupted": "the run was interrupted",
}
_PAGE_LISTS = {
    "sitemap": "from its sitemaps and links",
    "crawl": "by following links until they ran out",
    "given": "from a given list",
    "partial": "so far; there are probably more",
}


def is_simulation(result: Result) -> bool:
    return any(site.true is not None for site in result.sites)


def unit(run: RunInfo) -> str:
    """What a run scores. Every output takes the word from here."""
    return "document" if run.check == "pdf" else "page"


def budget_unit(run: RunInfo) -> str:
    """The budget for documents also pays for the pages that link to them."""
    return "page" if unit(run) == "page" else "URL"


def subject(result: Result) -> str:
    return "simulated pages that pass" if is_simulation(result) else measure(result.run)


def measure(run: RunInfo) -> str:
    """What the pass share is a share of."""
    passing = _PASSING.get(run.check, "that pass")
    return f"{unit(run)}s {passing}{', ignored rules aside' if run.ignored else ''}"


def rules_per_page(site: SiteResult) -> str:
    figure = site.rules_per_page
    return f"{mean(figure.estimate)} ({mean_span(figure.low, figure.high)})" if figure else ""


def sample(site: SiteResult) -> str:
    text = f"{site.requested:,} requested, {site.scored:,} scored, {site.passed:,} passed."
    if site.counts.known_scored and site.counts.scored and site.low != site.high:
        drawn = count(site.counts.scored, "random draw")
        text += f" The rest of the site is estimated from the {drawn} among those scored."
    return text


def why_no_estimate(site: SiteResult) -> str:
    if site.status in ("sampled", "census"):
        return site.reason or "nothing was scored"
    return f"{site.status}: {site.reason}" if site.reason else site.status


def note_labels(notes: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(note.partition(": ")[0] for note in notes))


def explained_notes(names: Sequence[str], notes: Sequence[Sequence[str]]) -> list[str]:
    """Each distinct note once, naming its sites where one label has several explanations."""
    by_label: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, site_notes in zip(names, notes, strict=True):
        for note in site_notes:
            label, _, explanation = note.partition(": ")
            if explanation:
                by_label[label][explanation].append(name)
    return [
        f"{label}{f' ({some(sites)})' if len(explanations) > 1 else ''}: {explanation}"
        for label, explanations in sorted(by_label.items(), key=lambda pair: len(pair[1]))
        for explanation, sites in explanations.items()
    ]


def all_skips(result: Result) -> Counter[str]:
    skips: Counter[str] = Counter()
    for site in result.sites:
        if site.skipped:
            skips.update(site.skipped)
    return skips


def split_skips(skipped: Mapping[str, int]) -> tuple[dict[str, int], dict[str, int]]:
    """Those that were no page, and those that could not be judged; the commonest first."""
    ranked = sorted(((k, n) for k, n in skipped.items() if n), key=lambda pair: -pair[1])
    return {k: n for k, n in ranked if k in _NO_PAGE}, {
        k: n for k, n in ranked if k not in _NO_PAGE
    }


def skip_facts(skipped: Mapping[str, int], run: RunInfo) -> list[tuple[str, str]]:
    no_page, unjudged = split_skips(skipped)
    facts = []
    for label, kinds, effect in (
        ("Skipped", no_page, f"Such URLs are not {unit(run)}s of the site, and are left out."),
        ("Not judged", unjudged, f"Such {unit(run)}s count as neither pass nor fail."),
    ):
        if kinds:
            causes = ", ".join(f"{n:,} {_SKIP_MEANINGS.get(k, k)}" for k, n in kinds.items())
            causes = causes.replace("listed page", f"listed {unit(run)}")
            facts.append((label, f"{causes}. {effect}"))
    return facts


def site_facts(site: SiteResult, run: RunInfo) -> list[tuple[str, str]]:
    """How a site's pages were found and what came of them, as labels and sentences."""
    facts = [("Status", site.reason)] if site.reason and site.estimate is not None else []
    if site.pages_found:
        source = _PAGE_LISTS.get(site.page_list or "", "")
        facts.append(("Found", f"{count(site.pages_found, 'URL')} {source}".rstrip() + "."))
    if site.requested or site.scored:
        facts.append(("Sample", sample(site)))
    facts += skip_facts(site.skipped, run)
    own = run.site_settings.get(site.site, {})
    facts += [(label, ", ".join(own[key])) for key, label in _OWN.items() if own.get(key)]
    facts += [("Note", note) for note in site.notes]
    if columns := "; ".join(f"{name}: {value}" for name, value in site.columns.items() if value):
        facts.append(("Listed with", columns))
    if site.oldest_verdict:
        facts.append(("Checked", f"The oldest verdict is from {moment(site.oldest_verdict)}."))
    return facts


def run_facts(result: Result) -> list[tuple[str, str]]:
    """How the run was set up and what it spent, as labels and sentences."""
    run = result.run
    facts = [("Run", _run(run))] if run.id is not None else []
    facts += [("Sites", _sites(result)), ("Budget", _budget(run))]
    facts += skip_facts(all_skips(result), run) + _pdf_facts(result.sites)
    ignored = ignored_names(run)
    for label, values in ("Ignored", ignored), ("Only", run.include), ("Excluded", run.exclude):
        if values:
            facts.append((label, ", ".join(values)))
    if own := own_settings(run):
        facts.append(("Exceptions", own))
    if run.window is not None:
        facts.append(("Window", _window(result)))
    if not is_simulation(result):
        facts.append(("Checker", run.checker + (f", in {run.browser}" if run.browser else "")))
    facts.append(("Sampling", _sampling(run)))
    if gain := design_gain(result):
        facts.append(("Efficiency", gain))
    return facts + _simulation_facts(result)


def _pdf_facts(sites: Sequence[SiteResult]) -> list[tuple[str, str]]:
    if not (links := sum(site.pdf_links for site in sites)):
        return []
    seen = "At least " * any(s.pdf_links >= MAX_TALLY for s in sites) + count(links, "PDF link")
    return [("PDFs", f"{seen} seen, and left unchecked; --check pdf audits documents.")]


def own_settings(run: RunInfo) -> str:
    """A warning, where some sites were not measured as the others were."""
    number = sum(not _OWN.keys().isdisjoint(own) for own in run.site_settings.values())
    text = f"Further ignored rules or URL patterns apply to {count(number, 'site')}."
    return text if number else ""


def design_gain(result: Result) -> str:
    """What the adaptive split and the spread draws bought, if that is known."""
    if not (needed := result.simple_pages):
        return ""
    # It is a forecast, so more than two digits would claim too much.
    about = count(round(needed, 2 - len(str(needed))), budget_unit(result.run))
    return (
        f"At the shares seen, an even split of simple samples would need about {about} "
        "for this precision."
    )


def interval_meaning(result: Result) -> str:
    confidence, one = level(result.run.confidence), unit(result.run)
    if is_simulation(result):
        return f"Each is made to hold its site's true share in {confidence} of runs."
    text = (
        f"Each is a {confidence} confidence interval for the {one}s found on its site, and says "
        f"nothing of {one}s that were not found."
    )
    if any(site.low is not None and site.low == site.high for site in result.sites):
        text += f" 'exact' means that every {one} found was judged."
    if result.run.check != "html":
        text += " Automated checks find only some barriers."
    return text


def missed_truth(site: SiteResult) -> bool:
    if site.true is None or site.low is None or site.high is None:
        return False
    return not site.low - 1e-12 <= site.true <= site.high + 1e-12


def _run(run: RunInfo) -> str:
    started = f", started {moment(run.started)}" if run.started else ""
    took = f", took {duration(run.seconds)}" if run.seconds else ""
    unfinished = "" if run.complete else " Unfinished: the same audit command carries on with it."
    return f"Number {run.id}{started}{took}.{unfinished}"


def _sites(result: Result) -> str:
    kinds = Counter(
        "not scored" if s.estimate is None and s.status == "sampled" else s.status
        for s in result.sites
    )
    words = {"census": "checked in full", "no-pages": "without pages"}
    if unit(result.run) == "document":
        words |= {"no-documents": "without documents", "no-pages": "with no document reached"}
    parts = ", ".join(f"{n:,} {words.get(kind, kind)}" for kind, n in kinds.most_common())
    return f"{parts or 'None'}."


def _budget(run: RunInfo) -> str:
    text = f"{run.spent:,} of {count(run.budget, budget_unit(run))} requested"
    if run.stopped in _STOPPED and (run.spent < run.budget or not run.complete):
        text += f": {_STOPPED[run.stopped].format(unit=unit(run))}"
    apart = []
    if run.other_requests:
        apart.append(f"{count(run.other_requests, 'request')} for robots.txt, sitemaps and probes")
    if run.discovery_requests:
        apart.append(f"{count(run.discovery_requests, 'unscored request')} to find {unit(run)}s")
    return text + (f". Counted apart: {some(apart)}." if apart else ".")


def _window(result: Result) -> str:
    run = result.run
    text = f"Estimates use the last {count(run.window or 0, unit(run))}"
    if runs := [str(number) for number in run.window_runs]:
        text += f", from run{'s' if len(runs) > 1 else ''} {some(runs, 8)}"
    oldest = min((s.oldest_verdict for s in result.sites if s.oldest_verdict), default=None)
    return text + (f". The oldest verdict is from {moment(oldest)}." if oldest else ".")


def _sampling(run: RunInfo) -> str:
    text = f"Policy {run.policy}, objective {run.objective}, seed {run.seed}."
    if run.draw == "spread":
        text += " The draws are spread evenly over each site."
    if run.precision is not None:
        text += f" A site stops once its interval is {run.precision * 200:g} points wide."
    if run.interval_level not in (None, run.confidence):
        text += (
            f" Intervals are computed at {(run.interval_level or 0) * 100:.4g}% so that they "
            f"keep {level(run.confidence)} despite the stopping."
        )
    return text


def _simulation_facts(result: Result) -> list[tuple[str, str]]:
    facts = []
    if judged := [s for s in result.sites if s.true is not None and s.estimate is not None]:
        held = len(judged) - sum(map(missed_truth, judged))
        text = f"{held:,} of {count(len(judged), 'interval')} held the true share"
        facts.append(("Truth", f"{text} ({percent(held / len(judged))})."))
    if efficiency := result.run.efficiency:
        facts.append(("Variance", _variance(efficiency)))
        widest, even = width(efficiency.widest), width(efficiency.even_widest)
        facts.append(("Widest", f"{widest} points; with an even split, {even}."))
    return facts


def _variance(efficiency: Efficiency) -> str:
    ours, even, best = efficiency.variance, efficiency.even_variance, efficiency.optimal_variance
    if best <= 0:
        return f"{ours:.3g} summed over the sites; an even split gives {even:.3g}, the oracle 0."
    return (
        f"{ours:.3g} summed over the sites: {ours / best:.2f} times the oracle's {best:.3g}. "
        f"An even split gives {even:.3g}, or {even / best:.2f} times."
    )


def ignored_names(run: RunInfo) -> tuple[str, ...]:
    return tuple(map(rule_name, run.ignored))
