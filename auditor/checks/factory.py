"""From the settings to a checker. A checker's code is imported only when it is chosen."""

import os
from importlib.util import find_spec
from pathlib import Path

from auditor.checks.combined import CombinedChecker
from auditor.checks.interface import Checker
from auditor.errors import CheckerError
from auditor.settings import CheckSettings


def make_checker(settings: CheckSettings) -> Checker:
    """A checker for this machine, not yet started. Raises CheckerError if an extra is missing."""
    workers = settings.workers or _cores()
    if settings.check == "both":
        return CombinedChecker(_nu(settings, workers), _axe(settings, workers))
    return {"html": _nu, "wcag": _axe, "pdf": _pdf}[settings.check](settings, workers)


def _nu(settings: CheckSettings, workers: int) -> Checker:
    from auditor.checks.nu.checker import NuChecker

    return NuChecker(workers, Path(settings.vnu_jar) if settings.vnu_jar else None)


def _axe(settings: CheckSettings, workers: int) -> Checker:
    require_extra("wcag", f"--check {settings.check}", "playwright", "axe_playwright_python")
    from auditor.checks.axe.checker import AxeChecker

    return AxeChecker(settings, workers)


def _pdf(settings: CheckSettings, workers: int) -> Checker:
    require_extra("pdf", "--check pdf", "pikepdf")
    from auditor.checks.pdf.checker import PdfChecker

    return PdfChecker(workers, settings.since)


def require_extra(extra: str, flag: str, *modules: str) -> None:
    if not all(find_spec(module) for module in modules):
        raise CheckerError(
            f'{flag} needs the {extra} extra: run pip install ".[{extra}]" in your clone '
            "of lakg-audit."
        )


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
