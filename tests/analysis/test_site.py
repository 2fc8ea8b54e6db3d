"""A site's rules a page, its site-wide rules and its fixes."""

from dataclasses import astuple

import pytest
from output_samples import AXE, BYPASS, LOGO, faint, run_info, summarised

from auditor.pages import Finding


def site_wide(pages, **options):
    return [rule.rule for rule in summarised(pages, **options).rules if rule.site_wide]


def test_rules_a_page_count_neither_reviews_nor_ignored_rules():
    pages = [[LOGO, faint(0), BYPASS], [LOGO], [BYPASS], [faint(3)]]
    assert astuple(summarised(pages, size=4).rules_per_page) == (1, 1, 1)
    run = run_info(**AXE, ignored=("image-alt",))
    assert summarised(pages, size=4, run=run).rules_per_page.estimate == 0.5


def test_a_chosen_page_stands_for_itself_in_rules_a_page():
    site = summarised([[LOGO, faint(0)]] * 10 + [[LOGO]] * 10, size=100, hubs=10)
    assert site.rules_per_page.estimate == pytest.approx((10 * 2 + 90 * 1) / 100)


def test_the_share_without_site_wide_rules_is_that_of_ignoring_them():
    pages = [[LOGO] + [faint(n)] * (n < 10) for n in range(40)]
    site, rescored = (summarised(pages, run=run_info(ignored=r)) for r in ((), ("image-alt",)))
    assert (site.estimate, site_wide(pages)) == (0, ["image-alt"])
    assert astuple(site.without_site_wide) == (0.75, rescored.low, rescored.high)
    assert rescored.without_site_wide is None


@pytest.mark.parametrize(
    ("pages", "options", "expected"),
    [
        pytest.param([[LOGO]] * 19 + [[]], {}, True, id="nearly every page"),
        pytest.param([[LOGO]] * 16 + [[]] * 4, {}, False, id="four in five"),
        pytest.param([[faint(n)] for n in range(20)], {}, False, id="each at its own place"),
        pytest.param([[LOGO]] * 4, {}, False, id="too few pages"),
        pytest.param([[LOGO]] * 6, {"size": 6, "hubs": 6}, True, id="a census"),
        pytest.param([[LOGO]] * 9, {"hubs": 9}, False, id="no random draw"),
        pytest.param([[]] * 3 + [[LOGO]] * 17, {"hubs": 3}, True, id="hubs of another template"),
        pytest.param([[LOGO]] * 20, {"run": run_info(check="pdf")}, False, id="documents"),
    ],
)
def test_which_rules_are_site_wide(pages, options, expected):
    assert bool(site_wide(pages, **options)) == expected


@pytest.mark.parametrize(
    ("place", "extract", "expected"),
    [
        ("line {n}, column 3", '</p>\n<div><img src="{up}logo.png"></div>', True),
        ("line {n}, column 3", 'page {n:03}. <img src="logo.png"></div>', True),
        ("line {n}, column 3", 'page {n:03}. <img src="{n}.png">{n:06}', False),
        ("line 1, column 1", "<html>{n}", True),
        ("div:nth-child({n}) > a", '<a href="{up}index.html"></a>', True),
        ("footer > p", "<p>Changed on day {n}</p>", True),
        ("img", '<img src="photo{n}.jpg">', False),
        ("html", '<html class="page-{n}">', True),
    ],
)
def test_a_place_is_the_same_though_lines_depths_and_selectors_move(place, extract, expected):
    def found(n):
        values = {"n": n, "up": "../" * (n % 4)}
        return Finding("rule", "", place.format(**values), extract.format(**values))

    assert bool(site_wide([[found(n)] for n in range(20)])) == expected


def test_a_site_wide_rules_example_is_the_common_place():
    odd = Finding("image-alt", "", "#photo", '<img id="photo">')
    (rule,) = summarised([[odd]] + [[LOGO]] * 19).rules
    assert (rule.site_wide, rule.example, rule.place) == (True, "https://a.example/1", "#logo")


def test_the_first_fix_frees_the_most_pages_a_rule():
    other = Finding("label", "")
    site = summarised([[LOGO, other]] * 6 + [[faint(0)]] * 4, size=10)
    steps = [(fix.rules, fix.estimate) for fix in site.fixes]
    assert steps == [(("color-contrast",), 0.4), (("color-contrast", "image-alt", "label"), 1)]
