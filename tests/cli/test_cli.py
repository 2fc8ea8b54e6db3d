"""Options, refusals and exit codes."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import audit_json, run_audit, write_list

from auditor import InputError
from auditor.inputs import values
from sitesim.presets import hostile_site
from sitesim.server import Web
from sitesim.site import Quirk, Site

DOCS = Path(__file__).parents[2] / "docs"


def test_values_are_read_as_people_write_them():
    for text in "50000", "50,000", "50k", "50 000", "50.000", "0.05M":
        assert values.count(text, "--budget") == 50_000
    assert {values.confidence(text) for text in ("0.95", "95", "95%")} == {0.95}
    assert [values.percent(text, "--x") for text in ("5", "90%", "0.5%")] == [0.05, 0.9, 0.005]
    assert [values.seconds(text, "--x") for text in ("0.5", "90m", "8h")] == [0.5, 5400, 28800]
    assert {values.standard(text) for text in ("2.2", "2.2 AA", "wcag22aa")} == {"2.2-AA"}


@pytest.mark.parametrize(
    ("read", "text"),
    [
        *((values.count, text) for text in ("", "-5", "1.5", "5,00", "many")),
        *((values.percent, text) for text in ("0.9", "101", "nan")),
        *((values.seconds, text) for text in ("-1", "5ms", "inf", "soon")),
    ],
)
def test_a_doubtful_value_is_refused_by_its_options_name(read, text):
    with pytest.raises(InputError, match="--option"):
        read(text, "--option")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.txt", "missing.txt"),
        ("empty.txt", "empty.txt"),
        ("sites.txt --budget 1", "too small for 2 sites"),
        ("sites.txt --output report.pdf", "report.pdf"),
        ("sites.txt --store a.json --output a.json", "overwrite"),
        ("run", "list of sites"),
        ("report", "no store"),
        ("simulate --scenario table2", "table2"),
    ],
)
def test_bad_input_gets_one_sentence_exit_2_and_no_file(tmp_path, arguments, cause):
    write_list(tmp_path, ["http://127.0.0.1:9/a", "http://127.0.0.1:9/b"])
    (tmp_path / "empty.txt").write_text("# nothing yet\n")
    done = run_audit(*arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr and len(list(tmp_path.iterdir())) == 2


def test_a_dead_site_stops_no_other_and_no_gate_passes_on_it(tmp_path):
    with Web([hostile_site(Quirk.DEAD), Site("alive", 5, 1.0)]) as web:
        options = "-", "--delay", "0"
        result = audit_json(*options, cwd=tmp_path, input="\n".join(web.urls))
        assert [site["status"] for site in result["sites"]] == ["unreachable", "census"]
        assert run_audit("report", "--fail-under", "50", cwd=tmp_path).returncode == 3
        alone = run_audit(*options, cwd=tmp_path, input=web.urls[0])
    assert alone.returncode == 3 and "no connection" in alone.stdout


def test_a_checker_that_will_not_start_is_exit_3_and_judges_nothing(tmp_path):
    (tmp_path / "bad.jar").write_text("no jar")
    with Web([Site("alive", 5, 1.0)]) as web:
        done = run_audit(write_list(tmp_path, web.urls), "--vnu-jar", "bad.jar", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (3, "") and "bad.jar" in done.stderr


def test_simulate_reads_a_scenario_and_shows_the_truth(tmp_path):
    (tmp_path / "s.csv").write_text("proportion,pages\n0.5,\n0.25,8\n")
    result = audit_json("simulate", "--scenario", "s.csv", "--seed", "1", cwd=tmp_path)
    assert [(site["true"], site["scored"]) for site in result["sites"]] == [(0.5, 192), (0.25, 8)]


def test_help_loads_none_of_the_heavy_libraries():
    code = "import sys, json, auditor.cli; print(json.dumps(list(sys.modules)))"
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", code]))
    assert not {"numpy", "scipy", "httpx", "lxml", "jinja2", "bs4"} & set(loaded)


def test_the_command_reference_is_up_to_date():
    reference = runpy.run_path(DOCS / "make_cli.py")["reference"]()
    assert (DOCS / "cli.md").read_text(encoding="utf-8") == reference, "run: make docs"
