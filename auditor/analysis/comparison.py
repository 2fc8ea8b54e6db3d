"""What changed between two runs, site by site, and in groups and the whole."""

from dataclasses import dataclass, replace

from auditor.analysis.change import (
    GroupChange,
    Match,
    Verdict,
    called,
    direction,
    group_changes,
    matches,
)
from auditor.analysis.matching import other_own_settings, shared_verdicts, since_of
from auditor.errors import InputError
from auditor.estimation.change import holm
from auditor.estimation.share import estimate_share
from auditor.results import Result, RunInfo, SiteResult
from auditor.settings import GroupSettings

_SIZE_CHANGE = 1.25  # a page list that grew or shrank by this factor draws a warning
_SETTINGS = {
    "check": ("check", "the shares measure different things"),
    "checker": ("checker", "verdicts can move with its version"),
    "rules_version": ("the version of their rules", "pages were chosen and judged in other ways"),
    "browser": ("browser", "verdicts can move with its release"),
    "ignored": ("ignored rules", "the shares measure different things"),
    "include": ("--include", "the shares speak of different pages"),
    "exclude": ("--exclude", "the shares speak of different pages"),
    "keep_views": ("--keep-views", "the shares speak of different pages"),
    "confidence": ("confidence", "the higher is used"),
    "window": ("window", "the shares cover different spans of time"),
    **{
        name: (name, "this affects only how precise the shares are")
        for name in ("budget", "policy", "objective", "precision", "draw")
    },
}


@dataclass(frozen=True, slots=True)
class RuleChange:
    """A rule that only one of the runs saw on a site, with its share of pages in that run."""

    rule: str
    pages: int
    estimate: float
    example: str
    clear: bool  # too common for the other run's sample to have missed


@dataclass(frozen=True, slots=True)
class SiteChange:
    """One site in both runs. `change` is the later share less the earlier."""

    site: str
    verdict: Verdict
    before: SiteResult | None
    after: SiteResult | None
    change: float | None = None
    low: float | None = None
    high: float | None = None
    p_value: float | None = None  # None for two censuses, which need no test
    adjusted_p_value: float | None = None
    new_rules: tuple[RuleChange, ...] = ()
    vanished_rules: tuple[RuleChange, ...] = ()
    notes: tuple[str, ...] = ()  # "short label: what it means"
    paired: bool = False  # the test set each page against itself
    shared: int = 0  # pages that both runs judged
    broke: int = 0  # of those
    mended: int = 0


@dataclass(frozen=True, slots=True)
class Comparison:
    """The sites in the later run's order, then those that only the earlier one lists."""

    before: RunInfo
    after: RunInfo
    confidence: float
    sites: tuple[SiteChange, ...]
    warnings: tuple[str, ...]
    weight: str
    overall: GroupChange
    groups: tuple[GroupChange, ...]


def compare(before: Result, after: Result, grouping: GroupSettings | None = None) -> Comparison:
    """Call a change real only where the chance of any false call, over all sites, is small."""
    _refuse_overlap(before, after)
    runs = before.run, after.run
    confidence = max(run.confidence for run in runs)
    # A run that stopped on precision needs a higher level to keep its confidence.
    level = max(confidence, *(run.interval_level or 0 for run in runs))
    grouping, matched = grouping or GroupSettings(), matches(before, after)
    overall, *groups = group_changes(before, after, matched, grouping, confidence)

    sites = [_site_change(match, *runs, level) for match in matched]
    tested = {n: site.p_value for n, site in enumerate(sites) if site.p_value is not None}
    for n, adjusted in zip(tested, holm(list(tested.values())), strict=True):
        verdict = called(sites[n].change or 0, adjusted, level)
        sites[n] = replace(sites[n], verdict=verdict, adjusted_p_value=adjusted)
    warnings = _warnings(*runs, sites)
    return Comparison(
        *runs, confidence, tuple(sites), warnings, grouping.weight, overall, tuple(groups)
    )


def _refuse_overlap(before: Result, after: Result) -> None:
    old, new = before.run, after.run
    if before == after or (old.id is not None and (old.id, old.started) == (new.id, new.started)):
        raise InputError("A run cannot be compared with itself: name two different runs.")
    if shared := shared_verdicts(old, new):
        raise InputError(
            f"Runs {old.id} and {new.id} cannot be compared, because both windows hold "
            f"verdicts from run {shared}: choose runs further apart."
        )


def _site_change(match: Match, before: RunInfo, after: RunInfo, level: float) -> SiteChange:
    old, new, name = match.old, match.new, match.sides[-1].site
    if old is None or new is None:
        return SiteChange(name, "removed" if old else "added", old, new)
    if old.estimate is None:
        return SiteChange(name, "no-estimate" if new.estimate is None else "gained", old, new)
    if new.estimate is None:
        return SiteChange(name, "lost", old, new)

    change = new.estimate - old.estimate
    low, high, p_value = (change, change, None) if match.is_exact else match.test(level)
    ignored = {*before.of_site(old.site).ignored, *after.of_site(new.site).ignored}
    verdicts, notes = match.verdicts(), _notes(old, new)
    if other_own_settings(before, old.site, after, new.site):
        notes += (
            "own settings differ: the configuration gave the site other patterns, ignored rules "
            "or credentials, so the two shares may measure different things.",
        )
    return SiteChange(
        *(name, direction(change), old, new),
        *(change, min(low, change), max(high, change), p_value),
        new_rules=_only_in(new, old, level, ignored),
        vanished_rules=_only_in(old, new, level, ignored),
        notes=notes,
        paired=match.pairs is not None,
        shared=verdicts.total(),
        broke=verdicts[True, False],
        mended=verdicts[False, True],
    )


def _only_in(
    site: SiteResult, other: SiteResult, level: float, ignored: set[str]
) -> tuple[RuleChange, ...]:
    elsewhere = ignored | {found.rule for found in other.rules}
    rules = [found for found in site.rules if found.rule not in elsewhere]
    unseen = rules and estimate_share(other.counts._replace(passed=0, known_passed=0), level)
    most_unseen = unseen.high if unseen else 1.0
    return tuple(
        RuleChange(found.rule, found.pages, found.estimate, found.example, found.low > most_unseen)
        for found in rules
    )


def _notes(old: SiteResult, new: SiteResult) -> tuple[str, ...]:
    notes = []
    if "partial" in (old.page_list, new.page_list):
        notes.append(
            "partial list: a run did not find all of the site's pages, so a change may only mean "
            "that other pages were found."
        )
    was, now = old.pages_found, new.pages_found
    if was and now and max(was, now) > _SIZE_CHANGE * min(was, now):
        notes.append(
            f"list {'grew' if now > was else 'shrank'}: from {was:,} URLs to {now:,}, so the two "
            "shares speak of different pages."
        )
    if old.counts.unjudged or new.counts.unjudged:
        notes.append(
            "unjudged pages: some pages could not be judged, and the interval allows for their "
            "having all passed or all failed."
        )
    return tuple(notes)


def _warnings(old: RunInfo, new: RunInfo, sites: list[SiteChange]) -> tuple[str, ...]:
    warnings = []
    for name, (label, effect) in _SETTINGS.items():
        was, now = _shown(getattr(old, name)), _shown(getattr(new, name))
        # These came with new rules, whose own warning says more.
        follows = name in ("keep_views", "draw") and old.rules_version != new.rules_version
        if name == "checker" and since_of(old) != since_of(new):
            effect = "the shares speak of different documents"
        if was != now and not follows:
            warnings.append(f"The runs differ in {label} ({was}, then {now}): {effect}.")
    for which, run in ("earlier", old), ("later", new):
        if not run.complete:
            warnings.append(f"The {which} run is unfinished.")
    if old.started and new.started and old.started > new.started:
        warnings.append(f"Run {old.id} is newer than run {new.id}, so changes read backwards.")
    if all(site.change is None for site in sites):
        warnings.append("No site has an estimate in both runs.")
    if lists := sum(any(n.startswith(("partial", "list")) for n in s.notes) for s in sites):
        warnings.append(
            f"The page list of {lists:,} site{'s' * (lists > 1)} is partial or changed much in "
            "size: a change there may only mean that other pages were found."
        )
    return tuple(warnings)


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(sorted(value)) or "none"
    return "none" if value is None else str(value)
