import csv
import io
import json
import re

import numpy as np
import pytest
from helpers import printed
from output_samples import counted, result_of, site
from stored_runs import pages, store_run

from auditor import PageResult, read_run, simulate
from auditor.analysis.comparison import compare
from auditor.estimation.share import Counts
from auditor.settings import GroupSettings

A, B, C, D, E = (f"https://{name}.example/" for name in "abcde")
SECTORS = {A: "Schools", B: "schools ", C: "Health", D: "Health", E: "Courts"}
COLUMNS = {address: {"sector": sector} for address, sector in SECTORS.items()}


def compared(tmp_path, before, after, seed=1, draws=100):
    store = tmp_path / "audit.db"
    runs = store_run(store, before, draws), store_run(store, after, draws, seed)
    return compare(*(read_run(store, run) for run in runs))


def test_one_seed_pairs_the_pages_and_so_bounds_a_fall_more_closely(tmp_path):
    (one,), (two,) = (
        compared(tmp_path, {A: pages(0.6)}, {A: pages(0.5)}, seed).sites for seed in (1, 2)
    )
    assert (one.verdict, one.paired, one.shared, one.mended) == ("worse", True, 100, 0)
    assert one.change == pytest.approx(-one.broke / 100) and not two.paired
    assert one.low <= -0.1 <= one.high and one.high - one.low < 0.6 * (two.high - two.low)


def test_new_pages_that_fail_are_a_fall_though_no_page_broke(tmp_path):
    grown = pages(1) | {f"new/{n}": ("flaw",) for n in range(100)}
    (change,) = compared(tmp_path, {A: pages(1)}, {A: grown}).sites
    assert (change.verdict, change.paired, change.broke) == ("worse", True, 0)
    assert change.low <= -0.2 <= change.high


def test_a_small_fall_at_every_site_shows_in_the_whole(tmp_path):
    before, after = ({name: pages(share) for name in SECTORS} for share in (0.5, 0.46))
    comparison = compared(tmp_path, before, after, draws=60)
    assert {change.verdict for change in comparison.sites} == {"no-clear-change"}
    whole = comparison.overall
    assert whole.verdict == "worse" and whole.low <= -0.04 <= whole.high


def test_groups_speak_of_the_sites_that_both_runs_have_however_the_list_changed(tmp_path):
    store, moved = tmp_path / "audit.db", "http://www.a.example/"
    store_run(store, {A: pages(0.9), B: pages(0.7), C: pages(0.5), D: pages(0)}, 400)
    later = {E: pages(1), C: pages(0.5), B: pages(0.5), moved: pages(0.7)}
    store_run(store, later, 400, columns=COLUMNS | {moved: COLUMNS[A]})
    arguments = "compare", "--by", "Sector", "--output", "c.csv"
    document = json.loads(printed(*arguments, "--format", "json", cwd=tmp_path))
    whole = document["overall"]
    assert (whole["sites"], whole["compared"], whole["p_value"]) == (5, 3, None)
    assert whole["low"] == whole["high"] == pytest.approx(-0.4 / 3)
    assert [(g["name"], g["verdict"], g["compared"]) for g in document["groups"]] == [
        ("Courts", "added", 0),
        ("Health", "unchanged", 1),
        ("schools", "worse", 2),
        ("", "removed", 0),
    ]
    rows = csv.DictReader(io.StringIO((tmp_path / "c.csv").read_text("utf-8-sig")))
    assert [(row["site"], row["broke"], row["sector_group_verdict"]) for row in rows][2:] == [
        (B, "80", "worse"),
        (moved, "80", "worse"),
        (D, "0", "removed"),
    ]
    assert re.search(
        r"schools +2 +80.0% +60.0% +-20.0 +exact +worse", printed(*arguments, cwd=tmp_path)
    )


def test_a_sites_own_ignored_rule_has_not_vanished(tmp_path):
    store = tmp_path / "audit.db"
    store_run(store, {A: pages(0)})
    store_run(store, {A: pages(0)}, site_settings={A: {"ignore": ["flaw"]}})
    (change,) = compare(read_run(store, 1), read_run(store, 2)).sites
    assert change.vanished_rules == () and change.notes[0].startswith("own settings differ")


def test_failing_pages_that_now_time_out_do_not_improve_the_whole():
    before = result_of(*(site(name, 60, 100) for name in SECTORS))
    after = [counted(name, Counts(60, 60, 1940, unjudged=40)) for name in SECTORS]
    whole = compare(before, result_of(*after, id=2)).overall
    assert whole.verdict == "no-clear-change" and whole.low < 0 < whole.change


@pytest.mark.parametrize("weight", ["sites", "pages"])
def test_the_change_of_the_whole_is_the_difference_of_the_two_reports(weight):
    sites = list(zip(np.linspace(0.1, 0.9, 20), range(100, 2100, 100), strict=True))
    before = simulate(sites, budget=600, seed=1, weight=weight)
    after = simulate([(q - 0.1, n) for q, n in sites], budget=1200, seed=2, weight=weight)
    whole = compare(before, after, GroupSettings((), weight)).overall
    assert whole.change == pytest.approx(after.overall.estimate - before.overall.estimate)
    assert whole.verdict == "worse" and whole.low < -0.1 < whole.high < 0


def test_a_group_of_one_compared_site_is_that_site():
    before = result_of(site(A, 60, 100), site(B, 5, 10))
    comparison = compare(before, result_of(site(A, 40, 100), id=2))
    names = "verdict", "change", "low", "high", "p_value"
    for name in names:
        assert getattr(comparison.overall, name) == getattr(comparison.sites[0], name)


def test_documents_with_one_path_on_two_hosts_are_two_documents():
    def met(*outcomes):
        hosts = zip((A, B), outcomes, strict=True)
        found = tuple(
            PageResult(f"{host}a.pdf", outcome, "", True, (), "") for host, outcome in hosts
        )
        return site(A, outcomes.count("passed"), 2, pages=found)

    before, after = met("passed", "failed"), met("failed", "failed")
    (change,) = compare(result_of(before, check="pdf"), result_of(after, check="pdf", id=2)).sites
    assert (change.shared, change.broke) == (2, 1)
