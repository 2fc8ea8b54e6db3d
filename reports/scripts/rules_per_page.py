"""How often the interval of rules a page holds, and how surely a sample finds site-wide rules."""

import random
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import DEBIAN_SITES, FURTHER_SITES, debian_sites, table, write_report
from measure import audit

from auditor import read_run
from auditor.analysis.site import SiteSummary
from auditor.estimation.mean import estimate_mean
from auditor.estimation.share import Counts
from auditor.store.records import SiteRecord, SiteState
from auditor.store.runs import Store
from sitesim.server import Web
from sitesim.site import Folder

SEEDS, WIDE_SEEDS, DRAWS = 4000, 1000, (5, 10, 30, 100)
PACKAGES = {
    "apache2-doc": DEBIAN_SITES["apache2-doc"] + "/en",
    "git-doc": FURTHER_SITES["git-doc"],
    **{name: DEBIAN_SITES[name] for name in ("sqlite3-doc", "python-pytest-doc")},
}
MADE_UP = {
    "0 to 4, evenly": [0, 1, 2, 3, 4] * 400,
    "skewed, 0 to 14": ([0] * 9 + [1] * 4 + [2, 2, 3, 4, 6, 9, 14]) * 100,
    "6 on a twentieth, else 0": ([0] * 19 + [6]) * 100,
    "20 on a tenth, else 0": ([0] * 9 + [20]) * 200,
    "20 on a twentieth, else 0": ([0] * 19 + [20]) * 100,
}


def coverage(name, counts):
    chance, truth, cells = np.random.default_rng(1), np.mean(counts), []
    for draws in DRAWS:
        sample = Counts(0, draws, len(counts) - draws)
        drawn = (chance.choice(counts, draws, replace=False).tolist() for _ in range(SEEDS))
        _, low, high = np.transpose([estimate_mean(one, [], sample, 0.95) for one in drawn])
        held = np.mean((low - 1e-9 <= truth) & (truth <= high + 1e-9))
        cells.append(f"{held:.1%}, {np.mean(high - low):.1f}")
    return [name, f"{len(counts):,}", f"{truth:.2f}", max(counts), *cells]


def site_wide(name, run, whole, pages):
    truth = {rule.rule for rule in whole.rules if rule.site_wide}
    common = {rule.rule for rule in whole.rules if rule.estimate >= 0.75}
    record = SiteRecord(whole.site, {}, SiteState(opened=True, stage=1, pages_found=len(pages)))
    pages, chance = [replace(page, stage=1) for page in pages], random.Random(1)
    found = false = 0
    for _ in range(WIDE_SEEDS):
        rules = SiteSummary(run, record, chance.sample(pages, 20)).result(20).rules
        marked = {rule.rule for rule in rules if rule.site_wide}
        found, false = found + len(marked & truth), false + bool(marked - common)
    named = ", ".join(f"`{rule}`" for rule in sorted(truth)) or "none"
    recall = f"{found / len(truth) / WIDE_SEEDS:.1%}" if truth else ""
    return [name, named, recall, f"{false / WIDE_SEEDS:.1%}"]


def main(folder):
    sites, path = debian_sites(PACKAGES), Path(folder) / "audit.db"
    with Web(map(Folder, sites.values()), log=False) as web:
        audit(folder, web.urls, "--budget 10k --delay 0 --seed 1")
    census, held, marks = read_run(path), [], []
    with closing(Store(path, create=False)) as store:
        for place, (name, whole) in enumerate(zip(sites, census.sites, strict=True)):
            pages = [page for page in store.pages([1], place, 0) if not page.skipped]
            held.append(coverage(name, np.array([len(page.broken_rules(())) for page in pages])))
            marks.append(site_wide(name, replace(census.run, draw="simple"), whole, pages))
    held += [coverage(name, np.array(counts)) for name, counts in MADE_UP.items()]
    write_report(
        "rules_per_page",
        f"""
# Rules a page, and site-wide rules

Made by `make report-rules_per_page`. Four of Debian's manuals were checked in full with {census.run.checker},
and simple random samples were drawn from the verdicts.

## The 95% interval of rules a page

Each cell has the coverage over {SEEDS:,} samples (standard error at most 0.8 points, and 0.35 at 95%) and the mean width in rules.

{table(["site", "pages", "true mean", "worst page", *(f"{n} draws" for n in DRAWS)], held)}

No sample can bound pages that are far worse than any it met. The interval allows for unseen pages that
break twice as many rules as the worst one seen, or eight more if that is greater. The last two sites are
built to exceed that.

## Site-wide rules from 20 pages

Over {WIDE_SEEDS:,} samples a site. A mark is false if its rule fails under three quarters of the site's pages.

{table(["site", "site-wide in the census", "found", "samples with a false mark"], marks)}
""",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
