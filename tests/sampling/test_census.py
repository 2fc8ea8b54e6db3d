import numpy as np
import pytest

import auditor
from auditor.errors import InputError
from sitesim.server import Web
from sitesim.site import Site


def write(folder, rows, header="Site,URL,Passed,sector,violations"):
    path = folder / "census.csv"
    path.write_text("\n".join([header, *rows]))
    return path


@pytest.fixture
def census(tmp_path):
    rows = [f"a,https://a.test/{n // 50}/{n},{int(n >= 130)},Law,{n}" for n in range(400)]
    return write(tmp_path, rows + [f"b,/{n},{['yes', 'FALSE'][n % 2]},Arts,0" for n in range(10)])


def test_a_census_gives_its_truth_and_the_columns_of_its_sites(census):
    result = auditor.simulate(census, budget=110, by=["sector"], seed=1)
    a, b = result.sites
    assert (a.true, a.pages_found, a.columns) == (270 / 400, 400, {"sector": "Law"})
    assert (b.status, b.estimate) == ("census", 0.5)
    assert {group.name for group in result.groups} == {"Law", "Arts"}
    assert result.simple_pages > 200


def test_spread_draws_err_less_and_say_so(census):
    errors, widths = {}, {}
    for draw in "spread", "simple":
        options = {"budget": 70, "draw": draw, "policy": "uniform"}
        sites = [auditor.simulate(census, seed=seed, **options).sites[0] for seed in range(40)]
        errors[draw] = np.mean([(site.estimate - site.true) ** 2 for site in sites])
        widths[draw] = np.mean([site.high - site.low for site in sites])
        assert sum(site.low <= site.true <= site.high for site in sites) >= 36
    assert errors["spread"] < 0.2 * errors["simple"] and widths["spread"] < 0.6 * widths["simple"]


def test_a_window_goes_round_a_census(census):
    a, _ = auditor.simulate(census, budget=900, window=110, policy="uniform", seed=1).sites
    assert a.requested > 400 and a.scored == 100 and a.low <= a.true <= a.high


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,/2,maybe", "line 3: passed is .maybe."),
        ("a,/2,", "line 3: passed is"),
        ("a,,1", "line 3: the site or the url is missing"),
        ("a,/1,0", "line 3: ./1. both passes and fails"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, cause):
    with pytest.raises(InputError, match=cause):
        auditor.simulate(write(tmp_path, ["a,/1,1", row], "site,url,passed"))


def test_a_live_run_narrows_its_intervals_where_sections_differ(tmp_path):
    with Web([Site("a", 900, 0.5, sections_differ=True)]) as web:
        spread, simple = (
            auditor.audit(web.urls, draw=draw, delay=0, seed=1, store=tmp_path / "a.db").sites[0]
            for draw in ("spread", "simple")
        )
    assert spread.low <= 0.5 <= spread.high
    assert spread.high - spread.low < 0.9 * (simple.high - simple.low)


def test_a_window_follows_sites_that_are_added_dropped_and_reordered(tmp_path):
    with Web([Site(name, 200, share) for name, share in (("a", 0), ("b", 1), ("c", 0.5))]) as web:
        a, b, c = web.urls
        options = {"window": 200, "policy": "uniform", "delay": 0, "store": tmp_path / "a.db"}
        auditor.audit([a, b], budget=20, **options)
        second = auditor.audit([c, b, a], budget=40, **options)
        third = auditor.audit([a, c], budget=10, **options)
    assert [site.estimate for site in second.sites[1:]] == [1, 0]
    assert sum(site.scored for site in second.sites) == 60 - 2  # two home pages are met again
    assert [page.url.startswith(a) for page in third.sites[0].pages].count(False) == 0
    assert third.run.window_runs == (1, 2, 3) and third.sites[0].scored > second.sites[2].scored
    assert auditor.read_run(tmp_path / "a.db", 2).sites == second.sites


def test_a_census_is_read_however_its_values_are_spelt(tmp_path):
    rows = ["a,/1,1E+00,Law", "a,/2,0.00,LAW", "a,/3,Passed,", "a,/4,1,law"]
    (site,) = auditor.simulate(write(tmp_path, rows, "site,url,passed,sector")).sites
    assert (site.true, site.columns) == (0.75, {"sector": "Law"})
