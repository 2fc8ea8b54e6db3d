"""A result as one self-contained HTML page."""

import base64
import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import NamedTuple
from urllib.parse import quote

from ada_url import URL
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from auditor.output import text, wording
from auditor.results import Result, SiteResult

# Rules shown with their examples, over all sites. A site's others get a name and a share.
_DETAILED_RULES = 6000
_LEAST_DETAILED_RULES = 3
_LISTED = 8  # rows in the lists of notes, causes and spending
_OVERVIEW_FROM = 30  # sites, from which the forest plot no longer fits on a screen
_STANDINGS = {
    "pass": "where most pages pass",
    "open": "too close to call",
    "fail": "where most pages fail",
    "none": "with no estimate",
}
_HOST = re.compile(r"[a-z0-9_.-]+|\[[0-9a-f:]+\]")
_STRAY_PERCENT = re.compile(r"%(?![0-9A-Fa-f]{2})")


class Part(NamedTuple):
    """One stretch of a stacked bar."""

    kind: str
    label: str
    number: int
    start: float
    width: float


class Cause(NamedTuple):
    rule: str
    message: str
    sites: int
    first: int  # sites where it is the top cause


def result_html(result: Result) -> str:
    sites = result.sites
    names = text.short_names([site.site for site in sites])
    named = list(zip(names, sites, strict=True))
    ranked = sorted(named, key=lambda pair: 1 if pair[1].estimate is None else -pair[1].estimate)
    estimated = [site for _, site in ranked if site.estimate is not None]
    counted = [site for site in sites if site.status != "duplicate"]
    standings = Counter(map(_standing, counted))
    environment = _environment()
    script = environment.get_template("report.js").render()
    return environment.get_template("report.html").render(
        result=result,
        run=result.run,
        simulated=wording.is_simulation(result),
        date=_date(result.run.started),
        ranked=ranked,
        estimated=estimated,
        counted=len(counted),
        scored=sum(site.scored for site in sites),
        widest=max(((site.high or 0) - (site.low or 0) for site in estimated), default=None),
        standings=_stack([(kind, label, standings[kind]) for kind, label in _STANDINGS.items()]),
        overview=_overview(estimated) if len(estimated) >= _OVERVIEW_FROM else None,
        notes=wording.explained_notes(names, [site.notes for site in sites]),
        listed=_LISTED,
        causes=_causes(sites),
        spending=_spending(result),
        busiest=sorted((p for p in named if p[1].requested), key=lambda p: -p[1].requested)[
            :_LISTED
        ],
        even_share=round(sum(site.requested for site in sites) / max(len(estimated), 1)),
        detailed=max(_DETAILED_RULES // max(len(sites), 1), _LEAST_DETAILED_RULES),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def link_target(url: str) -> str | None:
    """The address as a valid link, if it is plainly http or https."""
    if not url.lower().startswith(("http://", "https://")) or not url.isprintable():
        return None
    try:
        parts = URL(url)
    except ValueError:
        return None
    if parts.username or parts.password or not _HOST.fullmatch(parts.hostname):
        return None
    rest = "#".join(
        quote(_STRAY_PERCENT.sub("%25", part), safe="%/?:@!$&'()*+,;=")
        for part in parts.href.removeprefix(parts.origin).split("#", 1)
    )
    return parts.origin + rest


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("auditor.output", "template"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: text.plain(value) if type(value) is str else value,
    )
    environment.globals.update(text=text, wording=wording, standing=_standing)
    environment.filters.update(
        percent=text.percent,
        number="{:,}".format,
        x=lambda share: f"{round(share * 100, 2):g}%",
        link_target=link_target,
        sentence=lambda words: words[:1].upper() + words[1:],
    )
    return environment


def _standing(site: SiteResult) -> str:
    """Which side of one half the site's whole interval lies on."""
    if site.low is None or site.high is None:
        return "none"
    return "pass" if site.low > 0.5 else "fail" if site.high < 0.5 else "open"


def _stack(parts: Sequence[tuple[str, str, int]]) -> list[Part]:
    total, start, stack = sum(number for _, _, number in parts), 0.0, []
    for kind, label, number in parts:
        if number:
            stack.append(Part(kind, label, number, start, number / total))
            start += number / total
    return stack


def _spending(result: Result) -> list[Part]:
    no_page, unjudged = wording.split_skips(wording.all_skips(result))
    scored = sum(site.scored for site in result.sites)
    known = sum(site.counts.known_scored for site in result.sites)
    run = result.run
    parts = [
        ("pass", "drawn at random and scored", scored - known),
        ("known", "fetched to find links, and scored", known),
        ("open", "no page of the site", sum(no_page.values())),
        ("fail", "could not be judged", sum(unjudged.values())),
    ]
    # A window holds pages of other runs, so it does not add up to this run's budget.
    if run.window is None:
        parts.append(("open", "other requests", max(run.spent - sum(n for *_, n in parts), 0)))
        parts.append(("none", "not spent", max(run.budget - run.spent, 0)))
    return _stack(parts)


def _causes(sites: Sequence[SiteResult]) -> list[Cause]:
    seen = Counter(found.rule for site in sites for found in site.rules)
    first = Counter(map(wording.top_cause, sites))
    messages = {found.rule: found.message for site in reversed(sites) for found in site.rules}
    ranked = sorted(seen, key=lambda rule: (-first[rule], -seen[rule]))[:_LISTED]
    return [Cause(rule, messages[rule], seen[rule], first[rule]) for rule in ranked]


def _overview(sites: Sequence[SiteResult]) -> dict[str, str]:
    """SVG paths, in a box one unit a site high and 1,000 wide: the intervals, and the estimates."""
    paths = dict.fromkeys(["pass", "open", "fail", "estimates"], "")
    for row, site in enumerate(sites):
        low, estimate, high = (round((x or 0) * 1000) for x in (site.low, site.estimate, site.high))
        paths[_standing(site)] += f"M{low} {row}H{high}v1H{low}z"
        paths["estimates"] += f"{'L' if row else 'M'}{estimate} {row + 0.5}"
    return {kind: path for kind, path in paths.items() if path}


def _date(iso: str | None) -> str:
    if not iso:
        return ""
    day = datetime.fromisoformat(iso)
    return f"{day.day} {day:%B %Y}"
