"""Whether the pages of real content systems are told from their views."""

import asyncio
import pickle
import re
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from cms_sites import CACHE, PORTS, WITH_SITEMAP, is_view, served
from common import table, write_report
from replay import key, replay

import auditor
from auditor.checks.nu.checker import NuChecker
from auditor.discovery.scope import Scope
from auditor.discovery.sitemaps import SitemapCollector
from auditor.discovery.views.reading import read_page
from auditor.pages import Skip, Skipped
from auditor.settings import FetchSettings
from auditor.web.client import RobotsCache, SiteClient
from auditor.web.fetch import Fetcher

PAGES, SEEDS = 100, 1000


class Recorder:
    """Fetches each URL once, when it is first asked for, and lets Nu look for the flaw."""

    def __init__(self, cms, runner):
        self.answers, self.sitemap, self._cms, self._run = {}, [], cms, runner.run
        self._fetcher, self._checker = Fetcher(FetchSettings(0, 120)), NuChecker(1)
        self._client = SiteClient(self._fetcher, RobotsCache(), cms.url)
        self._scope = Scope.settle(cms.url, cms.url)
        self._run(self._checker.start())
        self._robots = self._run(self._client.robots(cms.url))
        self._run(
            SitemapCollector(self._client, self._admit, self, 1).collect(self._robots.sitemaps)
        )

    def __len__(self):
        return len(self.sitemap)

    def add(self, url):
        self.sitemap.append(url)

    def __call__(self, url):
        if url not in self.answers:
            self.answers[url] = self._run(self._fetch(url))
        return self.answers[url]

    def close(self):
        self._run(self._checker.close())
        self._run(self._fetcher.close())

    def _admit(self, link):
        page = self._scope.page_url(link.partition("#")[0])
        return page if page and self._robots.allows(page) else None

    async def _fetch(self, url):
        away = Skipped(Skip.OFF_SITE, "")
        page = await self._client.page(url, lambda to: None if self._scope.holds(to) else away)
        if isinstance(page, Skipped):
            return None
        links = list(dict.fromkeys(filter(None, map(self._admit, page.links))))
        findings = (await self._checker.check(page.document, None)).findings
        return {
            "url": page.url,
            "links": links,
            "reading": read_page(page, len(links), self._admit),
            "passed": not any(map(is_flaw, findings)),
        }


def is_flaw(finding):
    return finding.rule == "image-alt" or "must have an “alt”" in finding.message


def is_page(cms, answer, url):
    if url in answer.sitemap:
        return True
    is_list = re.search(r"/page/\d+/$|/\d{4}/(\d\d/)*$", url)
    return not is_view(cms.name, url) and not (answer.sitemap and is_list)


def record(name, with_sitemap):
    """The answers for all pages, and for every view that a replay asks for."""
    file = CACHE / f"{name}-{with_sitemap}.pickle"
    with served(name, with_sitemap) as cms, asyncio.Runner() as runner:
        answer = Recorder(cms, runner)
        answer.answers = pickle.loads(file.read_bytes()) if file.exists() else {}
        queue, pages = list(dict.fromkeys([cms.url, *answer.sitemap, *cms.articles])), {}
        for url in queue:
            if (page := answer(url)) and is_page(cms, answer, page["url"]):
                pages[key(page["url"])] = page["passed"]
                queue += [u for u in page["links"] if u not in queue and not is_view(name, u)]
        truth = np.mean(list(pages.values()))
        trials = [trial(cms, answer, truth, seed) for seed in range(SEEDS)]
        old = [trial(cms, answer, truth, seed, drops_views=False) for seed in range(10)]
        _, _, whole = replay(answer, cms.url, 1, 5000, sitemap=answer.sitemap)
        answer.close()
    file.write_bytes(pickle.dumps(answer.answers))
    scored = {key(answer(u)["url"]) for u, o in whole.items() if o in ("passed", "failed")}
    held, views, partial_, estimate, dropped = np.mean(trials, axis=0)
    return [
        f"{name} {cms.version}",
        "yes" if with_sitemap else "no",
        len(pages),
        f"{1 - truth:.3f}",
        f"{1 - estimate:.3f}",
        f"{held:.1%} ± {100 * np.sqrt(held * (1 - held) / SEEDS):.1f}",
        f"{views:.1%}",
        f"{np.mean(old, axis=0)[1]:.0%}",
        round(dropped * SEEDS) + len(set(map(key, cms.articles)) - scored),
        f"{partial_:.1%}",
    ]


def trial(cms, answer, truth, seed, drops_views=True):
    frame, share, outcomes = replay(answer, cms.url, seed, PAGES, 0, answer.sitemap, drops_views)
    scored = [url for url, outcome in outcomes.items() if outcome in ("passed", "failed")]
    return (
        share.low - 1e-9 <= truth <= share.high + 1e-9,
        np.mean([not is_page(cms, answer, answer(url)["url"]) for url in scored]),
        bool(frame.gap),
        share.estimate,
        sum(outcomes.get(article) == "view" for article in cms.articles),
    )


def live(name, check):
    with served(name, False) as cms, tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "audit.db"
        (site,) = auditor.audit([cms.url], check=check, delay=0, seed=1, store=store).sites
    flaw = next(filter(is_flaw, site.rules))
    views = sum(is_view(name, p.url) for p in site.pages if p.outcome in ("passed", "failed"))
    return [
        name,
        check,
        site.scored,
        views,
        f"{flaw.estimate:.3f} ({flaw.low:.3f} to {flaw.high:.3f})",
    ]


def rows_of(name):
    return [record(name, sitemap) for sitemap in (False, True)[: 1 + (name in WITH_SITEMAP)]]


def main():
    with ProcessPoolExecutor(2) as pool:
        rows = [row for some in pool.map(rows_of, PORTS) for row in some]
    runs = [live("wordpress", "html"), *map(partial(live, "mediawiki"), ("html", "wcag"))]
    head = ["system", "sitemap", "pages", "flawed", "mean estimate", "interval held it"]
    head += ["views among the scored", "with `--keep-views`", "articles dropped", "`partial`"]
    write_report(
        "cms",
        f"""
# Pages and views on real content systems

Made by `make report-cms`. Each system is set up on loopback with 150 articles, of which 30% have an
image without alternative text. Its pages are the articles and the lists and home page that lead to
them, as told by the system's own addresses. With a sitemap they include all that it names, and no
later page of a list or archive by date that it leaves out. Each answer is fetched and checked with Nu once. The
product's own code is then replayed on the answers, with {PAGES} pages and {SEEDS:,} seeds; ± is one
standard error. An article counts as dropped if any replay calls it a view, or a census misses it.

Targets: at most a tenth of the scored pages are views, no article is dropped, the interval holds the
true share 95% of the time, and a complete sitemap is not `partial`. The signs of a view were chosen
with all four systems in sight. Trac misses them: its reports, preferences and roadmap bear no sign
of a view, so they are scored, and are counted here as views.

{table(head, rows)}

Whole audits over HTTP, without a sitemap:

{table(["system", "check", "scored", "views among them", "flawed"], runs)}
""",
    )


if __name__ == "__main__":
    main()
