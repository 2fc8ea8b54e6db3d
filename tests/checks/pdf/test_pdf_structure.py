"""The rules on tags, both ways, and the trees that exporters and accidents make."""

import pytest
from pdf_samples import BORDER, NEW_PAGE, PICTURE, TEXT, Tag, sample, tag
from pikepdf import Array, Dictionary, Name

from auditor.checks.pdf.judge import judge

CELL = tag("TD")
ROW = tag("TR", tag("TH"), CELL)
ITEM = tag("LI", tag("Lbl"), tag("LBody"))
BARE = tag("Figure", PICTURE)
DESCRIBED = tag("Figure", PICTURE, Alt="A dot")


def found(*tags, **options):
    findings = judge(sample(tag("P"), *tags, **options)).findings
    return {finding.rule: finding.count for finding in findings}


@pytest.mark.parametrize(
    ("figure", "faults"),
    [
        (BARE, 1),
        (tag("Figure", PICTURE, Alt=" "), 1),
        (tag("Figure", PICTURE, TEXT), 1),  # a chart and its labels
        (tag("Figure", PICTURE, tag("Caption", tag("P"))), 1),
        (tag("Figure", tag("Span", PICTURE)), 1),
        (tag("Figure", BARE, DESCRIBED), 1),
        (DESCRIBED, 0),
        (tag("Figure", PICTURE, ActualText="W"), 0),
        (tag("Figure", BARE, BARE, Alt="Two dots"), 0),
        (tag("Figure", BORDER, DESCRIBED, tag("Caption")), 0),
        (tag("Figure", BORDER, tag("Code")), 0),
        (tag("Artifact", BARE), 0),
    ],
)
def test_figures(figure, faults):
    assert found(figure) == ({"pdf-figure-alt": faults} if faults else {})


@pytest.mark.parametrize(
    ("roles", "faults"),
    [("H1 H2 H3 H1 H2 H2", 0), ("Title H2", 0), ("H H", 0), ("H2 H3", 1), ("H1 H3 H1 H2 H4", 2)],
)
def test_headings(roles, faults):
    sections = [tag("Sect", tag(role)) for role in roles.split()]
    assert found(*sections) == ({"pdf-heading-order": faults} if faults else {})


@pytest.mark.parametrize(
    ("table", "faults"),
    [
        (tag("Table", tag("Caption", tag("P")), tag("THead", ROW), tag("TBody", ROW)), 0),
        (tag("Table", BORDER, tag("NonStruct", ROW)), 0),
        (tag("Table", tag("TR", CELL, tag("Span", BORDER))), 0),
        (tag("Table", tag("TR", tag("TD", tag("Table", ROW), tag("L", ITEM)))), 0),
        (tag("Table", tag("TR", CELL, Tag("Span", (), {}))), 1),
        (ROW, 1),
        (tag("TBody", ROW), 1),
        (tag("Table", CELL, CELL), 2),
        (tag("Table", tag("TR", tag("TD", ROW))), 1),
        (tag("Table", tag("P"), tag("P")), 1),
        (tag("Table", TEXT), 1),
        (tag("Table", tag("TR", CELL, tag("P"))), 1),
    ],
)
def test_tables(table, faults):
    assert found(table) == ({"pdf-table-structure": faults} if faults else {})


@pytest.mark.parametrize(
    ("listing", "faults"),
    [
        (tag("L", tag("Caption"), ITEM, tag("L", ITEM)), 0),
        (tag("L", tag("LI", tag("Lbl"), tag("NonStruct"), tag("L", ITEM))), 0),
        (tag("Note", tag("Lbl"), tag("P")), 0),
        (tag("Sect", ITEM, ITEM), 2),
        (tag("L", tag("LBody")), 1),
        (tag("L", ITEM, tag("P")), 1),
    ],
)
def test_lists(listing, faults):
    assert found(listing) == ({"pdf-list-structure": faults} if faults else {})


@pytest.mark.parametrize(
    ("role", "role_map", "is_figure"),
    [
        ("Photo", {"Photo": "Picture", "Picture": "Figure"}, True),
        ("Photo", {"Photo": "Figure", "Figure": "P"}, True),
        ("Figure", {"Figure": "Figure"}, True),
        ("Figure", {"Figure": "P"}, False),
        ("Photo", {"Photo": "Picture", "Picture": "Photo"}, False),
        ("Photo", {}, False),
    ],
)
def test_role_maps_are_followed(role, role_map, is_figure):
    def change(pdf):
        names = {key: Name(f"/{value}") for key, value in role_map.items()}
        pdf.Root.StructTreeRoot.RoleMap = Dictionary(**names)

    assert bool(found(tag(role, PICTURE), change=change)) == is_figure


def test_a_style_name_need_not_be_utf_8():
    def change(pdf):
        pdf.Root.StructTreeRoot.RoleMap = Dictionary(XXXberschrift=Name.H3)

    body = sample(tag("XXXberschrift"), change=change).replace(b"/XXX", b"/#DC")
    assert [finding.rule for finding in judge(body).findings] == ["pdf-heading-order"]


@pytest.mark.parametrize(
    ("role", "is_figure"), [("graphic", True), ("plain", True), ("loop", False), ("Figure", False)]
)
def test_namespaces_are_followed(role, is_figure):
    def change(pdf):
        standard = pdf.make_indirect(Dictionary(NS="http://iso.org/pdf2/ssn"))
        own = pdf.make_indirect(Dictionary(NS="urn:own"))
        own.RoleMapNS = Dictionary(
            graphic=[Name.image, own],
            image=[Name.Figure, standard],
            plain=Name.Figure,
            loop=[Name.loop, own],
        )
        pdf.Root.StructTreeRoot.K.K[1].NS = own

    assert bool(found(tag(role, PICTURE), change=change)) == is_figure


def test_a_place_is_the_page_of_the_content():
    def change(pdf):
        figure = pdf.Root.StructTreeRoot.K.K[1]
        figure.K = Dictionary(Type=Name.MCR, MCID=0, Pg=figure.Pg)
        del figure.Pg

    [finding] = judge(sample(tag("P"), NEW_PAGE, BARE, change=change)).findings
    assert finding.place == "page 2"


def test_a_tree_that_goes_round_is_read_once():
    def change(pdf):
        top = pdf.Root.StructTreeRoot.K
        ring = pdf.make_indirect(Array([top]))
        ring.append(Dictionary(S=Name.Div, K=ring))
        top.K[1].K.extend([top, top.K[1], ring])

    assert found(BARE, change=change) == {"pdf-figure-alt": 1}


def test_a_very_deep_tree_is_read_to_the_bottom():
    def change(pdf):
        top = pdf.Root.StructTreeRoot
        for _ in range(5000):
            top.K = pdf.make_indirect(Dictionary(S=Name.Div, K=top.K))

    assert found(BARE, change=change) == {"pdf-figure-alt": 1}
