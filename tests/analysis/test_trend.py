import csv
import io
import json
import re
import shutil
from pathlib import Path

import pytest
from helpers import printed
from output_samples import HOSTILE
from stored_runs import pages, store_run

from auditor import InputError, read_run, read_trend

A, B, C = (f"https://{name}.example/" for name in "abc")
COLUMNS = {A: {"sector": "Schools", "name": "Aby"}, B: {"sector": "schools"}, C: {"sector": ""}}


def small(**shares):
    return {f"https://{name}.example/": pages(share, 20) for name, share in shares.items()}


@pytest.fixture
def store(tmp_path):
    """Censuses. The first list has no columns, and the last drops a site and adds another."""
    path = tmp_path / "audit.db"
    store_run(path, small(a=0.5, b=0.1))
    store_run(path, small(b=0.3, a=0.5), columns=COLUMNS)
    store_run(path, small(c=1, b=0.3), columns=COLUMNS)
    return path


def test_a_line_moves_with_the_list_and_its_change_does_not(store):
    trend = read_trend(store, by=["sector"])
    points = trend.overall.points
    assert [point.estimate for point in points] == pytest.approx([0.3, 0.4, 0.65])
    assert [(p.since, p.compared, p.verdict) for p in points[1:]] == [
        (1, 2, "better"),
        (2, 1, "unchanged"),
    ]
    assert (points[0].change, points[1].change) == (None, pytest.approx(0.1))
    schools, blank = trend.groups
    assert [point.estimate for point in schools.points] == pytest.approx([0.3, 0.4, 0.3])
    assert [(point.run, point.change) for point in blank.points] == [(3, None)]
    runs = {line.site: [point.run for point in line.points] for line in trend.sites}
    assert list(runs.items()) == [(C, [3]), (B, [1, 2, 3]), (A, [1, 2])]


@pytest.mark.parametrize(
    ("other", "why"),
    [
        ({"check": "wcag"}, "another check"),
        ({"rules_version": 1}, "another version of the rules"),
        ({"ignored": ["flaw"]}, "other ignored rules"),
        ({"exclude": ["/p/"]}, "other URL patterns"),
        ({"complete": False}, "unfinished"),
    ],
)
def test_runs_that_measure_something_else_are_left_out_by_name(store, other, why):
    store_run(store, small(b=0), **other)
    trend = read_trend(store, 3)
    assert [run.id for run in trend.runs] == [1, 2, 3]
    assert why in trend.warnings[0] and trend.warnings[0].endswith("run 4.")


def test_ignoring_a_rule_everywhere_makes_runs_alike(store):
    store_run(store, small(b=0), ignored=["flaw"])
    assert [point.estimate for point in read_trend(store, ignore="flaw").overall.points] == [1] * 4


def test_a_windows_change_is_since_the_last_run_that_shares_no_verdict(tmp_path):
    store = tmp_path / "audit.db"
    for run in range(1, 6):
        sites = {A: pages(0.5), B: pages(0.5)}
        store_run(store, sites, 10, run, after=range(1, run), window=40)
    trend = read_trend(store)
    assert [point.since for point in trend.overall.points] == [None, None, 1, 2, 3]
    assert trend.overall.points[-1].estimate == read_run(store).overall.estimate
    assert "not independent" in trend.warnings[0]


def test_every_format_has_the_same_figures(store):
    arguments = "trend", "--by", "sector", "--output", "t.csv", "--output", "t.html"
    folder = store.parent
    document = json.loads(printed(*arguments, "--format", "json", cwd=folder))
    lines = document["overall"], *document["groups"], *document["sites"]
    rows = csv.DictReader(io.StringIO((folder / "t.csv").read_text("utf-8-sig")))
    assert [(int(row["run"]), float(row["estimate"])) for row in rows] == [
        (point["run"], point["estimate"]) for line in lines for point in line["points"]
    ]
    table = printed(*arguments, cwd=folder)
    assert re.search(r"Aby +50.0% \(exact\) +not listed", table)
    assert "better: +10.0 (exact) since run 1, on 2 sites" in " ".join(table.split())
    assert "+10.0 points (exact)" in (folder / "t.html").read_text()


def test_text_from_a_list_stays_text(tmp_path):
    sites = {f"https://{n}.example/": pages(0.5, 2) for n in range(len(HOSTILE))}
    cells = [{"name": text, "kind": text} for text in HOSTILE]
    store_run(tmp_path / "audit.db", sites, columns=dict(zip(sites, cells, strict=True)))
    for format in "table", "json", "csv":
        text = printed("trend", "--by", "kind", "--format", format, cwd=tmp_path)
        assert "[bold red]" in text and not re.search(r"[\x00-\x09\x0b-\x1f\x9b\u202e]", text)
    assert not [cell for row in csv.reader(io.StringIO(text)) for cell in row if cell[:1] == "="]


def test_what_cannot_be_shown_is_refused_with_the_cause(store):
    with pytest.raises(InputError, match=r"no column 'region'.*'sector'"):
        read_trend(store, by=["region"])
    with pytest.raises(InputError, match="Run 4 is unfinished"):
        read_trend(store, store_run(store, small(a=1), complete=False))
    with pytest.raises(InputError, match=r"\.html, \.csv or \.json"):
        printed("trend", "--output", "t.xml", cwd=store.parent)


def test_a_store_of_1_0_has_a_trend_and_a_whole(tmp_path):
    store = shutil.copy(Path(__file__).parents[1] / "releases/1.0.0/audit.db", tmp_path)
    trend = read_trend(store, 1, weight="pages")
    assert [run.id for run in trend.runs] == [1, 2]
    for point in trend.overall.points:
        result = read_run(store, point.run, weight="pages")
        least, most = sorted(site.estimate for site in result.sites)
        assert least < point.estimate == result.overall.estimate < most
    assert trend.overall.points[1].verdict == "no-clear-change"
