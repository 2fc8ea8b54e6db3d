from dataclasses import replace

import pytest
from output_samples import counted, result_of, site

from auditor.analysis.comparison import compare
from auditor.analysis.gates import fail_on_regression, fail_under
from auditor.estimation.share import Counts
from auditor.results import SiteResult

GOOD, BAD, OTHER = site("a", 90, 100), site("a", 20, 100), site("b", 90, 100)
GONE = SiteResult("a", "unreachable", "no answer")
TWIN = SiteResult("a", "duplicate", "it lands on b")
TIMING_OUT = counted("a", Counts(9, 10, 1990, unjudged=90))


@pytest.mark.parametrize(
    ("result", "code", "words"),
    [
        (result_of(GOOD, OTHER), 0, "passed"),
        (result_of(site("a", 45, 100)), 0, "reaches below for a"),
        (result_of(site("a", 50, 100, size=100)), 0, "passed"),
        (result_of(TWIN, OTHER), 0, "passed"),
        (result_of(site("a", 49, 100, size=100)), 1, "below 50% for a"),
        (result_of(BAD, replace(GONE, site="b"), complete=False), 1, "below 50% for a"),
        (result_of(GONE, OTHER), 3, "no estimate for a"),
        (result_of(GOOD, complete=False), 3, "unfinished"),
        (result_of(TWIN), 3, "no site was checked"),
        (result_of(), 3, "no site was checked"),
    ],
)
def test_fail_under(result, code, words):
    found, sentence = fail_under(result, 0.5)
    assert found == code and words in sentence


def test_a_share_equal_to_the_threshold_passes_despite_floating_point():
    assert fail_under(result_of(site("a", 7, 1000, size=1000)), 0.7 * 0.01)[0] == 0
    assert fail_under(result_of(site("a", 35, 100, size=100)), 35 * 0.01)[0] == 0


@pytest.mark.parametrize(
    ("before", "after", "settings", "code", "words"),
    [
        ([GOOD], [site("a", 85, 100)], {}, 0, "1 of 1 compared"),
        ([BAD], [GOOD], {}, 0, "passed"),
        ([GONE, OTHER], [GONE, OTHER], {}, 0, "1 of 2 compared"),
        ([GOOD, OTHER], [TWIN, OTHER], {}, 0, "1 of 2 compared"),
        ([GOOD], [BAD], {"complete": False}, 1, "fell for a"),
        ([GOOD, OTHER], [GONE, OTHER], {}, 3, "a could no longer be checked"),
        ([GOOD], [TIMING_OUT], {}, 3, "a could no longer be checked"),
        ([GOOD], [OTHER], {}, 3, "no site has an estimate in both"),
        ([GONE], [GOOD], {}, 3, "no site has an estimate in both"),
        ([GOOD], [GOOD], {"complete": False}, 3, "later run is unfinished"),
        ([GOOD], [GOOD], {"check": "wcag"}, 3, "different checks"),
    ],
)
def test_fail_on_regression(before, after, settings, code, words):
    comparison = compare(result_of(*before), result_of(*after, id=2, **settings))
    found, sentence = fail_on_regression(comparison)
    assert found == code and words in sentence


def test_no_gate_passes_a_site_whose_pages_were_mostly_unjudged():
    def gate(unjudged):
        return fail_under(
            result_of(counted("https://a.example/", Counts(5, 5, 90, unjudged=unjudged))), 0.1
        )

    assert (gate(5)[0], gate(6)[0]) == (0, 3)


def test_a_comparison_warns_of_another_browser():
    one = result_of(site("https://a.example/", 5, 10))
    before, after = (
        replace(one, run=replace(one.run, id=n, browser=f"Chromium {n}")) for n in (1, 2)
    )
    assert any("browser" in warning for warning in compare(before, after).warnings)


@pytest.mark.parametrize("other", [{"keep_views": False}, {"checker": "PDF, since 2018-09-23"}])
def test_a_fall_in_another_population_is_no_regression(other):
    before = result_of(GOOD, keep_views=True)
    after = result_of(BAD, id=2, **{"keep_views": True, **other})
    assert fail_on_regression(compare(before, after))[0] == 3
