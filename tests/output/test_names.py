"""What sites are called, in tables and as files."""

import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from output_samples import HOSTILE

from auditor.output.names import file_names, listed_name, names_of


@pytest.mark.parametrize(
    ("columns", "name"),
    [
        ({"sector": "Health", "Organization name": " Tax \n Office"}, "Tax Office"),
        ({"Agency": "Treasury", "SITE_NAME": "Pay your tax"}, "Pay your tax"),
        ({"name": "N/A", "Organisation": "Treasury"}, "Treasury"),
        ({"Contact name": "The clerk", "Domain name": "a.example", "Agency type": "x"}, None),
    ],
)
def test_the_most_telling_column_names_a_site(columns, name):
    assert listed_name(columns) == name


def test_sites_of_one_organisation_stay_apart():
    columns = [{"organisation": "Treasury"}, {"organisation": "treasury"}, {"name": "Mint"}, {}]
    names = names_of([f"https://{letter}.example/" for letter in "abcd"], columns)
    assert names == ["Treasury (a.example)", "treasury (b.example)", "Mint", "d.example"]


AWKWARD = [
    *HOSTILE,
    *("https://a.example/", "http://a.example/", "https://A.example/", "https://a.example/"),
    *("https://index/", "https://con.example/", "https://com1/", "https://-rf/", "https://.a/"),
    *("https://a.example/../../x", "C:\\x", "https://東京/", "https://大阪/", "", "a" * 5000),
]


@given(st.lists(st.text() | st.text("aA./-_:").map("https://{}/".format)))
@example(AWKWARD)
def test_file_names_are_safe_and_distinct_on_any_system(addresses):
    names = file_names(addresses)
    assert len(set(names)) == len(addresses)
    for name in names:
        assert re.fullmatch(r"[a-z0-9][a-z0-9._-]{0,110}\.html", name) and ".." not in name
        assert not re.match(r"(index|con|prn|aux|nul|com\d|lpt\d)\.", name)


def test_a_site_keeps_its_file_whatever_else_is_listed():
    addresses = list(dict.fromkeys(AWKWARD))
    assert file_names(addresses) == [file_names([address])[0] for address in addresses]
    assert file_names(["https://www.example.org/"]) == ["www.example.org.html"]
