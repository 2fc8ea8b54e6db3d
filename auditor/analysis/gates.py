"""Gates for CI. Each gives an exit code and a sentence, and none passes for want of evidence."""

from collections.abc import Sequence

from auditor.analysis.comparison import Comparison, SiteChange
from auditor.analysis.matching import since_of
from auditor.results import Result, SiteResult

PASSED, FAILED, UNCHECKED = 0, 1, 3


def lies_below(site: SiteResult, share: float) -> bool:
    """Whether the site's whole interval is under `share`."""
    # The margin keeps a census of exactly 29 in 100 from failing at 29% through rounding.
    return site.high is not None and site.high < share - 1e-12


def is_mostly_unjudged(site: SiteResult) -> bool:
    return site.counts.unjudged > site.scored


def fail_under(result: Result, share: float) -> tuple[int, str]:
    """Fail if some site is surely below `share`, which lies in 0..1."""
    bar = f"{share * 100:.10g}%"
    sites = [site for site in result.sites if site.status != "duplicate"]
    if below := [site.site for site in sites if lies_below(site, share)]:
        return FAILED, f"Gate failed: the whole interval lies below {bar} for {_named(below)}."
    if missing := [
        site.site for site in sites if site.estimate is None and site.status != "no-documents"
    ]:
        return UNCHECKED, f"Gate not passed: there is no estimate for {_named(missing)}."
    if unjudged := [site.site for site in sites if is_mostly_unjudged(site)]:
        return UNCHECKED, f"Gate not passed: most pages of {_named(unjudged)} could not be judged."
    if not sites:
        return UNCHECKED, "Gate not passed: no site was checked."
    if not result.run.complete:
        return UNCHECKED, "Gate not passed: the run is unfinished."
    sentence = f"Gate passed: no site's whole interval lies below {bar}"
    if doubtful := [
        site.site for site in sites if site.low is not None and site.low < share - 1e-12
    ]:
        sentence += f", though it reaches below for {_named(doubtful)}"
    return PASSED, f"{sentence}."


def fail_on_regression(comparison: Comparison) -> tuple[int, str]:
    """Fail if some site's share really fell."""
    before, after, sites = comparison.before, comparison.after, comparison.sites
    if before.rules_version != after.rules_version:
        return UNCHECKED, "Gate not passed: the runs chose and judged pages under different rules."
    if before.keep_views != after.keep_views or since_of(before) != since_of(after):
        return UNCHECKED, "Gate not passed: the runs differ in --keep-views or --since."
    if worse := [site.site for site in sites if site.verdict == "worse"]:
        return FAILED, f"Gate failed: the pass share fell for {_named(worse)}."
    if lost := [site.site for site in sites if _no_longer_checked(site)]:
        return UNCHECKED, f"Gate not passed: {_named(lost)} could no longer be checked."
    compared = sum(site.change is not None for site in sites)
    has_none = sites and all(s.after and s.after.status == "no-documents" for s in sites)
    if not compared and not has_none:
        return UNCHECKED, "Gate not passed: no site has an estimate in both runs."
    if not (before.complete and after.complete):
        which = "earlier" if after.complete else "later"
        return UNCHECKED, f"Gate not passed: the {which} run is unfinished."
    if before.check != after.check:
        checks = f"{before.check} and {after.check}"
        return UNCHECKED, f"Gate not passed: the runs made different checks ({checks})."
    return (
        PASSED,
        f"Gate passed: no real fall in any site ({compared:,} of {len(sites):,} compared).",
    )


def _no_longer_checked(site: SiteChange) -> bool:
    old, new = site.before, site.after
    if old is None or new is None or new.status in ("duplicate", "no-documents"):
        return False
    # With most pages unjudged the interval is so wide that no fall could show.
    mostly_unjudged = is_mostly_unjudged(new) and not is_mostly_unjudged(old)
    return site.verdict == "lost" or (site.change is not None and mostly_unjudged)


def _named(sites: Sequence[str]) -> str:
    if len(sites) == 1:
        return sites[0]
    return f"{len(sites):,} sites ({', '.join(sites[:3])}{', ...' * (len(sites) > 3)})"
