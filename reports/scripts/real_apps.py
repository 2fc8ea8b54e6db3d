"""Our findings on real apps from npm, beside those of plain Playwright with plain axe-core."""

import sys
import tempfile
from pathlib import Path

from common import table, write_report
from npm_apps import served_apps
from playwright.sync_api import sync_playwright

import auditor
from auditor.checks.axe.browser import find_browser
from auditor.checks.axe.checker import axe_tags
from auditor.checks.axe.engine import load_engine
from auditor.settings import CheckSettings

PLAIN_RUN = "async tags => (await axe.run({runOnly: tags})).violations.map(rule => rule.id)"


def plain_findings(browser, url):
    width, height = CheckSettings.viewport
    page = browser.new_page(viewport={"width": width, "height": height})
    page.goto(url, wait_until="networkidle")
    page.evaluate(load_engine().source + ";0")
    rules = page.evaluate(PLAIN_RUN, axe_tags(CheckSettings.standard))
    page.close()
    return sorted(rules)


def shown(rules):
    return rules if isinstance(rules, str) else ", ".join(f"`{rule}`" for rule in rules) or "pass"


def outcomes(app, site):
    return {
        page.url.removeprefix(app.url[:-1]): sorted(page.rules)
        if page.outcome in ("passed", "failed")
        else page.outcome
        for page in site.pages
        if page.outcome not in ("duplicate", "not-found")
    }


def expected(app):
    judged = {path: [app.planted[path]] if path in app.planted else [] for path in app.pages}
    return judged | dict.fromkeys(app.unrendered, "not-rendered")


def why(app, path):
    if path in app.unrendered:
        return "Its API answers 500, so it never shows its content."
    if path in app.planted:
        return app.note
    return "The page has no flaw. Plain axe judges it before it has settled."


def main(names):
    rows, differences, wrong = [], [], []
    with served_apps(names or None) as apps, tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "audit.db")
        result = auditor.audit([app.url for app in apps], check="wcag", delay=0, store=store)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(
                executable_path=find_browser(),
                args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
            )
            plains = [
                {path: plain_findings(browser, app.url[:-1] + path) for path in expected(app)}
                for app in apps
            ]
    for app, site, plain in zip(apps, result.sites, plains, strict=True):
        ours, flaws = outcomes(app, site), app.planted.items()
        if ours != expected(app):
            wrong.append(f"{app.name}: expected {expected(app)}, and got {ours}")
        hits = [sum(rule in got.get(path, ()) for path, rule in flaws) for got in (ours, plain)]
        rows.append(
            [app.packages, f"{site.scored} of {len(app.pages)}", len(flaws), *hits, app.note]
        )
        differences += [
            [f"{app.name} `{path}`", shown(ours.get(path, "missed")), shown(rules), why(app, path)]
            for path, rules in plain.items()
            if ours.get(path) != rules
        ]
    planted, found, seen_plainly = (sum(row[column] for row in rows) for column in (2, 3, 4))
    text = f"""
# Real apps in the browser

We find **{found} of {planted}** planted flaws, and plain axe-core finds {seen_plainly}. Apps on which any page has
another outcome than the planted one, or is missed or counted twice: **{len(wrong)}**.

Made by `make report-real_apps` with {result.run.checker}, in {result.run.browser}.
The apps are built from npm and served on loopback. The audit gets only each home page. Plain Playwright
gets every page's address, waits until the network is idle, and runs the same axe with the same tags.
The stock colours of Klaro and docsify fail axe, so they are overridden to leave clean pages.

{table(["built with", "pages scored", "flaws", "we find", "plain axe finds", "where they hide"], rows)}

## Every difference from plain axe

{table(["page", "ours", "plain axe", "why"], differences)}

{chr(10).join(wrong)}
"""
    print(text) if names else write_report("real_apps", text)


if __name__ == "__main__":
    main(sys.argv[1:])
