"""A result as JUnit XML: one test case a site, in agreement with the `--fail-under` gate."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from auditor.analysis.gates import is_mostly_unjudged, lies_below
from auditor.output import repairs, summary, wording
from auditor.output.names import listed_name
from auditor.output.text import level, plain, share
from auditor.results import Result, RunInfo, SiteResult
from auditor.rule_names import rule_name

_NOTHING_TO_CHECK = ("duplicate", "no-documents")


def result_junit(result: Result, fail_under: float | None = None) -> str:
    """Without a threshold, a site fails if any of its scored pages does."""
    run = result.run
    root = Element("testsuites", name="lakg-audit")
    suite = _add(root, "testsuite", name=f"lakg-audit {run.check}", time=f"{run.seconds:.3f}")
    if run.started:
        suite.set("timestamp", plain(run.started[:19]))
    properties = _add(suite, "properties")
    for label, text in [
        *summary.group_facts(result),
        *wording.run_facts(result),
        ("Intervals", wording.interval_meaning(result)),
    ]:
        _add(properties, "property", name=label.lower(), value=text)

    group = f"audit.{run.check}"
    for site in result.sites:
        case = _add(suite, "testcase", classname=group, name=site.site, time="0")
        _judge(case, site, run, fail_under)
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


def _judge(case: Element, site: SiteResult, run: RunInfo, fail_under: float | None) -> None:
    if site.status in _NOTHING_TO_CHECK:
        _add(case, "skipped", message=wording.why_no_estimate(site))
        return
    if site.estimate is None or site.low is None or site.high is None:
        _add(case, "error", type=site.status, message=wording.why_no_estimate(site))
        return
    unit = wording.unit(run)
    figure = f"Share of {wording.measure(run)}: {share(site.estimate, site.low, site.high)}"
    if fail_under is None and site.passed < site.scored:
        details = _add(case, "failure", type="pages-fail", message=figure)
    elif fail_under is not None and lies_below(site, fail_under):
        message = f"{figure}, below {level(fail_under)}"
        details = _add(case, "failure", type="fail-under", message=message)
    elif is_mostly_unjudged(site):
        details = _add(case, "error", type="unjudged", message=f"most {unit}s could not be judged")
    else:
        details = _add(case, "system-out")
    lines = [listed_name(site.columns), figure, wording.sample(site), site.reason, *site.notes]
    if site.rules_per_page:
        lines.append(f"Rules broken a {unit}: {wording.rules_per_page(site)}")
    lines.append(repairs.without_site_wide(site))
    lines += [f"{label}: {text}" for label, text in wording.skip_facts(site.skipped, run)]
    lines += [
        f"{', '.join(map(rule_name, fix.rules))}: {step.gain}"
        for fix, step in zip(site.fixes, repairs.steps(site), strict=True)
    ]
    lines += [
        f"{repairs.label(rule)}: {share(rule.estimate, rule.low, rule.high)} of {unit}s, "
        f"such as {rule.example} {rule.place}".rstrip()
        for rule in site.rules
    ]
    details.text = "\n".join(map(plain, filter(None, lines)))


def _add(parent: Element, tag: str, **attributes: str) -> Element:
    return SubElement(parent, tag, {name: plain(text) for name, text in attributes.items()})
