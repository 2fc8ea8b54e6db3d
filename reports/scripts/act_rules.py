"""Our outcomes on the W3C's ACT test cases, beside the expected ones and plain axe-core's.

python reports/scripts/act_rules.py [--cases N]      (with --cases, prints and writes no report)
"""

import argparse
import asyncio
import json
import mimetypes
import threading
from collections import Counter, defaultdict
from contextlib import contextmanager, suppress
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import httpx
from common import SHARED, machine, table, write_report
from playwright.async_api import Error, async_playwright

from auditor.checks.axe.browser import find_browser, is_root
from auditor.checks.axe.checker import axe_tags
from auditor.checks.axe.engine import load_engine
from auditor.checks.factory import make_checker
from auditor.checks.interface import Redirect
from auditor.pages import AssetRequest, Document, Skip, Skipped
from auditor.settings import CheckSettings

CASES = SHARED / "act-rules"
PREFIX = "/WAI/content-assets/wcag-act-rules"
SETTINGS = CheckSettings("wcag", "2.2-AA", timeout=300)
TAGS = axe_tags(SETTINGS.standard)
PLAIN_RUN = """async tags => {
    const results = await axe.run({runOnly: tags});
    const places = (list, review) => list.map(rule => [rule.id, [review, rule.nodes.length]]);
    return Object.fromEntries(
        [...places(results.incomplete, true), ...places(results.violations, false)]);
}"""


class Handler(SimpleHTTPRequestHandler):
    def __init__(self, *arguments):
        super().__init__(*arguments, directory=CASES)

    def translate_path(self, path):
        return super().translate_path(path.removeprefix(PREFIX))

    def guess_type(self, path):
        kind = mimetypes.guess_type(path)[0] or "application/octet-stream"
        return f"{kind}; charset=utf-8" if kind.startswith("text/") else kind

    def log_message(self, *_):
        pass


@contextmanager
def serve():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


class Plain:
    """axe-core with its defaults, among the page's own scripts, on a page loaded over HTTP."""

    async def open(self, playwright, origin):
        self.origin = origin
        self.browser = await playwright.chromium.launch(
            executable_path=find_browser(),
            chromium_sandbox=not is_root(),
            args=[
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                "--no-proxy-server",
                "--renderer-process-limit=1",
            ],
        )
        self.page = await self.browser.new_page(viewport={"width": 1280, "height": 800})
        self.page.set_default_timeout(300_000)
        await self.page.route("**/*", self.route)

    async def route(self, route):
        request = route.request
        # A case that refreshes would otherwise be gone before axe ran.
        leaves = request.is_navigation_request() and request.frame is self.page.main_frame
        if leaves and request.url == self.arriving:
            self.arriving = None
            await route.continue_()
        elif leaves or not request.url.startswith(f"{self.origin}/"):
            await route.abort("aborted")
        else:
            await route.continue_()

    async def rules(self):
        """For each ACT rule that axe implements, those of its axe rules that we run."""
        await self.page.evaluate(load_engine().source)
        implemented = defaultdict(set)
        for rule in await self.page.evaluate("axe.getRules()"):
            tags = set(rule["tags"])
            is_run = tags & set(TAGS) and not tags & {"experimental", "deprecated"}
            for act in rule.get("actIds") or ():
                implemented[act] |= {rule["ruleId"]} if is_run else set()
        return implemented

    async def findings(self, url):
        self.arriving = url
        await self.page.goto(url)
        for frame in self.page.frames:
            with suppress(Error, TimeoutError):  # a frame that never got a document
                await asyncio.wait_for(frame.evaluate(load_engine().source + ";0"), 60)
        return await self.page.evaluate(PLAIN_RUN, TAGS)


async def judge_all(origin, limit):
    """The implemented ACT rules, and each case with both sets of findings."""
    checker, plain = make_checker(SETTINGS), Plain()
    async with async_playwright() as playwright, httpx.AsyncClient(trust_env=False) as client:

        async def load(request):
            url = request.url
            if not url.startswith(f"{origin}/"):
                return Skipped(Skip.OFF_SITE, "not on loopback")
            response = await client.get(url, timeout=300)
            return Document(url, response.content, dict(response.headers), response.status_code)

        async def ours(url):
            outcome = await checker.check(await load(AssetRequest(url)), load)
            outcome = outcome.staying if isinstance(outcome, Redirect) else outcome
            if isinstance(outcome, Skipped):
                return outcome.detail
            return {finding.rule: [finding.review, finding.count] for finding in outcome.findings}

        await plain.open(playwright, origin)
        rules = await plain.rules()
        cases = json.loads((CASES / "testcases.json").read_text(encoding="utf-8"))["testcases"]
        cases = [case for case in cases if case.get("approved") and case["ruleId"] in rules]
        cases = cases[:: max(1, len(cases) // limit)] if limit else cases
        try:
            for case in cases:
                url = f"{origin}{PREFIX}/{case['relativePath']}"
                case["ours"], case["plain"] = await asyncio.gather(ours(url), plain.findings(url))
        finally:
            await checker.close()
        return f"{checker.version}, Chromium {plain.browser.version}", rules, cases


def outcome(findings, rules):
    if isinstance(findings, str):
        return "unjudged"
    reviews = [findings[rule][0] for rule in rules if rule in findings]
    return "none" if not reviews else "review" if all(reviews) else "failed"


def row(name, axe_rules, cases, rules):
    tally = Counter(
        (case["expected"] == "failed", outcome(case["ours"], rules[case["ruleId"]]))
        for case in cases
    )
    kinds = [(True, "failed"), (True, "review"), (True, "none")]
    kinds += [(False, "none"), (False, "review"), (False, "failed")]
    same = sum(case["ours"] == case["plain"] for case in cases)
    return [name, axe_rules, len(cases), *(tally[kind] for kind in kinds), same]


def report(version, rules, cases):
    names = {case["ruleId"]: case["ruleName"] for case in cases}  # a rule may have been renamed
    by_rule = defaultdict(list)
    for case in cases:
        by_rule[case["ruleId"], names[case["ruleId"]]].append(case)
    run = {key: group for key, group in sorted(by_rule.items()) if rules[key[0]]}
    rows = [
        row(f"{name} ({act})", ", ".join(sorted(rules[act])), group, rules)
        for (act, name), group in run.items()
    ]
    rows.append(row("**all**", "", [case for group in run.values() for case in group], rules))
    header = ["ACT rule", "axe rules", "cases", "fails: found", "fails: review", "fails: missed"]
    header += ["others: clear", "others: review", "others: failed", "same as plain axe"]
    not_run = [f"{name} ({act})" for act, name in sorted(by_rule.keys() - run.keys())]
    differing = [
        [case["relativePath"], f"`{case['ours']}`", f"`{case['plain']}`"]
        for case in cases
        if case["ours"] != case["plain"]
    ]
    wrong = [
        [case["relativePath"], case["testcaseTitle"], found]
        for (act, _), group in run.items()
        for case in group
        if (found := outcome(case["ours"], rules[act])) != "review"
        and (found == "failed") != (case["expected"] == "failed")
    ]
    return f"""
# WCAG verdicts on the W3C's ACT test cases

Of {len(cases)} approved cases for the ACT rules that axe implements, **{len(differing)} differ from
plain axe-core** and {sum(isinstance(case["ours"], str) for case in cases)} could not be judged.
Two results are the same when every rule of the standard, and not only the case's own, has the same
outcome and the same number of places.

{table(["case", "ours", "plain axe"], differing) if differing else ""}

Made by `make report-act_rules` with {version}; {machine()}.
The cases are those of w3c/wcag-act-rules, served on loopback with every other address blocked.
Plain axe is the same release with its default options and the same tags, evaluated among the page's
own scripts after the load event, in a browser that fetches the page itself.

## Beside the expected outcomes

"Fails" are the cases that the W3C expects to fail, and "others" those that pass or to which the
rule does not apply. "Review" fails no page.

{table(header, rows)}

axe implements these only in rules that we do not run (level AAA, best practice or experimental), so
their cases count in the comparison with plain axe alone: {"; ".join(not_run) or "none"}.

## Cases with an outcome other than the expected one

The rules 09o5cg and bisz58 are of level AAA, which asks more than the axe rules that we run. The
copy of the cases has no scripts, audio or video among its assets, so a case that needs one is not
shown as its authors meant.

{table(["case", "expected", "our finding"], wrong)}
""".replace("\n\n\n\n", "\n\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, help="try about this many cases")
    limit = parser.parse_args().cases
    with serve() as origin:
        text = report(*asyncio.run(judge_all(origin, limit)))
    print(text) if limit else write_report("act_rules", text)


if __name__ == "__main__":
    main()
