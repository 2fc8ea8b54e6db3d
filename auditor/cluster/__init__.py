"""Runs any checker on a Dask cluster: coordinator.py in the audit, and worker.py on each worker."""

from auditor.checks.factory import make_checker, require_extra
from auditor.checks.interface import Checker
from auditor.settings import CheckSettings


def place_checker(settings: CheckSettings) -> Checker:
    """The checker on the cluster that the settings name, or else on this machine."""
    if settings.cluster is None:
        return make_checker(settings)
    require_extra("cluster", "--cluster", "distributed")
    from auditor.cluster.coordinator import ClusterChecker

    return ClusterChecker(settings.cluster, settings, make_checker(settings).version)
