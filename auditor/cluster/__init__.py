"""Checking on a Dask cluster: coordinator.py runs in the audit, and worker.py on each worker."""

from auditor.cluster.coordinator import ClusterChecker

__all__ = ["ClusterChecker"]
