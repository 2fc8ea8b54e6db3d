"""How often the intervals of --check pdf hold a made-up site's whole share, over real HTTP."""

import argparse
import math
import random
import re
import tempfile
from collections import namedtuple
from pathlib import Path

from common import machine, table, write_report

import auditor
from sitesim.pdf import Documents
from sitesim.server import Web
from sitesim.site import Site

SITES, SHARE = 50, 50  # in one run, and the budget of each
Row = namedtuple("Row", "site truth result")


def made_up(name: str, rng: random.Random) -> Site:
    documents = Documents(
        count=round(math.exp(rng.uniform(math.log(15), math.log(600)))),
        share=rng.betavariate(1, 1.5),
        downloads=rng.uniform(0, 0.5),
        on_file_host=rng.uniform(0, 0.5),
        in_sitemap=rng.choice([0, 0, 0.5]),
        copies=rng.choice([0, 0.1, 0.3]),
        holders=rng.choice([None, None, 1, 3]),
        foreign=rng.choice([0, 3]),
    )
    pages = rng.randint(4, 20) if rng.random() < 0.85 else rng.randint(21, 200)
    return Site(name, pages, sitemap=rng.random() < 0.6, documents=documents)


def audit(urls, seed, **options):
    with tempfile.TemporaryDirectory() as folder:
        settings = {"budget": SHARE * len(urls), "delay": 0, "seed": seed, "workers": 1}
        return auditor.audit(urls, check="pdf", store=Path(folder) / "a.db", **settings, **options)


def one_run(seed: int) -> tuple[list[Row], list[bool]]:
    """The sites, and for one that is partial whether the --discover that it names is enough."""
    rng = random.Random(seed)
    sites = [made_up(f"site-{seed}-{number}", rng) for number in range(SITES)]
    with Web(sites, log=False) as web:
        rows = list(map(Row, sites, web.truth, audit(web.urls, seed).sites))
        enough = []
        for row in [row for row in rows if row.result.page_list == "partial"][:1]:
            discover = int(re.search(r"--discover (\d+)", row.result.notes[0])[1])
            again = audit([row.truth.url], seed, discover=discover).sites[0]
            enough.append(again.page_list != "partial")
    return rows, enough


def line(label: str, rows: list[Row]):
    shares = [(row.truth.sound_documents / row.truth.documents, row.result) for row in rows]
    held = sum(site.low - 1e-9 <= true <= site.high + 1e-9 for true, site in shares) / len(rows)
    error = math.sqrt(held * (1 - held) / len(rows))
    bias = sum(site.estimate - true for true, site in shares) / len(rows)
    width = sum(site.high - site.low for _, site in shares) / len(rows)
    return label, f"{len(rows):,}", f"{held:.1%}", f"{error:.1%}", f"{bias:+.3f}", f"{width:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=50)
    runs, rows, enough = parser.parse_args().runs, [], []
    for seed in range(runs):
        more, verdicts = one_run(seed)
        rows, enough = rows + more, enough + verdicts
        if (seed + 1) % 5 == 0 or seed + 1 == runs:  # so that a study cut short still reports
            report(seed + 1, rows, enough)


def report(runs: int, rows: list[Row], enough: list[bool]) -> None:
    none = [row.result.status for row in rows if row.result.estimate is None]
    rows = [row for row in rows if row.result.estimate is not None]
    whole = [row for row in rows if row.result.page_list != "partial"]
    groups = {
        "not marked partial": whole,
        "of those, sampled": [row for row in whole if row.result.status == "sampled"],
        "of those, checked in full": [row for row in whole if row.result.status == "census"],
        "of those, with 30% of files at a second address": [
            row for row in whole if row.site.documents.copies == 0.3
        ],
        "marked partial": [row for row in rows if row.result.page_list == "partial"],
    }
    header = "lists", "sites", "hold the whole share", "standard error", "mean error", "mean width"
    write_report(
        "pdf_sampling",
        f"""
# Sampling a site's PDF documents

Made by `make report-pdf_sampling` on {machine()}.

{runs} runs of `--check pdf`, each with its own seed, {SITES} made-up sites and a budget of {SHARE} a site,
over HTTP on loopback. A site has 4 to 200 pages and 15 to 600 documents. Up to half lie behind download
links and up to half on a second host, and those fail more often. Some sites hang all their documents
on one or three pages, keep copies, or link to another site's files. Which files have copies does not
depend on their verdicts.

The target is that 94% of the 95% intervals hold the whole site's share where the list is not `partial`.

{table(header, [line(label, group) for label, group in groups.items() if group])}

A partial list's interval speaks of the documents found, so the last row shows what that mark is for.
{len(none)} more sites had no document scored, and {none.count("no-documents")} of them were wrongly given
the status `no-documents`. For one partial site of each run, the `--discover` that its note names was
tried, and made the list whole in {sum(enough)} of {len(enough)}. Without a sitemap that number is only a lower bound.
""",
    )


if __name__ == "__main__":
    main()
