"""The weighted mean of sites' shares, with an interval, for many groups at once.

Each site is a stratum. The interval is the score interval of a weighted sum of proportions: it
holds every mean that lies within z standard errors of the estimate, where the error is that of
the likeliest shares with that mean. So a site that showed no contrary page still adds doubt.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from auditor.estimation.share import Counts

Floats = NDArray[np.float64]
Places = NDArray[np.intp]

_HALVINGS = 24


class Strata(NamedTuple):
    """One entry a site. Its share is `known + part * share`."""

    known: Floats
    part: Floats  # of the site, that its draws stand for
    share: Floats  # of that part
    worth: Floats  # the number of independent draws that would tell as much
    step: Floats  # how far one draw moves the site's share
    floor: Floats  # the site's share if every URL without a verdict failed
    ceiling: Floats
    pages: Floats  # estimated, since some URLs are no page
    pages_variance: Floats

    def at(self, places: Places) -> "Strata":
        return Strata(*(column[places] for column in self))


def strata(sites: Sequence[Counts]) -> Strata:
    """Each site must have a scored page."""
    table = np.array([counts[:7] for counts in sites], dtype=float).reshape(-1, 7)
    passed, scored, unknown, known_passed, known_scored, dead, unjudged = table.T
    effect = np.array([counts.design_effect for counts in sites])
    unknown = np.minimum(unknown, 1e15)
    alive = scored + unjudged
    live = np.where(dead > 0, alive / np.maximum(alive + dead, 1), 1)
    rest = alive + (unknown - unjudged) * live
    pages = known_scored + rest
    share = np.where(
        scored > 0, passed / np.maximum(scored, 1), known_passed / np.maximum(known_scored, 1)
    )
    undrawn = np.maximum(1 - scored / np.maximum(rest, 1), 1e-12)
    listed = known_scored + scored + unknown
    return Strata(
        known=known_passed / pages,
        part=rest / pages,
        share=share,
        worth=np.maximum(scored - 1, 1) / (effect * undrawn),
        step=rest / pages / np.maximum(scored, 1) * (unknown > 0),
        floor=(known_passed + passed) / listed,
        ceiling=(known_passed + passed + unknown) / listed,
        pages=pages,
        pages_variance=(unknown - unjudged) ** 2 * live * (1 - live) / np.maximum(alive + dead, 1),
    )


def mean_shares(
    sites: Strata, group: Places, by_pages: bool, confidence: float
) -> tuple[Floats, Floats, Floats]:
    """Each group's estimate and bounds. `group` numbers each entry's group, from 0 with no gap."""
    size = sites.pages if by_pages else np.ones(len(group))
    whole = np.bincount(group, size)

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(group, size * values) / whole)

    z = float(ndtri((1 + confidence) / 2))
    floor, ceiling = mean(sites.floor), mean(sites.ceiling)
    estimate = np.clip(mean(sites.known + sites.part * sites.share), floor, ceiling)
    weight = size / whole[group]
    step = np.zeros(len(whole))
    np.maximum.at(step, group, weight * sites.step)
    below, above = (
        _reach(weight * sites.part, share, sites.worth, group, step / 2, z)
        for share in (1 - sites.share, sites.share)
    )
    return estimate, np.maximum(estimate - below, floor), np.minimum(estimate + above, ceiling)


def _reach(
    weight: Floats, share: Floats, worth: Floats, group: Places, slack: Floats, z: float
) -> Floats:
    """How far above its estimate each group's mean may lie."""
    low, high = np.full(len(slack), -5.0), np.full(len(slack), 35.0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        tilt = np.exp(middle)
        pull = tilt[group] * weight / worth + 1e-9
        likeliest = (pull - 1 + np.sqrt((1 - pull) ** 2 + 4 * pull * share)) / (2 * pull)
        rise = np.bincount(group, weight * (likeliest - share))
        # The variance at the likeliest shares is rise / tilt.
        too_far = np.maximum(rise - slack, 0) ** 2 * tilt > z**2 * np.abs(rise)
        low, high = np.where(too_far, low, middle), np.where(too_far, middle, high)
    return np.asarray(np.maximum(rise, 0))
