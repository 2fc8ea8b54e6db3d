"""The Python API. Its arguments are the command line's options; shares lie in 0..1."""

from collections.abc import Callable, Iterable, Mapping, Sized
from datetime import date
from os import PathLike
from pathlib import Path

from auditor.analysis.groups import find_columns, with_groups
from auditor.discovery.given import sites_and_pages
from auditor.errors import InputError
from auditor.inputs.config import configurable
from auditor.inputs.headers import parse_headers
from auditor.inputs.scenario import ScenarioSite, read_scenario
from auditor.inputs.site_config import site_options
from auditor.results import Result
from auditor.sampling.audit import Audit
from auditor.sampling.simulated import Simulation
from auditor.settings import (
    BROWSER_CHECKS,
    PAGES_A_SITE,
    AuditSettings,
    Check,
    CheckSettings,
    FetchSettings,
    File,
    GroupSettings,
    Plan,
    ScopeSettings,
    build,
    nothing,
)
from sitesim.binomial import table_one


@configurable
def audit(
    sites: File | Iterable[str] | None = None,
    *,
    budget: int | None = None,
    check: Check = CheckSettings.check,
    policy: str = Plan.policy,
    objective: str = Plan.objective,
    draw: str = Plan.draw,
    precision: float | None = None,
    window: int | None = None,
    confidence: float = Plan.confidence,
    seed: int | None = None,
    resolution: int = Plan.resolution,
    exponent: float = Plan.exponent,
    column: str | None = None,
    pages: File | Iterable[str] | None = None,
    discover: int = ScopeSettings.discover,
    keep_views: bool = False,
    include: Iterable[str] = (),
    exclude: Iterable[str] = (),
    delay: float = FetchSettings.delay,
    timeout: float = FetchSettings.timeout,
    max_time: float | None = None,
    headers: Mapping[str, str] | Iterable[str] = (),
    user_agent: str = "",
    ignore: Iterable[str] = (),
    standard: str = CheckSettings.standard,
    viewport: tuple[int, int] = CheckSettings.viewport,
    since: date | None = None,
    workers: int | None = None,
    vnu_jar: File | None = None,
    axe_script: File | None = None,
    browser: File | None = None,
    cluster: str | None = None,
    strict_assets: bool = False,
    allow_post: bool = False,
    by: Iterable[str] = (),
    weight: str = GroupSettings.weight,
    cookies: File | None = None,
    config: File | None = None,
    store: File = AuditSettings.store,
    fresh: bool = False,
    notify: Callable[[str], None] = nothing,
    progress: Callable[[int, int], None] = nothing,
) -> Result:
    """Audit the sites in a file, or a list of addresses, carrying on with an unfinished run.

    `notify` gets each warning, and `progress` the pages spent and the budget.
    """
    options = dict(locals())
    entries, given = sites_and_pages(sites, pages, column, notify, check in BROWSER_CHECKS)
    options |= {"headers": parse_headers(headers), **_budget(budget, entries)}
    options |= site_options(options, [entry.address for entry in entries], notify)
    return Audit(build(AuditSettings, options), entries, given, notify, progress).run()


@configurable
def simulate(
    scenario: File | Iterable[float | tuple[float, int | None]] = "table1",
    *,
    budget: int | None = None,
    policy: str = Plan.policy,
    objective: str = Plan.objective,
    draw: str = Plan.draw,
    precision: float | None = None,
    window: int | None = None,
    confidence: float = Plan.confidence,
    seed: int | None = None,
    resolution: int = Plan.resolution,
    exponent: float = Plan.exponent,
    switch_at: int | None = None,
    by: Iterable[str] = (),
    weight: str = GroupSettings.weight,
    config: File | None = None,
    progress: Callable[[int, int], None] = nothing,
) -> Result:
    """Sample known sites: "table1", a file of shares or a census, or shares with optional sizes."""
    if isinstance(scenario, str | PathLike) and scenario != "table1":
        sites = read_scenario(scenario if isinstance(scenario, str) else Path(scenario))
    else:
        shares = table_one() if isinstance(scenario, str | PathLike) else scenario
        sites = [_scenario_site(number, site) for number, site in enumerate(shares, 1)]
    plan = build(Plan, locals() | _budget(budget, sites))
    grouping = build(GroupSettings, locals())
    find_columns(grouping.by, (site.columns for site in sites))
    result = Simulation(sites, plan).run(lambda spent: progress(spent, plan.budget))
    return with_groups(result, grouping)


def _budget(given: int | None, sites: Sized) -> dict[str, int]:
    return {"budget": PAGES_A_SITE * len(sites) if given is None else given}


def _scenario_site(number: int, site: float | tuple[float, int | None]) -> ScenarioSite:
    share, size = site if isinstance(site, tuple | list) else (site, None)
    if not 0 <= share <= 1 or (size is not None and size < 1):
        raise InputError(f"Site {number} needs a share from 0 to 1, and at least one page.")
    return ScenarioSite(f"site-{number}", float(share), size and int(size))
