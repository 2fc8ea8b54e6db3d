"""Sample many web sites on one budget. `__all__` is the API, and all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING

from auditor.errors import AuditError, CheckerError, InputError, Interrupted, StoreError

if TYPE_CHECKING:
    from auditor.allocation.game import KnapsackGame
    from auditor.analysis.run import read_run
    from auditor.analysis.trend import Trend, read_trend
    from auditor.api import audit, simulate
    from auditor.results import (
        CriterionResult,
        Efficiency,
        Figure,
        Fix,
        GroupResult,
        PageResult,
        Result,
        RuleResult,
        RunInfo,
        SiteResult,
    )

__all__ = [
    "AuditError",
    "CheckerError",
    "CriterionResult",
    "Efficiency",
    "Figure",
    "Fix",
    "GroupResult",
    "InputError",
    "Interrupted",
    "KnapsackGame",
    "PageResult",
    "Result",
    "RuleResult",
    "RunInfo",
    "SiteResult",
    "StoreError",
    "Trend",
    "audit",
    "read_run",
    "read_trend",
    "simulate",
]


def __getattr__(name: str) -> object:
    # Imported on first use, so that `audit --help` does not wait for numpy and httpx.
    if name in __all__:
        for home in ("allocation.game", "results", "analysis.run", "analysis.trend", "api"):
            if hasattr(module := import_module(f"auditor.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module 'auditor' has no attribute {name!r}")
