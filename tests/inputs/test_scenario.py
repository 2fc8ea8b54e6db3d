import csv

import openpyxl
import pytest

from auditor.errors import InputError
from auditor.inputs.scenario import ScenarioSite, read_scenario


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "scenario.csv").write_bytes(text.encode(encoding))
        return read_scenario(tmp_path / "scenario.csv")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "proportion,pages\n0.639,2388",
        "A title\n\n Pages ;PROPORTION\n2.388;0,639",
        'proportion,pages\n63.9%,"2,388"',
        "proportion\tpages\n63,9 %\t2\u202f388,00",
        "Proportion (%),pages,note\n63.9,2'388,x",
        "proportion,pages\n6.39E-01,2.388e3",
        "proportion,pages\n.639,2388.0",
    ],
)
def test_numbers_as_spreadsheets_save_them(read, text):
    assert [(s.name, s.proportion, s.pages) for s in read(text)] == [("site-1", 0.639, 2388)]


def test_a_single_column_with_decimal_commas(read):
    assert [site.proportion for site in read("proportion\n0,5\n1\n0,25")] == [0.5, 1, 0.25]


def test_names_and_sizes_are_optional_in_each_row(read):
    assert read("site;proportion;pages\nCafé;0;\n;0,5;1.000", "cp1252") == [
        ScenarioSite("Café", 0, None),
        ScenarioSite("site-2", 0.5, 1000),
    ]


def test_a_workbook_cell_shown_as_a_percentage_is_scaled_once(tmp_path):
    book = openpyxl.Workbook()
    for row in (["proportion (%)"], [0.639], [25]):
        book.active.append(row)
    book.active["A2"].number_format = "0.0%"
    book.save(tmp_path / "s.xlsx")
    assert [site.proportion for site in read_scenario(tmp_path / "s.xlsx")] == [0.639, 0.25]


@pytest.mark.parametrize(
    ("row", "value"),
    [
        *((f"{bad},5", bad) for bad in ("50", "-0.1", "nan", "101%", "", "#DIV/0!", "#N/A")),
        *((f"0.5,{bad}", bad) for bad in ("0", "2.5", "many", "2.000", "1e99")),
        ("0,5,100,x", "0,5,100,x"),
        ("0.5,10,Total", "Total"),
        ("0.5,10,Киев", "Êèåâ"),
    ],
)
def test_a_bad_row_is_an_error_that_names_line_and_value(read, row, value):
    with pytest.raises(InputError) as error:
        read(f"proportion,pages,name\n0.5,10\n{row}", "cp1251")
    assert "line 3" in str(error.value)
    assert repr(value) in str(error.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("0.5", "no header"), ("proportion", "no sites"), ("proportion,Proportion\n0,1", "two col")],
)
def test_unusable_tables(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_real_scenario(shared_data):
    path = shared_data / "scenarios" / "us-health-sites.csv"
    rows = csv.DictReader(path.read_text().splitlines())
    expected = [(float(row["proportion"]), int(row["pages"])) for row in rows]
    assert [(site.proportion, site.pages) for site in read_scenario(path)] == expected
