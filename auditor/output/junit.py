"""A result as JUnit XML: one test case a site, in agreement with the `--fail-under` gate."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from auditor.analysis.gates import is_mostly_unjudged, lies_below
from auditor.output import wording
from auditor.output.text import level, plain
from auditor.results import Result, SiteResult


def result_junit(result: Result, fail_under: float | None = None) -> str:
    """Without a threshold, a site fails if any of its scored pages does."""
    run = result.run
    root = Element("testsuites", name="lakg-audit")
    suite = _add(root, "testsuite", name=f"lakg-audit {run.check}", time=f"{run.seconds:.3f}")
    if run.started:
        suite.set("timestamp", plain(run.started[:19]))
    properties = _add(suite, "properties")
    for label, text in [
        *wording.run_facts(result),
        ("Intervals", wording.interval_meaning(result)),
    ]:
        _add(properties, "property", name=label.lower(), value=text)

    group = f"audit.{run.check}"
    for site in result.sites:
        case = _add(suite, "testcase", classname=group, name=site.site, time="0")
        _judge(case, site, wording.measure(run), fail_under)
    if not run.complete or all(site.status == "duplicate" for site in result.sites):
        case = _add(suite, "testcase", classname=group, name="the run", time="0")
        message = "no site was checked" if run.complete else "the run is unfinished"
        _add(case, "error", type="incomplete", message=message)

    for total, tag in ("tests", ""), ("failures", "/failure"), ("errors", "/error"):
        for element in root, suite:
            element.set(total, str(len(suite.findall(f"testcase{tag}"))))
    suite.set("skipped", str(len(suite.findall("testcase/skipped"))))
    indent(root)
    # Character references keep the text right on a stream of any encoding.
    body = tostring(root, encoding="us-ascii").decode("ascii")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


def _judge(case: Element, site: SiteResult, measure: str, fail_under: float | None) -> None:
    if site.status == "duplicate":
        _add(case, "skipped", message=wording.why_no_estimate(site))
        return
    if site.estimate is None or site.low is None or site.high is None:
        _add(case, "error", type=site.status, message=wording.why_no_estimate(site))
        return
    summary = f"Share of {measure}: {wording.share(site.estimate, site.low, site.high)}"
    if fail_under is None and site.passed < site.scored:
        details = _add(case, "failure", type="pages-fail", message=summary)
    elif fail_under is not None and lies_below(site, fail_under):
        message = f"{summary}, below {level(fail_under)}"
        details = _add(case, "failure", type="fail-under", message=message)
    elif is_mostly_unjudged(site):
        details = _add(case, "error", type="unjudged", message="most pages could not be judged")
    else:
        details = _add(case, "system-out")
    lines = [summary, wording.sample(site), *filter(None, [site.reason]), *site.notes]
    lines += [f"{label}: {text}" for label, text in wording.skip_facts(site.skipped)]
    lines += [f"{', '.join(fix.rules)}: {gain}" for _, gain, fix in wording.fix_steps(site)]
    lines += [
        f"{rule.rule}: {wording.share(rule.estimate, rule.low, rule.high)} of pages, "
        f"such as {rule.example} {rule.place}".rstrip()
        for rule in site.rules
    ]
    details.text = "\n".join(map(plain, lines))


def _add(parent: Element, tag: str, **attributes: str) -> Element:
    return SubElement(parent, tag, {name: plain(text) for name, text in attributes.items()})
