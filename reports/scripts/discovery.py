"""How often an interval holds the whole site's share, where the pages have first to be found."""

import random
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from common import DEBIAN_SITES, FURTHER_SITES, debian_sites, table, write_report
from link_graphs import ORIGIN, link_graph
from replay import key, replay

from auditor.estimation.intervals import exact_interval

PAGES, SEEDS, HOME = 100, range(150), ORIGIN + "/"
MIXED = list(DEBIAN_SITES)[:4]


class Trial(NamedTuple):
    held: bool
    error: float
    width: float
    found: float  # the part of the site that is on the list
    partial: bool


@cache
def site(name):
    graph = link_graph(name, debian_sites(DEBIAN_SITES | FURTHER_SITES).get(name))
    pages = {key(page["url"]): page for page in graph.values() if page}
    return graph, pages, np.mean([page["passed"] for page in pages.values()])


def within(name, seed, budget=PAGES, discover=0, sitemap=()):
    graph, pages, truth = site(name)
    frame, share, _ = replay(lambda url: graph.get(key(url)), HOME, seed, budget, discover, sitemap)
    found = np.mean([frame.leads_elsewhere(ORIGIN + "/\0", p["url"]) for p in pages.values()])
    held = share.low - 1e-9 <= truth <= share.high + 1e-9
    return Trial(held, share.estimate - truth, share.high - share.low, found, bool(frame.gap))


def first_hundred(name, seed):
    """A plain page cap: breadth first, with each page's links in a random order."""
    graph, pages, truth = site(name)
    queue, seen, verdicts, chance = [HOME], {key(HOME)}, [], random.Random(seed)
    for url in queue:
        if page := graph.get(key(url)):
            verdicts.append(page["passed"])
            for link in chance.sample(page["links"], len(page["links"])):
                if key(link) not in seen:
                    seen.add(key(link))
                    queue.append(link)
        if len(verdicts) == PAGES:
            break
    low, high = exact_interval(sum(verdicts), len(verdicts))
    found = len(seen & pages.keys()) / len(pages)
    return Trial(low <= truth <= high, np.mean(verdicts) - truth, high - low, found, False)


def half_dead(name, seed):
    urls = [page["url"] for page in site(name)[1].values()]
    return within(name, seed, sitemap=urls + [f"{ORIGIN}/gone/{n}" for n in range(len(urls))])


def cut_sitemap(name, seed):
    """A sitemap that lacks a random part of the site, of up to 30%."""
    chance = random.Random(seed)
    lacking = 0.3 * chance.random() ** 2
    urls = [page["url"] for page in site(name)[1].values() if chance.random() > lacking]
    return within(name, seed, sitemap=urls)


def row(label, trials):
    held, errors, widths, found, _ = np.array(trials).T
    rms = np.sqrt(np.mean(errors**2))
    return [
        label,
        f"{found.mean():.1%}",
        f"{rms:.3f}",
        f"{widths.mean():.3f}",
        f"{held.mean():.1%}",
    ]


def marked(label, trials):
    cells = [label]
    for chosen in [t for t in trials if t.found < 0.9], [t for t in trials if t.found >= 0.99]:
        cells.append(f"{sum(t.partial for t in chosen)} of {len(chosen)}")
    return cells


def main():
    ways = {
        "the first 100 pages met": first_hundred,
        "within the budget": within,
        "`--discover 300`": partial(within, discover=300),
        "a sitemap, half of it dead": half_dead,
        "within a budget of 30": partial(within, budget=30),
        "a sitemap that lacks up to 30%": cut_sitemap,
    }
    names = [*MIXED, *FURTHER_SITES]
    facts = [[name, f"{len(site(name)[1]):,}", f"{site(name)[2]:.3f}"] for name in names]
    with ProcessPoolExecutor() as pool:
        runs = {
            way: {name: list(pool.map(partial(how, name), SEEDS, chunksize=25)) for name in names}
            for way, how in ways.items()
        }

    def over(way, sites):
        return [trial for name in sites for trial in runs[way][name]]

    head = ["pages found", "RMS error", "mean width", "interval held the whole site's share"]
    shown = list(ways)[:4]
    whole = row("all nine sites, within the budget", over(shown[1], names))
    by_site = [row(f"{name}, {way}", runs[way][name]) for name in names for way in shown[1:3]]
    flags = [marked(way, over(way, names)) for way in list(ways)[1:]]
    for label, sites in ("the four sites", MIXED), ("the further sites", FURTHER_SITES):
        full = [way for way in list(ways)[1:] if "of 30" not in way]
        flags.append(marked(f"**{label}, 100 pages**", [t for w in full for t in over(w, sites)]))
    write_report(
        "discovery",
        f"""
# Finding a site's pages

Made by `make report-discovery`. Debian's documentation sites have no sitemap. Each is crawled once
in full over HTTP and checked with Nu. The product's own code for choosing pages and computing
intervals is then replayed on the stored links and verdicts, with {PAGES} pages a site and
{len(SEEDS)} seeds. The intervals speak of the pages found; here they are held to the whole site.

{table(["site", "pages", "valid"], facts)}

## The first four sites

The search for hubs was tuned on these and on sitesim, so expect less of other sites: a fifth of
Django's manual hangs on one hub, which other settings that were tried often missed. Targets: 88%
within the budget, 93% with `--discover 300`, and an RMS error of at most 0.05. The first row takes
each page's links in a random order, breadth first.

{table(["how the pages were chosen", *head], [row(way, over(way, MIXED)) for way in shown])}

## Site by site

PostgreSQL's manual was used in tuning too; the other further sites were not. Where no page is valid,
a site tests how many pages are found, and not the interval.

{table(["", *head], [*by_site, whole])}

## Is a short list marked `partial`?

Over all these sites, all of which were in sight when the mark was tuned. The small budget and the
cut sitemaps are there to make short lists. Targets:
at least 9 in 10 of the lists that miss over a tenth of their site, and at most 1 in 10 of those
that are 99% complete.

{table(["lists from", "missing over a tenth, marked", "99% complete, marked"], flags)}
""",
    )


if __name__ == "__main__":
    main()
