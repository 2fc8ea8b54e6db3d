"""`audit --check wcag` beside pa11y-ci on Debian's manuals. It needs an idle Linux machine, and npm.

python reports/scripts/wcag_speed.py [--pages N] [--rounds N]
"""

import argparse
import ctypes
import json
import os
import random
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import quote

from common import debian_sites, machine, table, write_report

from auditor.checks.axe.browser import find_browser, is_root
from auditor.checks.axe.engine import load_engine
from auditor.checks.factory import make_checker
from auditor.settings import CheckSettings
from sitesim.folder import serve_file
from sitesim.server import Web

CONCURRENCY = os.cpu_count()
TIMEOUT = 300
TARGET = 3
PA11Y_CI = "4.1.1"
# A few pages name images on other hosts. This keeps both browsers from asking for them.
LOOPBACK_ONLY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:"
PR_SET_CHILD_SUBREAPER = 36


@dataclass
class Run:
    output: str
    seconds: float
    cpu: float


def serve(root, request):
    response = serve_file(root, request)
    response.headers["Content-Security-Policy"] = LOOPBACK_ONLY
    return response


def draw(sites, count, largest=float("inf")):
    """As many pages of each site as it can give, up to an equal part, and no redirect stubs."""
    rng = random.Random(1)
    stacks = []
    for origin, root in sites.items():
        files = [
            f for f in sorted(root.rglob("*.html")) if f.is_file() and f.stat().st_size <= largest
        ]
        stacks.append([(origin, root, file) for file in rng.sample(files, len(files))])
    urls = []
    while len(urls) < count and any(stacks):
        for origin, root, file in (stack.pop() for stack in stacks if stack):
            is_stub = re.search(rb"http-equiv=.?refresh", file.read_bytes(), re.IGNORECASE)
            if not is_stub and file.name != "index.html":
                urls.append(f"{origin}/{quote(file.relative_to(root).as_posix())}")
    return urls[:count]


def children_cpu():
    """Of every descendant that has ended. Orphans count, since this process adopts them."""
    with suppress(ChildProcessError):
        while True:
            os.wait()
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(command, folder, watch=None):
    output = folder / "output"
    cpu, began = children_cpu(), time.monotonic()
    with output.open("w") as file, subprocess.Popen(command, cwd=folder, stdout=file) as process:
        while watch and process.poll() is None:
            watch()
            time.sleep(1)
    seconds = time.monotonic() - began
    return Run(output.read_text(encoding="utf-8"), seconds, children_cpu() - cpu)


def run_audit(sites, urls, watch=None):
    """The run, and for each rule the number of pages that fail it."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "sites.txt").write_text("".join(f"{origin}/\n" for origin in sites))
        (folder / "pages.txt").write_text("\n".join(urls))
        command = [Path(sys.executable).with_name("audit"), "sites.txt", "--pages", "pages.txt"]
        command += ["--check", "wcag", "--standard", "2.1-AA", "--viewport", "1280x800"]
        command += ["--budget", str(len(urls)), "--workers", str(CONCURRENCY), "--delay", "0"]
        command += ["--timeout", str(TIMEOUT), "--format", "json"]
        done = run(command, folder, watch)
    rows = json.loads(done.output)["sites"]
    failures = [rule["rule"] for row in rows for rule in row["rules"] for _ in range(rule["pages"])]
    return done, sum(row["scored"] for row in rows), failures


def install_pa11y(axe_release):
    folder = Path(tempfile.gettempdir()) / f"pa11y-ci-{PA11Y_CI}-axe-{axe_release}"
    if not (folder / "node_modules" / ".bin" / "pa11y-ci").exists():
        folder.mkdir(exist_ok=True)
        package = {"dependencies": {"pa11y-ci": PA11Y_CI}, "overrides": {"axe-core": axe_release}}
        (folder / "package.json").write_text(json.dumps(package))
        environment = {**os.environ, "PUPPETEER_SKIP_DOWNLOAD": "1"}
        subprocess.run(["npm", "install", "--silent"], cwd=folder, env=environment, check=True)
    return folder


def run_pa11y(folder, urls, incognito):
    listing = "require('axe-core').getRules(['best-practice']).map(rule => rule.ruleId).join(' ')"
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    defaults = {
        "runners": ["axe"],
        "standard": "WCAG2AA",
        "ignore": subprocess.check_output(["node", "-p", listing], cwd=folder, text=True).split(),
        "concurrency": CONCURRENCY,
        "useIncognitoBrowserContext": incognito,
        "timeout": 1000 * TIMEOUT,
        "viewport": {"width": 1280, "height": 800},
        "chromeLaunchConfig": {
            "executablePath": find_browser(),
            "args": [*flags, "--disable-gpu", *["--no-sandbox"] * is_root()],
        },
    }
    # Bare strings share one configuration, so that pages would close each other's contexts.
    config = {"defaults": defaults, "urls": [{"url": url} for url in urls]}
    (folder / "config.json").write_text(json.dumps(config))
    done = run(["node_modules/.bin/pa11y-ci", "--config", "config.json", "--json"], folder)
    pages = json.loads(done.output)["results"].values()
    judged = [issues for issues in pages if all("runnerExtras" in issue for issue in issues)]
    failures = [
        rule
        for issues in judged
        for rule in {i["code"] for i in issues if not i["runnerExtras"]["needsFurtherReview"]}
    ]
    return done, len(judged), failures


@contextmanager
def served(folders):
    """The server, and each site's folder by its origin."""
    web = Web([])
    sites = {web.open_port(name, partial(serve, root)): root for name, root in folders.items()}
    with web:
        yield web, sites


def made_by(name):
    version = make_checker(CheckSettings("wcag")).version
    browser = subprocess.run([find_browser(), "--version"], capture_output=True, text=True)
    release = " ".join(browser.stdout.split()[:2])
    return f"Made by `make report-{name}` with {version},\n{release}; {machine()}."


def spread(values):
    if len(values) == 1:
        return f"{values[0]:.2f}"
    return f"{statistics.median(values):.2f} ({min(values):.2f} to {max(values):.2f})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=100)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    pa11y = install_pa11y(load_engine().name.split()[1])
    ours, theirs = [], []
    with served(debian_sites()) as (_, sites):
        urls = draw(sites, options.pages)
        for _ in range(options.rounds):
            ours.append(run_audit(sites, urls))
            theirs.append(run_pa11y(pa11y, urls, incognito=True))
        shared = [run_pa11y(pa11y, urls, incognito=False)]
    runs = {"audit --check wcag": ours, "pa11y-ci": theirs, "pa11y-ci, one context": shared}
    # The doubt goes to pa11y-ci.
    rates = [
        [(judged if each is ours else len(urls)) / done.seconds for done, judged, _ in each]
        for each in runs.values()
    ]
    ratios = [a / b for a, b in zip(*rates[:2], strict=True)]
    rows = [
        [name, len(each), min(r[1] for r in each), spread(rate), spread(cpu)]
        for (name, each), rate in zip(runs.items(), rates, strict=True)
        for cpu in [[done.cpu / len(urls) for done, _, _ in each]]
    ]
    failures = [each[0][2] for each in runs.values()]
    found = [[rule, *(f.count(rule) for f in failures)] for rule in sorted(set().union(*failures))]
    text = f"""
# Speed of the WCAG check

The audit does **{spread(ratios)} times** as many pages a second as pa11y-ci {PA11Y_CI}: the median and
range of {options.rounds} rounds, in which the two take turns. The target is {TARGET}. Both keep one page's cookies
and storage from the next. Against pa11y-ci with that turned off (`useIncognitoBrowserContext`), the
figure is **{statistics.median(rates[0]) / rates[2][0]:.2f}**.

{table(["command", "runs", "pages judged", "pages a second", "CPU seconds a page"], rows)}

{made_by("wcag_speed")}
All get the same {len(urls)} pages, drawn at random from Debian's manuals of Apache, CMake, Django, SQLite
and pytest, and served on loopback. They work on {CONCURRENCY} at once, in the same browser, with the same release
of axe and the same rules. A run is the whole command, start-up included, and its CPU counts every child
process. pa11y-ci's rate counts every page, also one on which it ended in an error; ours counts those judged.
Judged pages that fail each rule, in the first run:

{table(["rule", *runs], found)}

## Where the time goes

In a profile of 30 of these pages, axe's own rules take about two fifths of all CPU, and colour contrast
is about two thirds of that. Chromium's main process takes a sixth, laying pages out and running their
scripts as much, and Python and Playwright's driver together a seventh.
"""
    write_report("wcag_speed", text)


if __name__ == "__main__":
    main()
