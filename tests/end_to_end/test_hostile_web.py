"""Every way in which sitesim can misbehave, audited through the command line."""

import json
import subprocess
import sys
from collections import defaultdict

import pytest
from helpers import AUDIT, audit_json, page_requests, shortest_gaps, write_list

from sitesim.presets import hostile_site
from sitesim.server import Web
from sitesim.site import Quirk, Site

ENDLESS = [Quirk.CALENDAR, Quirk.GROWING_PATHS, Quirk.FACETS, Quirk.SITEMAP_HUGE]
FINITE = [quirk for quirk in Quirk if quirk not in ENDLESS]
DELAY = 0.02
BUDGET = 26 * len(FINITE)


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    """The last site is large, and takes up whatever budget the others leave."""
    folder = tmp_path_factory.mktemp("hostile")
    with Web([*map(hostile_site, FINITE), Site("large", 3000, 0.5)]) as web:
        options = f"--budget {BUDGET} --delay {DELAY} --timeout 4 --seed 1 --policy uniform"
        result = audit_json(write_list(folder, web.urls), *options.split(), cwd=folder)
    return web, result


@pytest.mark.parametrize("quirk", FINITE)
def test_each_site_ends_with_the_right_share_or_the_right_reason(audited, quirk):
    web, result = audited
    truth, site = web.truth[FINITE.index(quirk)], result["sites"][FINITE.index(quirk)]
    if truth.status:
        assert (site["status"], site["estimate"]) == (truth.status, None)
        assert len(site["reason"].split()) > 3
    elif truth.exact:
        assert (site["scored"], site["passed"]) == (truth.pages, truth.valid)
        assert site["low"] <= truth.share <= site["high"]
        assert truth.partial in (None, site["page_list"] == "partial")
        certain = not truth.unjudged and quirk is not Quirk.SCRIPT_LINKS
        assert site["status"] == ("census" if certain else "sampled")
    else:
        assert (site["status"], site["scored"], site["requested"]) == ("sampled", 8, 13)
        assert site["notes"][0].startswith("stopped early")


def test_the_budget_is_exact(audited):
    web, result = audited
    assert result["run"]["spent"] == sum(site["requested"] for site in result["sites"]) == BUDGET
    large = [path for site, path in page_requests(web) if site == "large"]
    assert len(large) == len(set(large)) == result["sites"][-1]["requested"]


def test_no_host_sees_requests_overlap_or_come_too_soon(audited):
    web, _ = audited
    delays = defaultdict(lambda: DELAY, {t.name: max(DELAY, t.delay) for t in web.truth})
    assert {site: gap for site, gap in shortest_gaps(web).items() if gap < delays[site]} == {}


def test_a_host_that_asks_for_a_pause_gets_it(audited):
    web, _ = audited
    log = [entry for entry in web.log if entry.site == Quirk.RETRY_429_SECONDS]
    refused = next(index for index, entry in enumerate(log) if entry.status == 429)
    assert log[refused + 1].start - log[refused].end >= 1


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
def test_bombs_and_endless_sites_cost_only_themselves_and_little_memory(tmp_path):
    quirks = [*ENDLESS, Quirk.GZIP_BOMB, Quirk.ENDLESS, Quirk.SITEMAP_ENTITY_BOMB]
    with Web([*map(hostile_site, quirks), Site("plain", 20, 0.5)], log=False) as web:
        options = "--budget 700 --delay 0 --policy uniform --format json --max-time 8m"
        # The command's own process reports its peak as it ends.
        peak = "print([x for x in open('/proc/self/status') if 'HWM' in x][0], file=sys.stderr)"
        code = (
            f"import atexit, sys, auditor.cli; atexit.register(lambda: {peak}); auditor.cli.main()"
        )
        command = [AUDIT[0], "-c", code, write_list(tmp_path, web.urls), *options.split()]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert int(done.stderr.split()[-2]) < 400_000
    result = json.loads(done.stdout)
    assert result["run"]["spent"] == 700
    *traps, huge, bomb, endless, _, plain = result["sites"]
    assert [(site["page_list"], site["estimate"]) for site in traps] == [("partial", 1)] * 3
    assert (huge["pages_found"], huge["page_list"]) == (2_000_000, "sitemap")
    assert bomb["skipped"] == endless["skipped"] == {"too-large": 1}
    assert (plain["status"], plain["estimate"]) == ("census", 0.5)
