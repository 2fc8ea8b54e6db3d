"""Success criteria: their table, each one's share, and which are not tested."""

from dataclasses import replace

import pytest
from output_samples import AXE, BYPASS, LOGO, faint, result_of, run_info, summarised

from auditor.analysis.criteria import coverage, criteria_of
from auditor.analysis.wcag import CRITERIA


def of_standard(name):
    return run_info(check="both", checker=f"Nu 26; axe-core 4.12.1, WCAG {name}, 1280x800")


def numbers(criteria):
    return [criterion.number for criterion in criteria]


# W3C's own counts. WCAG 2.2 adds six at these levels, and removes 4.1.1.
@pytest.mark.parametrize(
    ("name", "number"),
    [("2.0 A", 25), ("2.0 AA", 38), ("2.1 A", 30), ("2.1 AA", 50), ("2.2 A", 31), ("2.2 AA", 55)],
)
def test_each_standard_has_its_criteria_each_in_one_class(name, number):
    run = of_standard(name)
    classes = coverage(replace(result_of(), run=run))
    assert len(criteria_of(run)) == number
    assert sorted(numbers(c for kind in classes for c in kind)) == sorted(criteria_of(run))


def test_a_page_fails_a_criterion_once_however_many_rules_say_so():
    link = replace(LOGO, rule="area-alt", criteria=("1.1.1", "2.4.4", "2.4.9"))
    site = summarised([[LOGO, link], [LOGO], [link], [BYPASS], []], size=5)
    found = [(c.criterion, c.name, c.level, c.clause, c.pages, c.estimate) for c in site.criteria]
    assert found == [
        ("1.1.1", "Non-text Content", "A", "9.1.1.1", 3, 0.6),
        ("2.4.4", "Link Purpose (In Context)", "A", "9.2.4.4", 2, 0.4),
    ]


def test_a_criterion_of_one_rule_has_that_rules_interval():
    site = summarised([[faint(n)] * (n % 3 == 0) for n in range(30)], hubs=5)
    (rule,), (found,) = site.rules, site.criteria
    assert (found.estimate, found.low, found.high) == (rule.estimate, rule.low, rule.high)


def test_clauses_are_chapter_10_for_documents_and_missing_for_wcag_22():
    pages = [[replace(LOGO, criteria=("1.1.1", "2.4.5", "2.5.8"))]]
    for run, clauses in (
        (run_info(check="pdf"), ["10.1.1.1", None]),
        (of_standard("2.2 AA"), ["9.1.1.1", "9.2.4.5", None]),
    ):
        assert [found.clause for found in summarised(pages, run=run).criteria] == clauses


def test_a_criterion_whose_rules_are_all_ignored_is_not_tested():
    plain, ignoring = (coverage(result_of(**AXE, ignored=r)) for r in ((), ("color-contrast",)))
    assert "1.4.3" in numbers(plain.tested) and "1.4.3" in numbers(ignoring.not_tested)
    assert "2.4.7" in numbers(plain.not_tested) and "2.4.1" in numbers(plain.review_only)


def test_a_criterion_that_another_axe_failed_is_tested():
    site = summarised([[replace(LOGO, rule="focus-new", criteria=("2.4.7",))]])
    assert "2.4.7" in numbers(coverage(result_of(site, **AXE)).tested)


def test_an_html_run_has_no_criteria():
    assert coverage(result_of()) == ([], [], [])
    assert summarised([[LOGO]], run=run_info()).criteria == ()


def test_the_criteria_tested_on_documents_are_those_of_the_pdf_rules():
    pytest.importorskip("pikepdf")
    from auditor.checks.pdf.rules import RULES

    listed = {(rule, c.number) for c in CRITERIA for rule in c.rules if rule.startswith("pdf-")}
    assert listed == {(name, number) for name, rule in RULES.items() for number in rule.criteria}
    assert numbers(coverage(result_of(check="pdf")).tested) == sorted({n for _, n in listed})
