"""The cost of a report with groups, beside release 1.0's. The argument is the number of sites."""

import json
import os
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from common import REPORTS, machine, table, write_report
from measure import measure

from auditor.analysis.wcag import CRITERIA
from auditor.pages import RULES_VERSION, Finding
from auditor.store.runs import finding_row

RELEASE, WCAG_RUN = "c5987ad", 4
GROUPS, PAGES, RULES = 50, 20, 8
OUTPUTS = {"table": [], "JSON": ["--format", "json"], "table and HTML": ["--output", "report.html"]}


def write_store(path, sites):
    """Release 1.0's own store, with its WCAG run made large."""
    shutil.copy(REPORTS.parent / "tests/releases/1.0.0/audit.db", path)
    chance = random.Random(1)
    rules = list({one.rules[0]: one.number for one in CRITERIA if one.rules}.items())
    state = json.dumps({"opened": True, "source": "sitemap", "stage": 1, "pages_found": 2000})
    with closing(sqlite3.connect(path)) as db, db:
        for name in "findings", "pages", "listings", "sites":
            db.execute(f"DELETE FROM {name}")
        for site in range(sites):
            address, cells = f"https://site-{site}.example/", {"sector": f"Sector {site % GROUPS}"}
            db.execute(
                "INSERT INTO sites (run, site, address, columns, state) VALUES (?, ?, ?, ?, ?)",
                (WCAG_RUN, site, address, json.dumps(cells), state),
            )
            flaws = {rule: chance.betavariate(0.3, 0.9) for rule in chance.sample(rules, RULES)}
            for number in chance.sample(range(2000), PAGES):
                page = db.execute(
                    "INSERT INTO pages (run, site, url, stage, time) VALUES (?, ?, ?, 1, ?)",
                    (WCAG_RUN, site, f"{address}{number % 7}/{number}", "2026-01-01T00:00:00Z"),
                ).lastrowid
                for (rule, criterion), share in flaws.items():
                    if chance.random() < share:
                        found = Finding(rule, "A flaw.", "main > p", "<p>", criteria=(criterion,))
                        row = page, *finding_row(found)
                        db.execute(f"INSERT INTO findings VALUES (?{', ?' * 9})", row)


def with_todays_defaults(path):
    with closing(sqlite3.connect(path)) as db, db:
        changes = {"draw": "spread", "policy": "lakg", "rules_version": RULES_VERSION}
        db.execute("UPDATE runs SET settings = json_patch(settings, ?)", [json.dumps(changes)])


def cost(code, folder, store, *options):
    command = [sys.executable, "-m", "auditor", "report", WCAG_RUN, "--store", store, *options]
    done = measure(command, folder, env=os.environ | {"PYTHONPATH": str(code)})
    assert "site-0.example" in done.output
    return done.cpu


def main(sites=10_000):
    with tempfile.TemporaryDirectory() as name:
        folder, rows = Path(name), []
        archive = ["git", "archive", "--prefix=old/", "-o", folder / "old.tar", RELEASE]
        subprocess.run(archive, cwd=REPORTS.parent, check=True)
        shutil.unpack_archive(folder / "old.tar", folder)
        write_store(folder / "old.db", sites)
        with_todays_defaults(shutil.copy(folder / "old.db", folder / "new.db"))
        for output, options in OUTPUTS.items():
            old = cost(folder / "old", folder, "old.db", *options)
            new = cost(REPORTS.parent, folder, "new.db", "--by", "sector", *options)
            rows.append([output, f"{old:.1f}", f"{new:.1f}", f"{new / old:.2f}"])
    write_report(
        "groups_speed",
        f"""
# The cost of a report with groups

Made by `python reports/scripts/groups_speed.py {sites}` ({machine()}).

`audit report --by sector` on a WCAG run of {sites:,} sites in {GROUPS} groups, beside release 1.0's
`audit report` on the same pages. The target is at most twice the time. Each site has {PAGES} pages
drawn, and {RULES} rules that each fail a random share of them. Today's report also works out
criteria, site-wide rules, rules a page and the gain of spread draws. Each figure is a single run.

{table(["output", "1.0, CPU seconds", "today", "ratio"], rows)}
""",
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
