"""The folder of owners' pages."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import lxml.html
import pytest
from helpers import printed
from output_samples import HOSTILE, grouped, hostile, result_of, sectors, site

from auditor.errors import InputError
from auditor.output.formats import check_folder, render, write_folder
from auditor.output.html.owner import owner_html
from auditor.output.summary import each_alone
from auditor.output.text import percent, span

STORE = Path(__file__).parents[1] / "releases" / "1.0.0" / "audit.db"
WORDS = ["alder", "birch", "cedar", "dogwood", "elm.", "fir."]


def pages_of(result):
    return [owner_html(alone) for alone in each_alone(result)]


def text_of(page, part="//body"):
    return " ".join(" ".join(lxml.html.fromstring(page).xpath(f"{part}//text()")).split())


def test_a_page_has_nothing_of_another_site_nor_the_lists_remarks():
    own = {"https://birch.example/": {"ignore": ["birch-rule"], "exclude": ["/birch/"]}}
    result = sectors(exclude=("https://alder.example/private/",), site_settings=own)
    for word, page in zip(WORDS, pages_of(result), strict=True):
        assert [other for other in WORDS if other in page.lower()] == [word]
        assert "slow to answer" not in page and "limited to a part" in page
    assert "birch-rule" in text_of(pages_of(result)[1], "//*[@id='summary']")
    assert "birch" not in render(next(each_alone(result)), "json")


def test_a_page_gives_its_figure_beside_its_groups():
    result = sectors()
    shown = text_of(pages_of(result)[1], "//*[@id='summary']")
    for label, figure in (
        ("This site", result.sites[1]),
        ("Schools sector, mean of 3 sites", result.groups[0]),
        ("All sites mean of 4 of 6 sites", result.overall),
    ):
        assert f"{label} {percent(figure.estimate)} {span(figure.low, figure.high)}" in shown
    assert "Towns" not in shown


def test_the_mean_of_one_other_site_is_not_shown():
    blocked = text_of(pages_of(sectors())[4])
    assert "Towns" not in blocked and "All sites" in blocked
    assert "Blocked: it answers 403." in blocked


def test_a_page_says_what_to_fix_first_where_and_how():
    steps = text_of(pages_of(sectors())[0], "//*[@id='first']")
    expected = [
        *("Step 1: fix this rule and 0% becomes 75.0%", "image-alt", "site-wide"),
        *("Add an alt attribute", "https://alder.example/0 , at #logo", '<img id="logo">'),
        *("Step 2", "color-contrast", "4.5 to 1", "and 4 more", "https://alder.example/5"),
    ]
    places = [steps.index(words) for words in expected]
    assert places == sorted(places)


def test_an_owner_is_told_the_limits_but_not_the_auditors_options():
    notes = "partial: more were linked; try --discover 300", "one page found: use --pages"
    (page,) = pages_of(result_of(site("https://a.example/", 1, 9, notes=notes)))
    assert "Partial: more were linked. One page found." in text_of(page)


def test_hostile_text_stays_text_and_files_stay_in_the_folder(tmp_path):
    folder = tmp_path / "new" / "owners"
    write_folder(hostile(), folder)
    files = {path for path in tmp_path.rglob("*") if path.is_file()}
    links = lxml.html.parse(folder / "index.html").xpath("//*[@id='forest']//th/a/@href")
    assert {folder / link for link in links} == files - {folder / "index.html"}
    assert len(links) == len(hostile().sites)
    for link in links:
        tree = lxml.html.parse(folder / link)
        assert not tree.xpath("//script | //img | //@onerror")
        assert all(href.startswith("https://example.org/") for href in tree.xpath("//@href"))
    assert HOSTILE[0] in text_of(pages_of(hostile())[0], "//h1")


def test_a_file_in_the_way_is_refused_before_the_run(tmp_path):
    (tmp_path / "owners").write_text("")
    with pytest.raises(InputError, match="owners is a file"):
        check_folder(tmp_path / "owners" / "2026")


def test_the_command_writes_a_folder_from_a_store_of_the_first_release(tmp_path):
    shutil.copy(STORE, tmp_path)
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "letter.txt").write_text("mine")
    (tmp_path / "audit.toml").write_text('output = ["from.config/"]')
    outputs = "--output", "owners.2026/", "--output", "old"
    sites = json.loads(printed("report", 1, *outputs, "--format", "json", cwd=tmp_path))["sites"]
    printed("report", 1, "--config", "audit.toml", cwd=tmp_path)
    for folder in "owners.2026", "old", "from.config":
        assert len(list((tmp_path / folder).glob("*.html"))) == len(sites) + 1
    assert (tmp_path / "old" / "letter.txt").read_text() == "mine"


def test_one_owners_page_is_asked_for_by_the_name_in_the_table(tmp_path):
    shutil.copy(STORE, tmp_path)
    with closing(sqlite3.connect(tmp_path / "audit.db")) as store, store:
        store.execute("UPDATE sites SET columns = ? WHERE site = 1", ['{"name": "Tax Office"}'])
    assert "Tax Office" in printed("report", 1, cwd=tmp_path)
    printed("report", 1, "--site", "tax office", "--output", "one/", cwd=tmp_path)
    pages = [path.read_text(encoding="utf-8") for path in (tmp_path / "one").iterdir()]
    assert len(pages) == 2 and all("Tax Office" in p and ":24681" not in p for p in pages)


def test_a_site_that_was_not_scored_is_said_to_meet_no_criterion():
    blocked = grouped(replace(sectors(), sites=sectors().sites[4:]))
    for page in render(blocked, "html"), *pages_of(blocked):
        assert "No failure seen" not in page
