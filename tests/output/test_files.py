"""JSON, CSV and JUnit XML, and how they reach the disk."""

import csv
import io
import json
import math
import os
import re
from dataclasses import fields, replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from output_samples import HOSTILE, hostile, result_of, site, typical

from auditor import results
from auditor.analysis.gates import fail_under
from auditor.errors import AuditError, InputError
from auditor.output.formats import FORMATS, check_output_path, render, write_output


def rows(text, **options):
    return list(csv.reader(io.StringIO(text), **options))


def test_json_keeps_the_contract():
    document = json.loads(render(typical(), "json"))
    assert document["format"] == 1
    run = {"budget": 600, "spent": 266, "complete": True, "policy": "lakg", "check": "html"}
    assert document["run"].items() >= {**run, "confidence": 0.95, "seed": 7}.items()
    assert [entry["site"] for entry in document["sites"]] == [s.site for s in typical().sites]
    first, _, gone, *_ = document["sites"]
    assert (first["pages_found"], first["scored"], first["estimate"]) == (1840, 208, 61 / 208)
    assert first["skipped"] == {"not-found": 3, "not-html": 1, "timeout": 2}
    assert first["rules"][0].keys() >= {"rule", "pages", "estimate", "low", "high", "example"}
    assert not first.keys() & {"counts", "pages", "true"}
    assert (gone["status"], gone["estimate"], gone["low"]) == ("unreachable", None, None)


def test_json_gives_pages_on_request_and_the_truth_in_a_simulation():
    pages = json.loads(render(typical(), "json", pages=True))["sites"][0]["pages"]
    assert [page["outcome"] for page in pages] == ["passed", "failed", "not-found"]
    efficiency = results.Efficiency(math.inf, math.nan, 0.1, 0.2, 0.3)
    text = render(result_of(site("a", 1, 9, true=0.2), efficiency=efficiency), "json")
    document = json.loads(text, parse_constant=pytest.fail)
    assert document["sites"][0]["true"] == 0.2
    assert document["run"]["efficiency"]["variance"] is None


def test_every_json_field_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "outputs.md").read_text(encoding="utf-8")
    kinds = "RunInfo", "Efficiency", "SiteResult", "RuleResult", "Fix", "PageResult"
    names = {field.name for kind in kinds for field in fields(getattr(results, kind))}
    assert {name for name in names if f"`{name}`" not in manual} == {"counts", "steered_by"}


def test_json_carries_hostile_text_unchanged_in_printable_ascii():
    text = render(hostile(), "json", pages=True)
    assert re.fullmatch(r"[\n -~]+", text)
    assert [entry["site"] for entry in json.loads(text)["sites"][::2]] == HOSTILE


def test_a_csv_file_has_a_bom_and_the_lists_own_columns(tmp_path):
    write_output(typical(), tmp_path / "out.CSV")
    data = (tmp_path / "out.CSV").read_bytes()
    assert data.decode() == "\ufeff" + render(typical(), "csv")
    first, second, gone, *_ = csv.DictReader(io.StringIO(data.decode("utf-8-sig")))
    assert (first["organisation"], second["organisation"]) == ("Ministère de la Santé", "")
    assert (float(first["estimate"]), first["top_cause"]) == (61 / 208, "duplicate-id")
    assert gone["estimate"] == ""


def test_a_list_column_never_takes_the_name_of_another():
    columns = {"Status": "live", "list_status": "old", "": "blank", "rank": "-5"}
    header, row = rows(render(result_of(site("a", 1, 9, columns=columns)), "csv"))
    own = slice(header.index("ignored") + 1, header.index("rules_per_page_estimate"))
    assert header[own] == ["list_Status", "list_list_status", "list_", "rank"]
    assert row[own] == list(columns.values()) and row[header.index("status")] == "sampled"


@given(st.text("=+-@\t\r\n \";,'A(＝", min_size=1))
def test_no_cell_or_header_starts_a_formula(text):
    made_up = site(text, 1, 9, columns={text: text}, notes=(text,))
    output = render(result_of(made_up, *hostile().sites), "csv")
    assert not re.search(r"[\x00-\x09\x0b-\x1f]", output)
    assert len({len(row) for row in rows(output)}) == 1
    for delimiter in ",;":
        cells = [cell for row in rows(output, delimiter=delimiter) for cell in row]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@＝"))]


def outcomes(result, **options):
    suite = ElementTree.fromstring(render(result, "xml", **options).encode()).find("testsuite")
    tags = [case[0].tag for case in suite.iter("testcase")]
    totals = [int(suite.get(name)) for name in ("tests", "failures", "errors", "skipped")]
    assert totals == [len(tags), *map(tags.count, ["failure", "error", "skipped"])]
    return tags


def test_junit_without_a_threshold_fails_every_site_with_a_failing_page():
    assert outcomes(typical()) == ["failure", "system-out", "error", "failure", "skipped"]


@given(st.floats(0, 1), st.sets(st.integers(0, 4)), st.booleans())
def test_junit_agrees_with_the_gate(threshold, chosen, complete):
    result = result_of(*(typical().sites[n] for n in chosen), complete=complete)
    tags = outcomes(result, fail_under=threshold)
    assert fail_under(result, threshold)[0] == (1 if "failure" in tags else 3 * ("error" in tags))


def test_junit_is_well_formed_whatever_a_site_says():
    root = ElementTree.fromstring(render(hostile(), "xml").encode())
    assert root.find(".//testcase").get("name") == HOSTILE[0]
    assert HOSTILE[0] in root.find(".//failure").text and root.find(".//script") is None


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_is_written_for_hostile_and_empty_results(tmp_path, suffix):
    path = tmp_path / f"out.{suffix}"
    for result in hostile(), result_of(), replace(typical(), sites=typical().sites[2:3]):
        check_output_path(path)
        write_output(result, path)
        assert path.read_bytes().decode("utf-8-sig") == render(result, suffix)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("out.pdf", "end its name in .html, .csv, .json, .xml or .jsonld"),
        ("missing/out.csv", "there is no folder"),
        ("folder.csv", "it is a folder"),
        ("nul\0.csv", "Cannot write"),
    ],
)
def test_a_bad_path_is_refused_before_the_run(tmp_path, name, cause):
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(InputError, match=cause):
        check_output_path(tmp_path / name)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(AuditError, match="no space left") as caught:
        write_output(typical(), path)
    assert caught.value.exit_code == 3
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
