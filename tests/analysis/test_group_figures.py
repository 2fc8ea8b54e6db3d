import json
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from helpers import printed
from hypothesis import given
from hypothesis import strategies as st
from output_samples import counted, result_of, site
from stored_runs import pages, store_run

from auditor import CriterionResult, InputError, SiteResult, read_run, simulate
from auditor.analysis.groups import with_groups
from auditor.estimation.groups import strata
from auditor.estimation.lean import find_lean
from auditor.estimation.share import Counts, estimate_share
from auditor.estimation.stopping import calibrated_level
from auditor.settings import GroupSettings


def grouped(*sites, by=(), weight="sites", **run):
    return with_groups(result_of(*sites, **run), GroupSettings(by, weight))


@st.composite
def any_counts(draw):
    scored, known = draw(st.integers(0, 60)), draw(st.integers(0, 20))
    known += not scored
    dead, unjudged = draw(st.integers(0, 20)), draw(st.integers(0, 2))
    unknown = unjudged + draw(st.just(0) | st.integers(0, 10_000))
    passed, known_passed = draw(st.integers(0, scored)), draw(st.integers(0, known))
    return Counts(passed, scored, unknown, known_passed, known, dead, unjudged)


def test_spellings_are_one_group_and_blank_cells_another():
    cells = ["Schools", " schools", "Schools", "", "Écoles", "E\u0301COLES"]
    sites = [site(str(n), 1, 2, 2, columns={"Sector": cell}) for n, cell in enumerate(cells)]
    gone = SiteResult("gone", "unreachable", columns={"Sector": "Courts"})
    result = grouped(*sites, gone, by=("sector ",))
    assert [(g.name, g.sites, g.estimated, g.estimate) for g in result.groups] == [
        ("Courts", 1, 0, None),
        ("Schools", 3, 3, 0.5),
        ("Écoles", 2, 2, 0.5),
        ("", 1, 1, 0.5),
    ]
    assert (result.overall.sites, result.overall.estimated) == (7, 6)
    with pytest.raises(InputError, match=r"no column 'region'.*'Sector'"):
        grouped(*sites, by=("region",))


@pytest.mark.parametrize(("weight", "mean"), [("sites", 0.6), ("pages", 0.28)])
def test_report_gives_the_exact_mean_of_censuses(tmp_path, weight, mean):
    sites = {"https://a.example/": pages(1, 10), "https://b.example/": pages(0.2, 90)}
    store_run(tmp_path / "audit.db", sites, 90, columns={name: {"kind": "x"} for name in sites})
    arguments = "report", "--by", "kind", "--weight", weight, "--format", "json"
    document = json.loads(printed(*arguments, cwd=tmp_path))
    for group in document["overall"], *document["groups"]:
        assert group["low"] == group["estimate"] == group["high"] == pytest.approx(mean)


@given(st.lists(any_counts(), min_size=2, max_size=15), st.sampled_from(["variance", "widest"]))
def test_a_figure_lies_in_its_interval_which_is_a_point_only_for_censuses(counts, objective):
    sites = [counted(str(n), one) for n, one in enumerate(counts)]
    for weight in "sites", "pages":
        whole = grouped(*sites, weight=weight, objective=objective).overall
        assert 0 <= whole.low <= whole.estimate <= whole.high <= 1
        assert (whole.low == whole.high) == (not any(one.unknown for one in counts))


def test_doubt_about_dead_urls_is_doubt_about_the_weights():
    sites = [counted(str(n), Counts(n, 400, 9200, dead=400)) for n in (0, 400)]
    whole = grouped(*sites, weight="pages").overall
    # Each site's live share is a half, give or take 0.017, which moves the mean by 0.012.
    assert whole.high - whole.estimate == pytest.approx(1.96 * 0.012, rel=0.1)


@pytest.mark.parametrize("objective", ["variance", "widest"])
def test_the_whole_is_free_of_the_lean_of_a_plain_mean(objective):
    shares, errors = [0.002] * 700 + [0.15] * 300, []
    for seed in range(3):
        # One seed gives both runs the same verdicts, so their difference has little noise.
        even = simulate(shares, budget=10_000, seed=seed, policy="uniform").overall.estimate
        result = simulate(shares, budget=10_000, seed=seed, objective=objective)
        plain = np.mean([site.estimate for site in result.sites])
        errors.append((plain - even, result.overall.estimate - even))
    plain, corrected = np.mean(errors, axis=0)
    assert plain < -0.005 and abs(corrected) < 0.003


def test_a_rule_ignored_later_did_not_steer_the_budget(tmp_path):
    flawed = {page: (*rules, "everywhere") for page, rules in pages(0.9).items()}
    sites = {f"https://{n}.example/": flawed for n in range(6)}
    store_run(tmp_path / "audit.db", sites, 12, policy="lakg")
    result = read_run(tmp_path / "audit.db", ignore=["everywhere"])
    assert 0 < result.overall.estimate < 1
    assert result.overall.estimate == pytest.approx(np.mean([s.estimate for s in result.sites]))


def test_a_criterion_that_every_failing_page_fails_is_the_rest_of_the_whole():
    def failing(name, failed, scored):
        counts = Counts(failed, scored, math.inf)
        figures = failed, *estimate_share(counts, 0.95), counts
        found = CriterionResult("1.1.1", "Non-text Content", "A", "9.1.1.1", *figures)
        one = counted(name, counts._replace(passed=scored - failed), columns={"kind": name[0]})
        return replace(one, criteria=(found,) * bool(failed))

    sites = failing("a1", 2, 20), failing("a2", 0, 8), failing("b1", 0, 8), failing("b2", 0, 8)
    result = grouped(*sites, by=("kind",))
    for group in result.overall, result.groups[0]:
        (found,) = group.criteria
        mirror = 2, 1 - group.estimate, 1 - group.high, 1 - group.low
        assert (found.pages, found.estimate, found.low, found.high) == pytest.approx(mirror)
    assert result.groups[1].criteria == () and result.groups[0].estimate < 0.95


@pytest.mark.parametrize("share", [0.05, 0.15, 0.7])
def test_stopping_on_precision_leaves_no_lean_over_every_possible_sample(share):
    level, going, ends = calibrated_level(0.1, 0.95), {0: 1.0}, {}
    for scored in range(1, 130):
        reached = Counter()
        for passed, chance in going.items():
            reached.update({passed: chance * (1 - share), passed + 1: chance * share})
        going = {}
        for passed, chance in reached.items():
            _, low, high = estimate_share(counts := Counts(passed, scored, math.inf), level)
            if high - low <= 0.2:
                ends[counts] = chance
            else:
                going[passed] = chance
    chances, sites = np.array(list(ends.values())), list(ends)
    plain, corrected = (
        strata(sites, find_lean(sites, aim)).share @ chances for aim in (None, "precision")
    )
    assert not going and abs(corrected - share) < min(0.003, abs(plain - share) / 3)
