"""What every output says of groups, criteria, documents and the design."""

import csv
import io
import json
import re

import lxml.html
import pytest
from output_samples import (
    counted,
    grouped,
    result_of,
    run_info,
    sectors,
    site,
    summarised,
    trend_of,
)
from rich.console import Console

from auditor.cli.delivery import Delivery
from auditor.cli.options import Format
from auditor.errors import AuditError
from auditor.estimation.share import Counts
from auditor.output.formats import render
from auditor.output.html.owner import owner_html
from auditor.output.html.trend import trend_html
from auditor.output.summary import each_alone
from auditor.output.table import print_result, print_site
from auditor.output.text import mean_span, percent, span
from auditor.pages import Finding
from auditor.results import Result, SiteResult


def terminal(function, *arguments):
    function(*arguments, Console(file=(stream := io.StringIO()), width=200))
    return " ".join(stream.getvalue().split())


def visible(page):
    return " ".join(
        " ".join(lxml.html.fromstring(page).xpath("//header//text() | //main//text()")).split()
    )


def for_people(result):
    return terminal(print_result, result), visible(render(result, "html"))


def test_groups_criteria_and_site_wide_rules_are_shown():
    result = sectors()
    schools, contrast = result.groups[0], result.overall.criteria[1]
    for text in for_people(result):
        for name, figure in (
            ("Schools", schools),
            ("All sites", result.overall),
            ("9.1.4.3", contrast),
        ):
            figures = f"{percent(figure.estimate)} {span(figure.low, figure.high)}"
            assert re.search(f"{name} .{{0,60}}{figures}", text)
        assert re.search(r"Alder Board .{0,40}1,000 40 1\.2 \(1\.\d–2\.\d\) 0% ", text)
        assert re.search(r"75\.0% \([\d.–]+%\) without 1 site-wide rule", text)
        assert "2.4.7" in text.partition("Not tested")[2] and "(blank)" in text
        assert "so publish it" in text


def test_a_mean_says_that_some_lists_are_partial():
    whole, partial = site("a", 1, 9, 9), site("b", 1, 9, 9, page_list="partial")
    assert all("partial for 1 site" in t for t in for_people(grouped(result_of(whole, partial))))
    assert not any("partial for" in t for t in for_people(grouped(result_of(whole, whole))))


def test_json_has_the_contracts_fields():
    document = json.loads(render(sectors(), "json"))
    figure = {"estimate", "low", "high"}
    assert document["overall"].keys() == {"sites", "estimated", "criteria", *figure}
    assert document["groups"][0].keys() == {"column", "name", *document["overall"]}
    alder = document["sites"][0]
    assert alder["name"] == "Alder Board" and alder["rules_per_page"].keys() == figure
    assert [rule["site_wide"] for rule in alder["rules"]] == [True, False]
    assert alder["criteria"][0].keys() == {"criterion", "name", "level", "clause", "pages", *figure}
    focus = {"criterion": "2.4.7", "name": "Focus Visible", "level": "AA", "clause": "9.2.4.7"}
    assert focus in document["not_tested"]


def test_csv_gives_each_site_its_own_groups_figure_and_ignored_rules():
    result = sectors(site_settings={"https://birch.example/": {"ignore": ["label"]}})
    alder, birch, _, dogwood, *_ = csv.DictReader(io.StringIO(render(result, "csv")))
    assert (alder["site_wide_rules"], alder["criteria_failed"]) == ("image-alt", "1.1.1; 1.4.3")
    assert float(alder["rules_per_page_estimate"]) == 1.25
    for row, group in zip([alder, dogwood], result.groups, strict=False):
        assert float(row["sector_group_low"]) == group.low
    assert (alder["ignored"], birch["ignored"]) == ("", "label")
    assert all("URL patterns apply to 1 site" in text for text in for_people(result))
    assert "Ignored here label" in terminal(print_site, result, result.sites[1])


def test_a_lists_column_keeps_its_name_before_a_new_one():
    result = grouped(Result(run_info(), (summarised([[]], overall_low="mine"),)))
    (row,) = csv.DictReader(io.StringIO(render(result, "csv")))
    assert (row["overall_low"], float(row["audit_overall_low"])) == ("mine", result.overall.low)


def test_the_interval_of_a_mean_rounds_outwards():
    assert [mean_span(2.19, 2.81), mean_span(0.01, 0.02)] == ["2.1–2.9", "0–0.1"]


def test_what_the_design_bought_is_said_in_round_figures():
    halved = [counted(name, Counts(1000, 2000, 10**6, design_effect=0.48)) for name in "ab"]
    result = grouped(result_of(*halved, budget=4000, spent=4000))
    # 4,000 draws at 0.48 of the variance are worth 8,333 simple ones.
    line = "an even split of simple samples would need about 8,300 pages for this precision"
    assert all(line in text for text in for_people(result))
    assert json.loads(render(result, "json"))["simple_pages"] == result.simple_pages
    even = result_of(site("a", 1000, 2000, 10**6), budget=2000, spent=2000)
    for nothing_to_say in even, next(each_alone(result)):
        assert not any("would need" in text for text in for_people(nothing_to_say))


def test_the_method_names_the_draw_that_was_made():
    assert all("spread evenly" in text for text in for_people(sectors(draw="spread")))
    assert not any("spread" in text for text in for_people(sectors(draw="simple")))


def test_a_run_of_documents_never_speaks_of_pages():
    run = run_info(check="pdf", checker="PDF rules 1", draw="spread", spent=60, stopped="precise")
    mend = "In Word, fill in the title."
    untitled = Finding("pdf-title", "It has no title.", criteria=("2.4.2",), help=mend)
    sites = (
        summarised([[untitled], []] * 15, run=run),
        summarised([[untitled]] * 30, size=30, run=run, address="https://b.example/"),
        summarised([], run=run, address="https://c.example/"),
        SiteResult("https://d.example/", "no-documents", "it links to no PDF"),
    )
    result = grouped(Result(run, sites))
    detailed = terminal(print_site, result, sites[0]), visible(owner_html(next(each_alone(result))))
    for text in *for_people(result), *detailed, visible(trend_html(trend_of(result, result))):
        assert "documents" in text
        others = "[Nn]o-pages|Page Titled|Language of Page|pages read for their links"
        assert not re.findall(r"(?i).{20}\bpages?\b", re.sub(others, "", text))
    assert all(f"To mend: {mend}" in text and "Help:" not in text for text in detailed)
    assert "1 without documents" in for_people(result)[0]
    assert "%) of documents; seen on 15" in detailed[0] and "<skipped" in render(result, "xml")


def test_finding_no_documents_is_no_error_but_reaching_none_is(capsys):
    def deliver(status):
        result = result_of(SiteResult("https://a.example/", status, "why"), check="pdf")
        Delivery(Format.TABLE, ()).run(lambda progress: grouped(result))

    deliver("no-documents")
    assert "no-documents: why" in capsys.readouterr().out
    with pytest.raises(AuditError, match="No site could be scored"):
        deliver("no-pages")
