"""EARL, as a JSON-LD library reads it and SPARQL finds it."""

import pytest
from output_samples import HOSTILE, hostile, result_of, sectors
from rdflib import Graph, URIRef

from auditor.output.formats import render

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:rdflib")

PREFIXES = {
    "earl": "http://www.w3.org/ns/earl#",
    "dct": "http://purl.org/dc/terms/",
    "sch": "https://schema.org/",
}
# The terms of the EARL 1.0 schema that a report may use.
TERMS = """Assertion Assertor Software TestSubject TestRequirement TestCase TestResult assertedBy
    subject test result mode outcome info automatic failed cantTell untested"""


def read(result):
    return Graph().parse(data=render(result, "jsonld"), format="json-ld")


def ask(graph, query):
    return sorted(tuple(x.toPython() for x in row) for row in graph.query(query, initNs=PREFIXES))


@pytest.fixture(scope="module")
def graph():
    return read(sectors())


def test_every_assertion_is_whole_and_every_term_is_earls(graph):
    whole = """SELECT ?a { ?a a earl:Assertion; earl:assertedBy ?by; earl:subject ?s; earl:test ?t;
        earl:mode earl:automatic; earl:result ?r. ?by a earl:Assertor. ?s a earl:TestSubject.
        ?t dct:title ?title. ?r earl:outcome ?outcome; dct:date ?date }"""
    assert ask(graph, whole) == ask(graph, "SELECT ?a { ?a a earl:Assertion }") != []
    used = {str(term) for triple in graph for term in triple if isinstance(term, URIRef)}
    earls = {term.partition("#")[2] for term in used if term.startswith(PREFIXES["earl"])}
    assert earls == set(TERMS.split())


def test_a_site_has_one_outcome_for_each_criterion(graph):
    found = ask(
        graph,
        """SELECT ?number ?test ?outcome { ?s dct:source "https://birch.example/".
        ?a earl:subject ?s; earl:test ?test; earl:result/earl:outcome ?outcome.
        ?test dct:identifier ?number }""",
    )
    outcomes = {number: outcome.partition("#")[2] for number, _, outcome in found}
    assert len(found) == len(outcomes) == 50
    assert [outcomes[n] for n in ("1.4.3", "1.1.1", "2.4.7")] == ["failed", "cantTell", "untested"]
    assert "http://www.w3.org/TR/WCAG21/#contrast-minimum" in {test for _, test, _ in found}


def test_shares_are_the_results_own(graph):
    result = sectors()
    found = ask(
        graph,
        """SELECT ?title ?value ?low ?high { ?t dct:identifier "1.1.1".
        ?a earl:test ?t; earl:subject/dct:title ?title; earl:result/sch:additionalProperty ?share.
        ?share sch:value ?value; sch:minValue ?low; sch:maxValue ?high }""",
    )
    owners = {"Alder Board": result.sites[0], "All sites": result.overall}
    owners["sector: Schools"] = result.groups[0]
    first = {title: owner.criteria[0] for title, owner in owners.items()}
    assert found == [(title, c.estimate, c.low, c.high) for title, c in first.items()]


def test_each_failing_page_is_a_part_of_its_site(graph):
    found = ask(
        graph,
        """SELECT ?url ?rule { ?site dct:title "Dogwood Board". ?page dct:isPartOf ?site;
        dct:source ?url. ?a earl:subject ?page; earl:test/dct:identifier ?rule }""",
    )
    assert found == [(f"https://dogwood.example/{n}", "color-contrast") for n in range(4)]


def test_hostile_text_makes_no_identifier():
    graph = read(hostile())
    names = {str(term) for triple in graph for term in triple if isinstance(term, URIRef)}
    assert all(name.startswith(("http://www.w3.org/", *PREFIXES.values())) for name in names)
    assert set(HOSTILE) <= {text for (text,) in ask(graph, "SELECT ?x { ?s dct:source ?x }")}


def test_an_html_run_names_no_criterion():
    assert "TR/WCAG" not in read(result_of(*sectors().sites)).serialize(format="nt")
