"""Stored runs of sites whose verdicts are given, drawn in the product's own order."""

from contextlib import closing
from itertools import islice

from auditor.discovery.draws import make_order
from auditor.discovery.identity import site_keys
from auditor.pages import RULES_VERSION, Finding
from auditor.sampling.plan import describe
from auditor.settings import Plan
from auditor.store.records import PageRecord, SiteRecord, SiteState
from auditor.store.runs import Store, now


def pages(share, size=400):
    """Paths and the rules that they break. A lower share only turns passing pages into failing."""
    return {f"p/{n}": () if n * 61 % size < share * size else ("flaw",) for n in range(size)}


def store_run(path, sites, draws=40, seed=1, columns=None, after=(), complete=True, **settings):
    """`sites` has each address's `pages`, `draws` may be by address, and `after` makes a window."""
    plan = Plan(budget=1000 * len(sites), seed=seed, policy="uniform")
    settings = describe(plan) | {"check": "html", "checker": "Nu 1", "ignored": []} | settings
    settings = {"rules_version": RULES_VERSION, "keep_views": False} | settings
    records = [SiteRecord(site, (columns or {}).get(site, {}), SiteState()) for site in sites]
    with closing(Store(path, create=True)) as store:
        run = store.add_run(str(len(store.runs())), "", settings, records, list(after), None)
        for place, (site, name) in enumerate(zip(sites, site_keys(sites), strict=True)):
            rules, order = sites[site], make_order(plan, name)
            ranked = sorted((order.rank(site + page), site + page) for page in rules)
            state = SiteState(True, source="sitemap", stage=1, pages_found=len(rules))
            wanted = draws[site] if isinstance(draws, dict) else draws
            for _, url in islice(order.arrange(ranked.__iter__, ()), wanted):
                found = tuple(Finding(rule, "", url) for rule in rules[url.removeprefix(site)])
                store.save_site(run.id, place, state, PageRecord(url, 1, now(), findings=found))
        run.stopped, run.complete = "budget", complete
        store.save_run(run)
    return run.id
