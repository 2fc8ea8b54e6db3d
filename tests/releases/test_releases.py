"""Every release keeps its promise. The expected values are what that release itself gave."""

import json
import shutil
from pathlib import Path

import pytest
import recording
from helpers import run_audit
from wcag_support import needs_browser

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/record.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def record(request, tmp_path):
    shutil.copy(request.param / "audit.db", tmp_path)
    return json.loads((request.param / "record.json").read_text())


def as_far_as(old, new):
    """`new`, less the fields that it has gained."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: as_far_as(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list):
        return [*map(as_far_as, old, new), *new[len(old) :]]
    return pytest.approx(new) if isinstance(new, float) else new


def test_every_name_argument_and_flag_is_still_there(record):
    for old, new in (record["api"], recording.api()), (record["flags"], recording.flags()):
        assert {name: set(old[name]) - set(new[name]) for name in old} == {n: set() for n in old}
    for name, arguments in recording.api().items():
        if name.endswith("()") and name in record["api"]:
            assert all("=" in added for added in set(arguments) - set(record["api"][name]))


@pytest.mark.parametrize("command", recording.OUTPUTS)
def test_every_json_field_is_still_there_and_every_csv_column_in_its_place(
    record, command, tmp_path
):
    assert set(record["json"][command]) <= set(recording.json_fields(command, tmp_path))
    columns = record["csv"][command]
    assert recording.csv_columns(command, tmp_path)[: len(columns)] == columns


def test_its_store_gives_the_same_figures(record, tmp_path):
    for run, old in enumerate(record["reports"], 1):
        assert old == as_far_as(old, recording.report(run, tmp_path))


@pytest.mark.parametrize(("name", "runs"), [("unfinished", (3,)), ("window", (2, 5))])
def test_its_runs_carry_on_with_the_pages_that_it_would_have_drawn(record, tmp_path, name, runs):
    with recording.recorded_web():
        result = recording.carry_on(name, tmp_path)
    assert (result.run.window_runs, result.run.complete) == (runs, True)
    for old, new in zip(record["carried_on"][name], recording.outline(result), strict=True):
        shared = min(len(old[-1]), len(new[-1]))
        # Since views are tried, which site gets a last page can hang on which answers first.
        if result.run.rules_version > 1 and abs(len(old[-1]) - len(new[-1])) in (1, 2):
            assert [page[0] for page in old[-1][:shared]] == [page[0] for page in new[-1][:shared]]
        else:
            assert old == as_far_as(old, new)


def test_its_watch_carries_on_from_its_own_baseline(record, tmp_path):
    url = record["to_break"]
    with recording.recorded_web(["/" + url.removeprefix(recording.SITES[0])]):
        events = recording.watch_events(tmp_path)
    assert [(e["event"], e["url"], e["run"]) for e in events] == [("broke", url, None)]
    assert set(record["events"]) <= recording.fields(events)


@needs_browser
def test_an_unfinished_wcag_run_of_1_0_starts_afresh_and_holds_no_gate(tmp_path):
    shutil.copy(RELEASES[0] / "audit.db", tmp_path)
    told = []
    with recording.recorded_web():
        run = recording.carry_on("wcag", tmp_path, notify=told.append).run
    assert (run.id, run.rules_version) == (5, 2) and "may be wrong" in told[0]
    done = run_audit("compare", 4, 5, "--fail-on-regression", cwd=tmp_path)
    assert done.returncode == 3 and "different rules" in done.stderr
