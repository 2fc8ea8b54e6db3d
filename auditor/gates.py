"""Gates for CI. Each gives an exit code and a sentence, and none passes for want of evidence."""

from collections.abc import Sequence

from auditor.results import Result, SiteResult

PASSED, FAILED, UNCHECKED = 0, 1, 3


def lies_below(site: SiteResult, share: float) -> bool:
    """Whether the site's whole interval is under `share`."""
    # The margin keeps a census of exactly 29 in 100 from failing at 29% through rounding.
    return site.high is not None and site.high < share - 1e-12


def fail_under(result: Result, share: float) -> tuple[int, str]:
    """Fail if some site is surely below `share`, which lies in 0..1."""
    bar = f"{share * 100:.10g}%"
    sites = [site for site in result.sites if site.status != "duplicate"]
    if below := [site.site for site in sites if lies_below(site, share)]:
        return FAILED, f"Gate failed: the whole interval lies below {bar} for {_named(below)}."
    if missing := [site.site for site in sites if site.estimate is None]:
        return UNCHECKED, f"Gate not passed: there is no estimate for {_named(missing)}."
    if not sites:
        return UNCHECKED, "Gate not passed: no site was checked."
    if not result.run.complete:
        return UNCHECKED, "Gate not passed: the run is unfinished."
    sentence = f"Gate passed: no site's whole interval lies below {bar}"
    if doubtful := [site.site for site in sites if (site.low or 0) < share - 1e-12]:
        sentence += f", though it reaches below for {_named(doubtful)}"
    return PASSED, f"{sentence}."


def _named(sites: Sequence[str]) -> str:
    if len(sites) == 1:
        return sites[0]
    return f"{len(sites):,} sites ({', '.join(sites[:3])}{', ...' * (len(sites) > 3)})"
