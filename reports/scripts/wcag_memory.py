"""The memory of a long `audit --check wcag`, on Linux.

python reports/scripts/wcag_memory.py [--pages N]
"""

import argparse
import statistics
from contextlib import suppress

import psutil
from common import DEBIAN_SITES, FURTHER_SITES, debian_sites, table, write_report
from wcag_speed import draw, made_by, run_audit, served

from auditor.checks.axe.browser import PAGES_A_BROWSER

SMALL_BYTES = 30_000


def megabytes():
    """Of the audit with all its children, and of the audit alone."""
    sizes = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            sizes.append(process.memory_full_info().pss / 1e6)
    return sum(sizes), sum(sizes[:1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=5000)
    samples = []  # pages requested so far, and megabytes

    with served(debian_sites(DEBIAN_SITES | FURTHER_SITES)) as (web, sites):

        def watch():
            samples.append((sum(entry.kind == "page" for entry in web.log[:]), *megabytes()))

        urls = draw(sites, parser.parse_args().pages, SMALL_BYTES)
        _, judged, _ = run_audit(sites, urls, watch)

    span = min(PAGES_A_BROWSER, len(urls) // 3)
    rows = []
    for low in range(0, len(urls) - span + 1, span):
        _, whole, own = zip(*(s for s in samples if low < s[0] <= low + span), strict=True)
        figures = statistics.median(whole), max(whole), statistics.median(own)
        rows.append([f"{low + 1:,} to {low + span:,}", *map(round, figures)])
    early, late, top = rows[1], rows[-1], max(rows, key=lambda row: row[1])
    text = f"""
# Memory of a long WCAG run

The median is {early[1]:,} MB over pages {early[0]}, and {late[1]:,} MB over pages {late[0]}: a change of
**{late[1] / early[1] - 1:+.0%}**. A browser is replaced after {PAGES_A_BROWSER} pages, so such spans are alike.
The highest median is {top[1]:,} MB, over pages {top[0]}.

{table(["pages", "median MB", "peak MB", "median MB of Python alone"], rows)}

{made_by("wcag_memory")}
This is the proportional set size of the audit and all its child processes, read each second, while it
judged {judged:,} of {len(urls):,} different pages of {len(sites)} of Debian's manuals, served on loopback. They are all
under {SMALL_BYTES // 1000} KB, so that no single large page hides a trend.
"""
    write_report("wcag_memory", text)


if __name__ == "__main__":
    main()
