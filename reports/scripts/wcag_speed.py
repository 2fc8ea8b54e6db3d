"""`audit --check wcag` beside pa11y-ci on Debian's manuals, and its memory over a long run.

python reports/wcag_speed.py                               on an idle Linux machine, with npm
python reports/wcag_speed.py --pages 10 --memory-pages 20  a trial: prints, and writes no report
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
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import quote

import psutil
from common import debian_sites, machine, table, write_report

from auditor.checks.axe.browser import PAGES_A_BROWSER, find_browser, is_root
from auditor.checks.factory import make_checker
from auditor.settings import CheckSettings
from sitesim.folder import serve_file
from sitesim.server import Web

PAGES, MEMORY_PAGES = 200, 1000
SMALL_BYTES = 20_000
CONCURRENCY = os.cpu_count()
TIMEOUT = 300
TARGET = 1.8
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


def speed(sites, count, version):
    urls = draw(sites, count)
    pa11y = install_pa11y(version.split()[1].rstrip(","))
    runs = {
        "audit --check wcag": run_audit(sites, urls),
        "pa11y-ci": run_pa11y(pa11y, urls, incognito=True),
        "pa11y-ci, one context": run_pa11y(pa11y, urls, incognito=False),
    }
    counted = [runs["audit --check wcag"][1], len(urls), len(urls)]  # the doubt goes to pa11y-ci
    rates = [n / done.seconds for n, (done, _, _) in zip(counted, runs.values(), strict=True)]
    rows = [
        [name, judged, f"{done.seconds:.0f}", f"{rate:.2f}", f"{done.cpu / len(urls):.2f}"]
        for (name, (done, judged, _)), rate in zip(runs.items(), rates, strict=True)
    ]
    failures = [rules for _, _, rules in runs.values()]
    found = [[rule, *(f.count(rule) for f in failures)] for rule in sorted(set().union(*failures))]
    return f"""## Speed

The audit does **{rates[0] / rates[1]:.2f} times** as many pages a second as pa11y-ci {PA11Y_CI}. The target
is {TARGET}. Both keep one page's cookies and storage from the next. Against pa11y-ci with that turned
off (`useIncognitoBrowserContext`), the figure is **{rates[0] / rates[2]:.2f}**.

{table(["command", "pages judged", "seconds", "pages a second", "CPU seconds a page"], rows)}

All get the same {len(urls)} pages, drawn at random from five manuals, and work on
{CONCURRENCY} at once, in the same browser, with the same release of axe and the same rules.
Each is one run of the whole command, start-up included, and its CPU counts every child process.
pa11y-ci's rate counts every page, also one on which it ended in an error; ours counts those judged.
Judged pages that fail each rule:

{table(["rule", *runs], found)}"""


def tree_megabytes():
    total = 0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total / 1e6


def memory(sites, count, web):
    urls = draw(sites, count, SMALL_BYTES)
    web.log.clear()
    samples = []  # pages requested so far, and megabytes

    def watch():
        samples.append((sum(entry.kind == "page" for entry in web.log[:]), tree_megabytes()))

    def between(low, high):
        return [size for pages, size in samples if low < pages <= high] or [float("nan")]

    _, judged, _ = run_audit(sites, urls, watch)
    step = max(1, len(urls) // 10)
    rows = [
        [f"{low + 1} to {low + step}", f"{statistics.median(sizes):.0f}", f"{max(sizes):.0f}"]
        for low in range(0, len(urls), step)
        for sizes in [between(low, low + step)]
    ]
    span = min(PAGES_A_BROWSER, len(urls) // 2)
    first = statistics.median(between(0, span))
    last = statistics.median(between(len(urls) - span, len(urls)))
    return f"""## Memory

The median is {first:.0f} MB over the first {span} pages and
{last:.0f} MB over the last {span}: a change of **{last / first - 1:+.0%}**.
A browser is replaced after {PAGES_A_BROWSER} pages, so such spans are alike.

{table(["pages", "median MB", "peak MB"], rows)}

This is the proportional set size of the audit and all its child processes, read each second, while
it judged {judged:,} of {len(urls):,} different pages. They are all under
{SMALL_BYTES // 1000} KB, so that no single large page hides a trend."""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=PAGES)
    parser.add_argument("--memory-pages", type=int, default=MEMORY_PAGES)
    options = parser.parse_args()
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    version = make_checker(CheckSettings("wcag")).version
    browser = subprocess.run([find_browser(), "--version"], capture_output=True, text=True)
    web = Web([])
    sites = {
        web.open_port(name, partial(serve, root)): root for name, root in debian_sites().items()
    }
    with web:
        text = f"""
# Speed and memory of the WCAG check

Made by `make report-wcag_speed` with {version},
{" ".join(browser.stdout.split()[:2])}; {machine()}.
The pages are Debian's manuals of Apache, CMake, Django, SQLite and pytest, served on loopback.

{speed(sites, options.pages, version)}

{memory(sites, options.memory_pages, web)}
"""
    if options.pages >= PAGES and options.memory_pages >= MEMORY_PAGES:
        write_report("wcag_speed", text)
    else:
        print(text)


if __name__ == "__main__":
    main()
