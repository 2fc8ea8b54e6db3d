"""`audit --check wcag` and `--check both` on a simulated web, as a user runs them."""

import os
from collections import Counter

import pytest
from helpers import audit_json, page_requests, run_audit, shortest_gaps, write_list
from wcag_support import needs_browser

from sitesim.server import Web
from sitesim.site import Quirk, Site

pytestmark = needs_browser
DELAY = 0.05


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    """A census of a plain site, one under a strict policy, and one whose links script makes."""
    folder = tmp_path_factory.mktemp("wcag")
    sites = [
        Site("plain", pages=8, wcag_share=0.25),
        Site("strict", pages=12, wcag_share=0.5, quirks=frozenset({Quirk.STRICT_CSP})),
        Site("scripted", pages=12, wcag_share=0.75, quirks=frozenset({Quirk.SCRIPT_LINKS})),
    ]
    with Web(sites, seed=1) as web:
        options = "--check", "wcag", "--standard", "2.2-AA", "--delay", DELAY, "--timeout", 120
        options += "--header", "X-Token: secret", "--strict-assets"
        return web, audit_json(write_list(folder, web.urls), *options, cwd=folder)


def test_the_audit_finds_the_truth(audited):
    web, result = audited
    assert result["run"]["checker"] == "axe-core 4.12.1, WCAG 2.2 AA, 1280x800"
    for row, truth in zip(result["sites"], web.truth, strict=True):
        truth = truth.in_browser or truth
        assert (row["status"], row["scored"], row["passed"]) == ("census", truth.pages, truth.wcag)


def test_each_kind_of_fault_is_named(audited):
    web, result = audited
    rules = {"script-made": "button-name", "external-script-made": "label"}
    for row, truth in zip(result["sites"], web.truth, strict=True):
        verdicts = (truth.in_browser or truth).verdicts().values()
        expected = Counter(rules.get(f, "color-contrast") for v in verdicts for f in v.wcag_faults)
        assert {rule["rule"]: rule["pages"] for rule in row["rules"]} == expected
    found = {rule["rule"]: rule for rule in result["sites"][0]["rules"]}
    assert found.keys() == {"color-contrast", "button-name", "label"}
    assert found["color-contrast"]["criteria"] == ["1.4.3"]


def test_pages_and_strict_assets_are_requested_once_and_in_turn(audited):
    web, result = audited
    pages = page_requests(web)
    assert len(pages) == len(set(pages)) == result["run"]["spent"] == 32
    assets = [entry for entry in web.log if entry.kind == "asset"]
    assert len(assets) == len({(entry.site, entry.path) for entry in assets}) == 6
    assert {entry.headers["x-token"] for entry in assets} == {"secret"}
    assert min(shortest_gaps(web).values()) >= DELAY


def test_both_passes_only_pages_without_either_fault(tmp_path):
    with Web([Site("mixed", pages=6, share=0.5, wcag_share=0.5)], seed=2) as web:
        options = "--check", "both", "--delay", 0, "--timeout", 120
        (row,) = audit_json(write_list(tmp_path, web.urls), *options, cwd=tmp_path)["sites"]
    (truth,) = web.truth
    assert 0 < truth.both < min(truth.valid, truth.wcag)
    assert (row["scored"], row["passed"]) == (6, truth.both)


def test_without_a_browser_one_sentence_and_exit_3(tmp_path):
    with Web([Site("plain", pages=3)]) as web:
        environment = os.environ | {"AUDIT_BROWSER": str(tmp_path / "none")}
        sites = write_list(tmp_path, web.urls)
        done = run_audit(sites, "--check", "wcag", cwd=tmp_path, env=environment)
    assert done.returncode == 3
    assert "is not a program" in " ".join(done.stderr.split())
