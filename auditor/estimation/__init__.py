"""Shares, intervals, priors and windows. No I/O."""
