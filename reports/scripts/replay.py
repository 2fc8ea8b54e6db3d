"""Feed the product's own frame and ledger with a site's stored answers, without a request."""

from functools import cache

from auditor.discovery.draws import make_order
from auditor.discovery.frame import Frame
from auditor.discovery.identity import page_key
from auditor.discovery.listing import Listing, ListingBuilder
from auditor.estimation.share import estimate_share
from auditor.estimation.window import Ledger
from auditor.pages import HUB, SCOUT
from auditor.settings import Plan

key = cache(page_key)


def replay(answer, home, seed, budget, discover=0, sitemap=(), drops_views=True):
    """Gives the frame, the share, and each outcome by URL.

    `answer` gives a URL's `url`, `links`, `passed` and perhaps `reading`, or None if it is no page.
    """
    order = make_order(Plan(budget=budget, seed=seed), "site", key=key)
    order.rank = cache(order.rank)
    builder, ledger, outcomes, waiting = ListingBuilder(order), Ledger(order.pool), {}, set()
    for url in sitemap:
        builder.add(url)
    listing = Listing(dict(enumerate(builder.parts(order.pool))).get)
    frame = Frame(
        order, listing, budget // 2, discover, drops_views=drops_views, searches_again=True
    )
    choice = answer(home)["url"], HUB
    while choice and len(ledger) < budget:
        url, stage = choice
        page = answer(url)
        if page is None or frame.leads_elsewhere(url, page["url"]):
            views, outcome = frame.record(url, stage, (), None, False).views, "dead"
        else:
            alias = page["url"] if outcomes else home
            views = frame.record(url, stage, page["links"], alias, True, page.get("reading")).views
            outcome = "passed" if page["passed"] else "failed"
        if stage != SCOUT:
            outcomes[url] = outcome
            ledger.add(key(url), stage, outcome)
        for view in views:
            outcomes[view] = "view"
            ledger.amend(key(view), outcome="dead")
        frame.advance()
        for changed in waiting ^ (waiting := set(frame.waiting)):
            ledger.amend(key(changed), stage=HUB if changed in waiting else 1)
        choice = frame.next()
    return frame, estimate_share(ledger.counts(frame.stage, frame.size), 0.95), outcomes
