"""The Python API. Its arguments are the command line's options; shares lie in 0..1."""

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path

from auditor.checks.factory import Check, CheckSettings, make_checker
from auditor.discovery.given import sites_and_pages
from auditor.errors import InputError
from auditor.inputs.headers import parse_headers
from auditor.inputs.scenario import ScenarioSite, read_scenario
from auditor.results import Result
from auditor.sampling.audit import Audit, random_seed
from auditor.sampling.plan import PAGES_A_SITE, Plan
from auditor.sampling.simulated import Simulation
from auditor.settings import File, nothing, strings
from auditor.web.fetch import Fetcher
from sitesim.binomial import table_one


def audit(
    sites: File | Iterable[str] | None = None,
    *,
    budget: int | None = None,
    check: Check = "html",
    policy: str = "lakg",
    objective: str = "variance",
    precision: float | None = None,
    window: int | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    resolution: int = Plan.resolution,
    exponent: float = Plan.exponent,
    column: str | None = None,
    pages: File | Iterable[str] | None = None,
    discover: int = 0,
    include: Iterable[str] = (),
    exclude: Iterable[str] = (),
    delay: float = 1.0,
    timeout: float = 30.0,
    max_time: float | None = None,
    headers: Mapping[str, str] | Iterable[str] = (),
    user_agent: str = "",
    ignore: Iterable[str] = (),
    standard: str = "2.1-AA",
    viewport: tuple[int, int] = (1280, 800),
    workers: int | None = None,
    vnu_jar: File | None = None,
    browser: File | None = None,
    cluster: str | None = None,
    store: File = "audit.db",
    fresh: bool = False,
    notify: Callable[[str], None] = nothing,
    progress: Callable[[int, int], None] = nothing,
) -> Result:
    """Audit the sites in a file, or a list of addresses, carrying on with an unfinished run.

    `notify` gets each warning, and `progress` the pages spent and the budget.
    """
    entries, given = sites_and_pages(sites, pages, column, notify)
    plan = Plan(
        budget=PAGES_A_SITE * len(entries) if budget is None else budget,
        seed=random_seed() if seed is None else seed,
        policy=policy,
        objective=objective,
        precision=precision,
        window=window,
        confidence=confidence,
        resolution=resolution,
        exponent=exponent,
    )
    plan.validate(len(entries))
    if policy == "optimal":
        raise InputError("The policy optimal needs the true shares, so it is for simulations only.")
    if window and precision:
        raise InputError(
            "A window cannot go with a precision: precise sites would never be sampled again."
        )
    if discover < 0:
        raise InputError("The number of requests for discovery cannot be negative.")
    if max_time is not None and not max_time > 0:
        raise InputError("The time limit must be more than 0 seconds.")
    jar, chromium = (Path(path) if path else None for path in (vnu_jar, browser))
    checks = CheckSettings(check, standard, viewport, timeout, workers, jar, chromium, cluster)
    return Audit(
        entries=entries,
        given=given,
        plan=plan,
        seed_given=seed is not None,
        fetcher=Fetcher(delay, timeout, user_agent),
        include=strings(include),
        exclude=strings(exclude),
        headers=parse_headers(headers),
        ignore=strings(ignore),
        discover=discover,
        max_time=max_time,
        fresh=fresh,
        notify=notify,
        progress=progress,
        check=check,
        checker=make_checker(checks),
    ).run(Path(store))


def simulate(
    scenario: File | Iterable[float | tuple[float, int | None]] = "table1",
    *,
    budget: int | None = None,
    policy: str = "lakg",
    objective: str = "variance",
    precision: float | None = None,
    window: int | None = None,
    confidence: float = 0.95,
    seed: int | None = None,
    resolution: int = Plan.resolution,
    exponent: float = Plan.exponent,
    switch_at: int | None = None,
    progress: Callable[[int, int], None] = nothing,
) -> Result:
    """Sample binomial sites: "table1", a file, or true shares, each alone or with a site's size."""
    if isinstance(scenario, str | PathLike) and scenario != "table1":
        sites = read_scenario(scenario if isinstance(scenario, str) else Path(scenario))
    else:
        shares = table_one() if isinstance(scenario, str | PathLike) else scenario
        sites = [_scenario_site(number, site) for number, site in enumerate(shares, 1)]
    plan = Plan(
        budget=PAGES_A_SITE * len(sites) if budget is None else budget,
        seed=random_seed() if seed is None else seed,
        policy=policy,
        objective=objective,
        precision=precision,
        window=window,
        confidence=confidence,
        resolution=resolution,
        exponent=exponent,
    )
    return Simulation(sites, plan, switch_at).run(lambda spent: progress(spent, plan.budget))


def _scenario_site(number: int, site: float | tuple[float, int | None]) -> ScenarioSite:
    share, size = site if isinstance(site, tuple | list) else (site, None)
    if not 0 <= share <= 1 or (size is not None and size < 1):
        raise InputError(f"Site {number} needs a share from 0 to 1, and at least one page.")
    return ScenarioSite(f"site-{number}", float(share), size and int(size))
