"""How long a report of very many sites takes, beside release 1.0.0. An argument sets the sites."""

import json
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

RELEASE, GROUPS, PAGES = "c5987ad", 50, 20
WHEN = "2026-03-02T09:30:00Z"
RULES = {
    "color-contrast": "1.4.3",
    "image-alt": "1.1.1",
    "link-name": "2.4.4",
    "label": "4.1.2",
    "list": "1.3.1",
    "html-has-lang": "3.1.1",
    "document-title": "2.4.2",
    "link-in-text-block": "1.4.1",
}


def make_store(path, sites):
    """A WCAG run as 1.0.0 stored it. A site breaks four rules, each on its own share of pages."""
    shutil.copy(REPORTS.parent / "tests/releases/1.0.0/audit.db", path)
    chance = random.Random(1)
    with closing(sqlite3.connect(path)) as store, store:
        for name in "findings", "pages", "listings", "sites", "runs WHERE id > 1":
            store.execute(f"DELETE FROM {name}")
        settings = json.loads(store.execute("SELECT settings FROM runs").fetchone()[0])
        settings |= {"budget": sites * PAGES, "policy": "lakg", "check": "wcag"}
        settings |= {"checker": "axe-core 4.12.1, WCAG 2.1 AA, 1280x800"}
        store.execute("UPDATE runs SET settings = ?", [json.dumps(settings)])
        for site in range(sites):
            address = f"https://site-{site}.example/"
            columns = {"name": f"Body {site}", "sector": f"Sector {site % GROUPS}"}
            state = {"opened": True, "source": "sitemap", "stage": 1}
            state["pages_found"] = chance.randint(50, 5000)
            row = site, address, json.dumps(columns), json.dumps(state)
            store.execute("INSERT INTO sites VALUES (1, ?, ?, ?, ?, 0)", row)
            shares = {rule: chance.betavariate(0.2, 0.7) for rule in chance.sample([*RULES], 4)}
            for number in range(chance.randint(PAGES // 2, PAGES * 3 // 2)):
                page = store.execute(
                    "INSERT INTO pages (run, site, url, stage, time) VALUES (1, ?, ?, ?, ?)",
                    [site, f"{address}{number}", min(number, 1), WHEN],
                ).lastrowid
                store.executemany(
                    "INSERT INTO findings VALUES (?, ?, 'Mend it', '#a', '<a>', 1, 0, 'serious', ?, '')",
                    [(page, r, RULES[r]) for r, share in shares.items() if chance.random() < share],
                )


def main(folder, sites):
    old = folder / "old"
    old.mkdir()
    archive = subprocess.check_output(["git", "archive", RELEASE, "auditor"], cwd=REPORTS.parent)
    subprocess.run(["tar", "-x"], input=archive, cwd=old, check=True)
    make_store(folder / "audit.db", sites)
    shutil.copy(folder / "audit.db", old)
    command = [sys.executable, "-m", "auditor", "report"]
    rows = []
    for name, options in (
        ("table", []),
        ("JSON", ["--format", "json"]),
        ("table and HTML", ["--output", "report.html"]),
    ):
        before = measure([*command, *options], old)
        after = measure([*command, *options, "--by", "sector"], folder)
        assert "Sector 1" in after.output and "site-1.example" in before.output
        rows.append(
            [name, f"{before.cpu:.1f}", f"{after.cpu:.1f}", f"{after.cpu / before.cpu:.2f}"]
        )
    write_report(
        "report_speed",
        f"""
# A report of many sites

Made by `make report-report_speed` on {machine()}. The store holds a made-up WCAG run of {sites:,}
sites with about {PAGES} pages each. Today's `audit report --by sector` adds {GROUPS} groups, criteria, rules a
page and site-wide rules. The target is at most twice the time of release 1.0.0, which has none of them.

{table(["output", "1.0.0, CPU s", "today, CPU s", "ratio"], rows)}
""",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 10_000)
