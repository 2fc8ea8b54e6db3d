"""From settings to a checker, and what is said when a part is missing."""

import asyncio
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from wcag_support import FAINT, Assets, failed, needs_browser, page

from auditor.checks import factory
from auditor.checks.combined import CombinedChecker
from auditor.checks.factory import make_checker
from auditor.checks.interface import Judgement
from auditor.cluster import place_checker
from auditor.errors import CheckerError, InputError
from auditor.pages import Finding, Skip, Skipped
from auditor.settings import STANDARDS, CheckSettings


@pytest.mark.parametrize(
    "bad",
    [
        {"check": "css"},
        {"standard": "2.1-AAA"},
        {"viewport": (0, 800)},
        {"timeout": 0},
        {"workers": 0},
    ],
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        CheckSettings(**bad)


def test_the_html_check_imports_no_extra():
    code = """import sys; from auditor.checks.factory import *
make_checker(CheckSettings()); print({"playwright", "distributed"} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(
    ("settings", "extra"), [({"check": "both"}, "wcag"), ({"cluster": "127.0.0.1:1"}, "cluster")]
)
def test_a_missing_extra_is_named(monkeypatch, settings, extra):
    monkeypatch.setattr(factory, "find_spec", lambda _: None)
    with pytest.raises(CheckerError, match=rf"\.\[{extra}\]"):
        place_checker(CheckSettings(**settings))


def start(**settings):
    async def main():
        checker = make_checker(CheckSettings("wcag", **settings))
        try:
            await checker.start()
        finally:
            await checker.close()

    asyncio.run(main())


@needs_browser
def test_a_missing_or_wrong_browser_gets_one_sentence(monkeypatch, tmp_path):
    with pytest.raises(CheckerError, match="is not a program"):
        start(browser=tmp_path / "chrome")
    with pytest.raises(CheckerError, match=r"^The browser .* would not start .*\.$"):
        start(browser=sys.executable)
    monkeypatch.setattr("auditor.checks.axe.browser.find_browser", lambda _: None)
    monkeypatch.setenv("PLAYWRIGHT_BROWSERS_PATH", str(tmp_path))
    with pytest.raises(CheckerError, match="install Chromium or Chrome"):
        start()


@needs_browser
def test_the_version_names_what_decides_a_verdict():
    assert make_checker(CheckSettings("wcag")).version == "axe-core 4.12.1, WCAG 2.1 AA, 1280x800"
    both = make_checker(CheckSettings("both", "2.0-A", (320, 600))).version
    assert both.startswith("Nu ")
    assert both.endswith("; axe-core 4.12.1, WCAG 2.0 A, 320x600")


@needs_browser
@given(st.sampled_from(STANDARDS), st.sampled_from(STANDARDS))
def test_a_standard_takes_in_just_those_below_it(one, other):
    from auditor.checks.axe.checker import axe_tags

    is_below = all(a <= b for a, b in zip(one.split("-"), other.split("-"), strict=True))
    assert (set(axe_tags(one)) <= set(axe_tags(other))) == is_below
    assert axe_tags("2.1-A") == ["wcag2a", "wcag21a"]


@needs_browser
def test_both_finds_the_faults_of_each():
    async def main():
        checker = make_checker(CheckSettings("both", timeout=60))
        try:
            body = f'{FAINT}<p id="a">One</p><p id="a"><a href="/b">Two</a></p>'
            return await checker.check(page(body), Assets())
        finally:
            await checker.close()

    outcome = asyncio.run(main())
    assert failed(outcome) == {"duplicate-id", "color-contrast"}
    assert outcome.links == ("http://site.test/b",)


class Fixed:
    version, capacity = "fixed", 1

    def __init__(self, outcome):
        self.outcome = outcome

    async def check(self, page, load):
        return self.outcome


def both(html, wcag):
    return asyncio.run(CombinedChecker(Fixed(html), Fixed(wcag)).check(page(), Assets()))


def test_both_has_no_verdict_unless_each_has():
    fails, unknown = Judgement((Finding("a", "A"),)), Skipped(Skip.CHECKER, "crashed")
    assert both(fails, unknown) == both(unknown, fails) == unknown


def test_both_keeps_rules_of_the_same_name_apart():
    same = Judgement((Finding("label", "A"),))
    assert failed(both(same, same)) == {"label", "axe-label"}
