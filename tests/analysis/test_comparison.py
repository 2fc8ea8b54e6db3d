import csv
import io
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from output_samples import HOSTILE, counted, hostile, result_of, rule, site
from rich.console import Console

from auditor import simulate
from auditor.analysis.comparison import compare
from auditor.errors import InputError
from auditor.estimation.share import Counts
from auditor.output.comparison import print_comparison, render_comparison, write_comparison
from auditor.results import SiteResult

STEADY = site("steady", 50, 100)


def between(before, after, **settings):
    return compare(result_of(*before), result_of(*after, id=2, **settings))


def verdicts(comparison):
    return {change.site: change.verdict for change in comparison.sites}


def table(comparison):
    console = Console(file=io.StringIO(), width=200, color_system=None)
    print_comparison(comparison, console)
    return console.file.getvalue()


@pytest.fixture
def mixed():
    def gone(name):
        return SiteResult(name, "unreachable", "no answer")

    old_rules = rule("mended", 60, 100, 2000), rule("stays", 9, 100, 2000)
    new_rules = (
        rule("broken", 40, 100, 2000),
        rule("stays", 9, 100, 2000),
        rule("rare", 1, 100, 2000),
    )
    before = [STEADY, site("fell", 90, 100, rules=old_rules), site("rose", 10, 100)]
    before += [site("lost", 5, 9), gone("back"), gone("dead"), site("removed", 5, 9)]
    after = [site("steady", 55, 100), site("fell", 50, 100, rules=new_rules), site("rose", 60, 100)]
    after += [gone("lost"), site("back", 5, 9), gone("dead"), site("added", 5, 9)]
    return between(before, after)


def test_every_site_of_either_run_gets_a_verdict(mixed):
    assert verdicts(mixed) == {
        "steady": "no-clear-change",
        "fell": "worse",
        "rose": "better",
        "lost": "lost",
        "back": "gained",
        "dead": "no-estimate",
        "added": "added",
        "removed": "removed",
    }
    fell = mixed.sites[1]
    assert fell.low < fell.change == pytest.approx(-0.4) and fell.change < fell.high < 0
    assert mixed.warnings == ()


def test_new_and_vanished_rules_are_told_from_those_a_sample_may_miss(mixed):
    fell = mixed.sites[1]
    assert [(r.rule, r.clear) for r in fell.new_rules] == [("broken", True), ("rare", False)]
    assert [(r.rule, r.clear) for r in fell.vanished_rules] == [("mended", True)]


def test_an_ignored_rule_has_not_vanished():
    before = site("a", 0, 100, rules=(rule("no-title", 100, 100, 2000),))
    comparison = between([before], [site("a", 100, 100)], ignored=("no-title",))
    assert comparison.sites[0].vanished_rules == ()
    assert "ignored rules (none, then no-title)" in comparison.warnings[0]


def test_a_change_that_is_real_alone_is_not_among_many_sites():
    before, after = site("a", 60, 100), site("a", 42, 100)
    others = [replace(STEADY, site=str(n)) for n in range(50)]
    assert verdicts(between([before], [after]))["a"] == "worse"
    assert verdicts(between([before, *others], [after, *others]))["a"] == "no-clear-change"


@pytest.mark.parametrize(("passed", "verdict"), [(98, "worse"), (99, "unchanged"), (100, "better")])
def test_two_censuses_need_no_test(passed, verdict):
    (change,) = between([site("a", 99, 100, 100)], [site("a", passed, 100, 100)]).sites
    assert (change.verdict, change.p_value) == (verdict, None)
    assert change.low == change.high == pytest.approx((passed - 99) / 100)


def test_the_same_run_and_overlapping_windows_are_refused():
    first = result_of(STEADY, id=2, window=100, window_runs=(1, 2))
    with pytest.raises(InputError, match="with itself"):
        compare(first, replace(first, run=replace(first.run, ignored=("no-title",))))
    with pytest.raises(InputError, match="verdicts from run 2"):
        compare(first, result_of(STEADY, id=3, window=100, window_runs=(2, 3)))
    with pytest.raises(InputError, match="verdicts from run 1"):
        compare(result_of(STEADY), first)
    assert compare(first, result_of(STEADY, id=4, window=100, window_runs=(3, 4))).warnings == ()


@pytest.mark.parametrize(
    ("after", "settings", "words"),
    [
        (STEADY, {"checker": "Nu 27"}, "checker (Nu 26.01.03, then Nu 27)"),
        (STEADY, {"check": "wcag"}, "check (html, then wcag)"),
        (STEADY, {"exclude": ("/news/*",)}, "--exclude"),
        (STEADY, {"complete": False}, "later run is unfinished"),
        (STEADY, {"started": "2025-01-01T00:00:00Z"}, "read backwards"),
        (replace(STEADY, page_list="partial"), {}, "page list of 1 site"),
        (site("steady", 50, 100, 900), {}, "page list of 1 site"),
        (site("other", 50, 100), {}, "No site has an estimate in both"),
    ],
)
def test_warnings(after, settings, words):
    (warning,) = between([STEADY], [after], **settings).warnings
    assert words in warning


def test_simulated_runs_raise_no_false_alarm_and_find_a_fall():
    shares = [0.9, *np.linspace(0.02, 0.98, 39)]
    alarms = found = 0
    for seed in range(0, 20, 2):
        before = simulate(shares, seed=seed, policy="uniform")
        after = simulate([0.5, *shares[1:]], seed=seed + 1, policy="uniform")
        fell, *others = compare(before, after).sites
        found += fell.verdict == "worse"
        alarms += sum(change.verdict != "no-clear-change" for change in others)
    assert found >= 9 and alarms <= 1


def test_a_fall_is_found_among_500_live_sites_with_a_known_home_page():
    random = np.random.default_rng(1)
    others = [replace(STEADY, site=str(n)) for n in range(499)]

    def live(share):
        passed = int(random.hypergeometric(int(1000 * share), 1000 - int(1000 * share), 99))
        return [counted("a", Counts(passed, 99, 901, 1, 1)), *others]

    assert sum(between(live(0.9), live(0.5)).sites[0].verdict == "worse" for _ in range(30)) >= 27


def test_the_table_puts_real_changes_first(mixed):
    text = table(mixed)
    assert re.search(r"─\nfell +90\.0% +50\.0% +-40\.0 +-5\d\.\d to -2\d\.\d +worse\n", text)
    assert "no longer estimated (was 55.6%); unreachable: no answer" in text
    assert "new: broken (40.0% of pages)" in text and "vanished: mended" in text
    assert "at most 5% over the 3 sites tested" in " ".join(text.split())


def test_json_and_csv_agree(mixed, tmp_path):
    document = json.loads(render_comparison(mixed, "json"))
    write_comparison(mixed, tmp_path / "out.csv")
    rows = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert (document["before"]["id"], document["after"]["id"]) == (1, 2)
    for entry, row in zip(document["sites"], rows, strict=True):
        assert (entry["site"], entry["verdict"]) == (row["site"], row["verdict"])
        assert entry["change"] == (float(row["change"]) if row["change"] else None)
    assert document["sites"][1]["before"]["estimate"] == 0.9
    assert document["sites"][-1]["after"] is None
    with pytest.raises(InputError, match=r"\.csv or \.json"):
        write_comparison(mixed, tmp_path / "out.html")


def test_hostile_text_stays_text():
    after = [replace(one, pages=()) for one in hostile().sites]
    comparison = between([replace(one, rules=()) for one in after], after)
    outputs = [table(comparison), *(render_comparison(comparison, f) for f in ("json", "csv"))]
    for text in outputs:
        assert HOSTILE[2] in text and not re.search(r"[\x00-\x09\x0b-\x1f\x9b\u202e\ud800]", text)
    cells = [cell for row in csv.reader(io.StringIO(outputs[2])) for cell in row]
    assert not [cell for cell in cells if cell.startswith("=")]
