"""A page for a site's owner. It is made from a result that holds no other site."""

import re
from collections import defaultdict
from dataclasses import replace

from auditor.output import repairs, wording
from auditor.output.html.page import fill
from auditor.output.names import site_names
from auditor.results import Result, SiteResult

# For a rule, besides its example. Documents share no template, so each must be named.
_MOST_URLS = {"page": 5, "document": 200}
_FLAG = re.compile(r"(^| )--[a-z]")


def owner_html(result: Result) -> str:
    """`result` is one of `summary.each_alone`."""
    site = _for_owner(result.sites[0])
    own = result.run.site_settings.get(site.site, {})
    run = replace(result.run.of_site(site.site), site_settings={})
    result = replace(result, run=run)
    steps = [
        ([rule for rule in site.rules if rule.rule in step.rules], step.gain)
        for step in repairs.steps(site)
    ]
    first = site.fixes[-1].rules if site.fixes else ()
    # The list's cells may be the auditor's own remarks, and the notes are shown at the top.
    record = wording.site_facts(replace(site, columns={}, notes=()), run)
    return fill(
        "owner.html",
        run,
        result=result,
        site=site,
        name=site_names([site])[0],
        simulated=wording.is_simulation(result),
        subject=wording.subject(result),
        # The mean of one site is either this site's figure again, or another's.
        beside=[g for g in (*result.groups, result.overall) if g and g.estimated > 1],
        steps=steps,
        later=[rule for rule in site.rules if rule.rule not in first],
        elsewhere=_other_pages(site),
        most_urls=_MOST_URLS[wording.unit(run)],
        record=record,
        # The patterns themselves may name other sites.
        narrowed=any([run.include, run.exclude, own.get("include"), own.get("exclude")]),
    )


def _for_owner(site: SiteResult) -> SiteResult:
    if site.status == "duplicate":
        # Its reason names the other site.
        return replace(site, reason="it leads to a site that is audited under another address")
    reason = site.reason and _without_flags(site.reason)
    return replace(site, reason=reason, notes=tuple(map(_without_flags, site.notes)))


def _without_flags(text: str) -> str:
    """Less its advice on options, which is for whoever runs the audit."""
    label, colon, rest = text.partition(": ")
    clauses = [part for part in (rest or label).split("; ") if not _FLAG.search(part)]
    kept = "; ".join(clauses)
    return (colon.join(filter(None, [label, kept])) if rest else kept or text).rstrip(".")


def _other_pages(site: SiteResult) -> dict[str, list[str]]:
    """By rule, the pages that break it besides its example. A site-wide rule needs no list."""
    examples = {rule.rule: rule.example for rule in site.rules if not rule.site_wide}
    urls = defaultdict(list)
    for page in site.pages:
        for rule in page.rules:
            if examples.get(rule, page.url) != page.url:
                urls[rule].append(page.url)
    return urls
