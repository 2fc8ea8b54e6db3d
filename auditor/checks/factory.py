"""From a user's settings to a checker. The checkers are imported only when they are chosen."""

import os
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from auditor.checks.interface import Checker
from auditor.errors import CheckerError, InputError

Check = Literal["html", "wcag", "both"]
CHECKS = ("html", "wcag", "both")
STANDARDS = ("2.0-A", "2.0-AA", "2.1-A", "2.1-AA", "2.2-A", "2.2-AA")
SMALLEST_VIEWPORT, LARGEST_VIEWPORT = 100, 10_000


@dataclass(frozen=True, slots=True)
class CheckSettings:
    """What a page must pass, and where it is checked. A bad value raises InputError."""

    check: Check = "html"
    standard: str = "2.1-AA"
    viewport: tuple[int, int] = (1280, 800)
    timeout: float = 30  # seconds for one page in the browser, waits for its assets aside
    workers: int | None = None  # pages at once; None for one a core
    vnu_jar: Path | None = None
    browser: Path | None = None
    cluster: str | None = None  # the address of a Dask scheduler

    def __post_init__(self) -> None:
        if self.check not in CHECKS:
            raise InputError(f"The check {self.check!r} is not one of {', '.join(CHECKS)}.")
        if self.standard not in STANDARDS:
            raise InputError(
                f"The standard {self.standard!r} is not one of {', '.join(STANDARDS)}."
            )
        if not all(SMALLEST_VIEWPORT <= side <= LARGEST_VIEWPORT for side in self.viewport):
            raise InputError(
                f"Each side of the viewport must be from {SMALLEST_VIEWPORT} to "
                f"{LARGEST_VIEWPORT:,} pixels."
            )
        if not self.timeout > 0:
            raise InputError("The timeout must be more than 0 seconds.")
        if self.workers is not None and self.workers < 1:
            raise InputError("The number of workers must be at least 1.")


def make_checker(settings: CheckSettings) -> Checker:
    """A checker that is not yet started. Raises CheckerError if an extra is missing."""
    if settings.cluster is None:
        return make_local_checker(settings)
    _require("cluster", "--cluster", "distributed")
    from auditor.cluster import ClusterChecker

    return ClusterChecker(settings.cluster, settings, make_local_checker(settings).version)


def make_local_checker(settings: CheckSettings) -> Checker:
    """The checker for this machine, which is also what each worker of a cluster runs."""
    workers = settings.workers or _cores()
    if settings.check == "html":
        return _nu(settings, workers)
    if settings.check == "wcag":
        return _axe(settings, workers)
    from auditor.checks.combined import BothChecker

    return BothChecker(_nu(settings, workers), _axe(settings, workers))


def _nu(settings: CheckSettings, workers: int) -> Checker:
    from auditor.checks.nu.checker import NuChecker

    return NuChecker(workers, settings.vnu_jar)


def _axe(settings: CheckSettings, workers: int) -> Checker:
    _require("wcag", f"--check {settings.check}", "playwright", "axe_playwright_python")
    from auditor.checks.axe import AxeChecker

    return AxeChecker(
        settings.standard, settings.viewport, settings.timeout, workers, settings.browser
    )


def _require(extra: str, flag: str, *modules: str) -> None:
    if not all(find_spec(module) for module in modules):
        raise CheckerError(
            f'{flag} needs the {extra} extra: run pip install ".[{extra}]" in your clone '
            "of lakg-audit."
        )


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
