"""Made-up results that the tests of every output share. Their figures come from the estimator."""

import random
from dataclasses import replace

from auditor.analysis.groups import with_groups
from auditor.analysis.site import SiteSummary
from auditor.analysis.trend import Line, Point, Trend
from auditor.estimation.share import Counts, estimate_share
from auditor.pages import HUB, Finding
from auditor.results import (
    CriterionResult,
    Fix,
    PageResult,
    Result,
    RuleResult,
    RunInfo,
    SiteResult,
)
from auditor.settings import GroupSettings
from auditor.store.records import PageRecord, SiteRecord, SiteState

WHEN = "2026-03-02T09:30:00Z"
HOSTILE = [
    '</script></style><script>window.hacked=1</script><img src=x onerror="window.hacked=1">',
    "\x1b[31mred\x1b]0;title\x07\x9b2J\r\x00",
    "[bold red]tag[/bold red] [/nothing] [link=http://127.0.0.1/]x[/link] :smile:",
    '=HYPERLINK("http://127.0.0.1/","x");=1+1',
    "\u202egnp.exe\ud800\uffff ]]> &amp; {{ 7*7 }}",
    "javascript:window.hacked=1",
]


def run_info(**changes):
    run = RunInfo(600, 600, True, "lakg", "html", "Nu 26.01.03", 0.95, 7, id=1, started=WHEN)
    return replace(run, **{"stopped": "budget", "seconds": 75.0, **changes})


def rule(name, pages, scored, size, **more):
    share = estimate_share(Counts(pages, scored, size - scored), 0.95)
    details = {"example": "https://example.org/news/4", "message": f"About {name}.", **more}
    return RuleResult(name, pages, *share, **details)


def counted(name, counts, **more):
    """A site with these counts."""
    scored = counts.scored + counts.known_scored
    size = scored + counts.dead + counts.unknown
    site = SiteResult(
        name,
        "sampled" if counts.unknown else "census",
        None,
        "sitemap",
        None if size == float("inf") else int(size),
        scored + counts.dead + counts.unjudged,
        scored,
        counts.passed + counts.known_passed,
        *estimate_share(counts, 0.95),
        counts=counts,
    )
    return replace(site, **more)


def site(name, passed, scored, size=2000, **more):
    return counted(name, Counts(passed, scored, size - scored), **more)


def result_of(*sites, **changes):
    return Result(run_info(**changes), sites)


def typical():
    """One site of each kind."""
    fixed = [estimate_share(Counts(passed, 208, 1632), 0.95) for passed in (120, 198)]
    news = site(
        "https://example.org/",
        *(61, 208, 1840),
        requested=214,
        skipped={"not-found": 3, "not-html": 1, "timeout": 2},
        rules=(
            rule("duplicate-id", 120, 208, 1840, place="line 12, column 5", extract='<p id="a">'),
            rule("image-alt", 80, 208, 1840, impact="critical", criteria=("1.1.1",)),
        ),
        review=(rule("color-contrast", 9, 208, 1840, help="https://example.org/help/contrast"),),
        fixes=(Fix(("duplicate-id",), *fixed[0]), Fix(("duplicate-id", "image-alt"), *fixed[1])),
        notes=("partial list: there are probably more pages; try --discover 300.",),
        page_list="partial",
        columns={"organisation": "Ministère de la Santé", "sector": "health"},
        oldest_verdict=WHEN,
        pages=(
            PageResult("https://example.org/", "passed", "", False, (), WHEN),
            PageResult("https://example.org/news/4", "failed", "", True, ("duplicate-id",), WHEN),
            PageResult("https://example.org/old", "not-found", "HTTP 404", True, (), WHEN),
        ),
    )
    refused = "the connection was refused on https, on http and with www; check the address"
    return result_of(
        news,
        site("https://small.example/", 12, 12, 12, columns={"sector": "culture"}),
        SiteResult("https://gone.example/", "unreachable", refused),
        site(
            "https://bad.example/", 0, 40, notes=news.notes, rules=(rule("no-title", 40, 40, 2000),)
        ),
        SiteResult("https://www.example.org/", "duplicate", "it lands on https://example.org/"),
        spent=266,
        stopped="exhausted",
        other_requests=14,
    )


def hostile():
    """Every field that a site or a list controls, filled with every kind of attack."""
    sites = []
    for text in HOSTILE:
        details = dict.fromkeys(["example", "message", "place", "extract", "impact", "help"], text)
        found = replace(rule(text, 5, 10, 100, criteria=(text,), **details), name=text)
        columns = {text: text, "name": text, HOSTILE[0]: text}
        shared = {"notes": (f"{text}: {text}",), "columns": columns}
        failed = CriterionResult("1.1.1", text, text, text, 5, 0.5, 0.2, 0.8, Counts(5, 10, 90))
        sites += [
            site(
                text,
                *(5, 10, 100),
                rules=(found,),
                review=(found,),
                criteria=(failed,),
                fixes=(Fix((text,), 1.0, 0.7, 1.0),),
                pages=(PageResult(text, "timeout", text, True, (text,), WHEN),),
                **shared,
            ),
            SiteResult(f"https://example.org/{text}", "blocked", text, **shared),
        ]
    every = tuple(HOSTILE)
    run = {"check": "wcag", "checker": f"{HOSTILE[0]} WCAG 2.1 AA"}
    return grouped(result_of(*sites, ignored=every, include=every, exclude=every, **run), every[0])


def many(number):
    chance = random.Random(1)
    first = typical().sites[0]
    sites = [
        site(f"https://site-{n}.example/", chance.randrange(41), 40, rules=first.rules)
        for n in range(number)
    ]
    return result_of(*sites, budget=40 * number, spent=40 * number)


def grouped(result, *by):
    return with_groups(result, GroupSettings(by))


AXE = {"check": "wcag", "checker": "axe-core 4.12.1, WCAG 2.1 AA, 1280x800"}
LOGO = Finding("image-alt", "Images need text", "#logo", '<img id="logo">', criteria=("1.1.1",))
BYPASS = Finding("bypass", "Blocks need a bypass", "html", review=True, criteria=("2.4.1",))


def faint(number):
    """A fault in a page's own content."""
    place, extract = f"#p{number}", f'<p id="p{number}">'
    return Finding("color-contrast", "Text needs contrast", place, extract, criteria=("1.4.3",))


def summarised(pages, size=1000, hubs=0, address="https://a.example/", run=None, **columns):
    """A site as the analysis gives it, from each page's findings. The first `hubs` were chosen."""
    records = [
        PageRecord(f"{address}{n}", HUB if n < hubs else 1, WHEN, findings=tuple(found), run=1)
        for n, found in enumerate(pages)
    ]
    state = SiteState(opened=True, source="sitemap", stage=1, pages_found=size)
    record = SiteRecord(address, columns, state)
    return SiteSummary(run or run_info(**AXE), record, records).result(len(pages))


def sectors(**changes):
    """A WCAG run of named sites in sectors. Each site's address and name hold a word of its own."""
    run = run_info(**(AXE | changes))

    def named(word, sector, pages, size=1000):
        columns = {"Name": f"{word.title()} Board", "sector": sector, "remark": "slow to answer"}
        return summarised(pages, size, 0, f"https://{word}.example/", run, **columns)

    towns = {"sector": "Towns"}
    sites = (
        named("alder", "Schools", [[LOGO, BYPASS] + [faint(n)] * (n < 10) for n in range(40)]),
        named("birch", "Schools", [[faint(n)] * (n < 20) for n in range(40)]),
        named("cedar", "schools ", [[]] * 12, size=12),
        named("dogwood", "Towns", [[faint(n)] * (n < 4) for n in range(40)]),
        SiteResult(
            "https://elm.example/", "blocked", "it answers 403; try --header", columns=towns
        ),
        SiteResult("https://fir.example/", "duplicate", "it lands on https://alder.example/"),
    )
    return grouped(Result(run, sites), "sector")


def trend_of(*results):
    """The results as successive runs. They must have the same sites and groups."""

    def points(figures):
        return tuple(
            Point(run=n, estimated=1, estimate=one.estimate, low=one.low, high=one.high)
            for n, one in enumerate(figures, 1)
        )

    runs = tuple(replace(result.run, id=n) for n, result in enumerate(results, 1))
    sites = tuple(
        Line(site=same[0].site, columns=same[0].columns, points=points(same))
        for same in zip(*(result.sites for result in results), strict=True)
    )
    overall, *groups = (
        Line(column=same[0].column, name=same[0].name, points=points(same))
        for same in zip(*((result.overall, *result.groups) for result in results), strict=True)
    )
    return Trend(runs, 0.95, "sites", overall, tuple(groups), sites, runs[0].ignored)
