"""The terminal outputs, and the rounding and escaping that all outputs share."""

import io
import math
import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from output_samples import HOSTILE, counted, hostile, many, result_of, run_info, site, typical
from rich.cells import cell_len
from rich.console import Console

from auditor.estimation.share import Counts
from auditor.output.table import print_result, print_runs, print_site
from auditor.output.text import percent, plain, points_span, span
from auditor.results import Efficiency, Fix


def printed(function, *arguments, width=80, encoding="utf-8", colour=False):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, newline="\n")
    system = "standard" if colour else None
    function(*arguments, Console(file=stream, width=width, color_system=system, no_color=False))
    stream.flush()
    return stream.buffer.getvalue().decode(encoding)


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0%"), (1, "100%"), (0.9996, ">99.9%"), (0.0004, "<0.1%"), (0.2933, "29.3%")],
)
def test_only_all_and_none_are_shown_as_100_and_0(share, text):
    assert percent(share) == text


@given(st.floats(0, 1), st.floats(0, 1))
def test_bounds_round_outwards_by_at_most_a_tenth_of_a_point(first, second):
    low, high = sorted([first, second])
    if low == high:
        assert span(low, high) == "exact"
        return
    least, most = (float(bound) / 100 for bound in span(low, high).rstrip("%").split("–"))
    assert low - 0.00101 < least <= low + 1e-12 and high - 1e-12 <= most < high + 0.00101
    assert least < 1 and most > 0


def test_round_bounds_are_not_widened_by_floating_point():
    assert span(0.29, 0.57) == "29.0–57.0%"
    assert points_span(-0.2901, 0.0001) == "-29.1 to +0.1"


@given(st.text(st.characters()))
def test_plain_text_is_one_encodable_line_without_controls(text):
    safe = plain(text)
    assert not re.search(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\u2028]", safe)
    assert safe.encode().decode() == safe == plain(safe)


def test_plain_keeps_the_letters_and_joiners_of_every_script():
    text = "Æ ø 東京 می\u200cخواهم\u00a0é"
    assert plain(text) == text


def test_the_table_gives_each_site_its_figures_cause_and_reason():
    text = printed(print_result, typical())
    assert re.search(r"Ministère de la Santé +1,840 +208 +29\.3% +23\.5–35\.6% +·+━*●━+·+\n", text)
    assert re.search(r"small\.example +12 +12 +100% +exact +·+●\n", text)
    assert "partial list; top cause: duplicate-id" in text
    assert text.count("there are probably more pages") == 1
    for expected in (
        typical().sites[2].reason,
        "266 of 600 pages requested: no site has pages left",
        "14 requests for robots.txt",
        "3 not found, 1 not HTML",
        "2 timed out. Such pages count as neither pass nor fail",
        "Nu 26.01.03",
        "seed 7",
        "says nothing of pages that were not found",
    ):
        assert expected in words(text)


def test_the_top_cause_is_the_first_fix_and_not_the_commonest_rule():
    news = replace(typical().sites[0], fixes=(Fix(("image-alt",), 0.5, 0.4, 0.6),))
    assert "top cause: image-alt" in printed(print_result, result_of(news))


def test_notes_with_figures_name_their_sites():
    sites = [site(f"https://{n}.example/", 1, 9, notes=(f"unjudged: {n} pages.",)) for n in "ab"]
    text = printed(print_result, result_of(*sites))
    assert "unjudged (a.example): a pages.\nunjudged (b.example): b pages." in text


@pytest.mark.parametrize("width", [50, 60, 72, 80, 100, 132, 200])
def test_lines_fit_the_width_and_lose_nothing(width):
    wide = site("https://東京都.example/", 1, 9)
    result = result_of(*typical().sites, wide, *many(20).sites)
    text = printed(print_result, result, width=width)
    assert max(map(cell_len, text.splitlines())) <= width
    assert result.sites[2].reason in words(text) and "東京都.example" in text
    ends = {cell_len(row[0]) for row in re.finditer(r"(?m)^.*\d–[\d.]+%", text)}
    assert len(ends) == 1


def test_sites_that_differ_only_at_an_end_stay_apart():
    long = "a-ministry-with-a-very-long-name.government.example/departments/"
    names = [f"https://{long}one", f"https://{long}two", "http://a.example/", "https://a.example/"]
    text = printed(print_result, result_of(*(site(name, 1, 9) for name in names)))
    assert all(name in text for name in [f"{long}one", f"{long}two", *names[2:]])


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_a_narrow_encoding_gets_an_ascii_bar_and_escaped_names(encoding):
    result = result_of(*typical().sites, site("https://東.example/", 1, 9))
    text = printed(print_result, result, encoding=encoding)
    assert re.search(r"23\.5-35\.6% +\.+=*o=+\.+\n", text)
    assert r"\u6771.example" in text
    assert "Minist" in printed(print_site, result, result.sites[0], encoding=encoding)


@pytest.mark.parametrize("colour", [False, True])
def test_hostile_text_stays_text(colour):
    result = hostile()
    table = printed(print_result, result, width=400, colour=colour)
    pages = [printed(print_site, result, one, width=400, colour=colour) for one in result.sites]
    for text in table, "".join(pages):
        # Our own styles are bold, dim, yellow and cyan; the attack asks for red.
        bare = re.sub(r"\x1b\[(0|1|2|33|36)m", "", text) if colour else text
        assert not re.search(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]", bare)
        assert HOSTILE[2] in bare and r"\x1b[31mred" in bare


def test_wcag_results_never_say_accessible():
    text = printed(print_result, result_of(site("a", 9, 9), check="wcag", checker="axe-core 4"))
    assert "no WCAG failures detected" in text and "only some barriers" in words(text)
    assert "accessible" not in text


def test_an_unfinished_windowed_run_says_so():
    run = {"complete": False, "stopped": "interrupted", "spent": 9, "ignored": ("no-title",)}
    result = result_of(typical().sites[0], window=500, window_runs=(1, 2), **run)
    text = words(printed(print_result, result))
    assert "Unfinished" in text and "the run was interrupted" in text and "Ignored no-title" in text
    assert "last 500 pages, from runs 1 and 2. The oldest verdict is from 2026-03-02" in text


def test_a_simulation_shows_the_truth_and_marks_a_miss():
    counts = Counts(50, 100, math.inf)
    sites = counted("held", counts, true=0.5), counted("missed", counts, true=0.9)
    result = result_of(*sites, id=None, efficiency=Efficiency(0.03, 0.06, 0.025, 0.1, 0.2))
    text = printed(print_result, result)
    assert re.search(r"held .* 50\.0%  ", text) and re.search(r"missed .* 90\.0%\*", text)
    assert "1 of 2 intervals held" in text and "Found" not in text
    assert "1.20 times the oracle's" in words(text) and "2.40 times" in text


def test_one_site_in_depth():
    result = typical()
    text = words(printed(print_site, result, result.sites[0]))
    assert "also image-alt fix these 2 and 29.3% becomes 95.2% (91.5–97.5%)" in text
    assert "57.7% (51.0–64.1%) of pages" in text and "At: line 12, column 5" in text
    assert "Impact: critical. WCAG 1.1.1." in text
    assert text.index("image-alt") < text.index("Needs review") < text.index("color-contrast")
    assert "not-found https://example.org/old HTTP 404" in text
    assert result.sites[2].reason in words(printed(print_site, result, result.sites[2]))


def test_the_list_of_runs():
    text = printed(print_runs, [(run_info(), 5), (run_info(id=2, complete=False), 1200)])
    assert re.search(r"2 +2026-03-02 09:30 UTC +1,200 +600 +600 +unfinished", text)
    assert "no runs" in printed(print_runs, [])
