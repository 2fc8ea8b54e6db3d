"""The weighted mean of sites' shares, and its change, with intervals, for many groups at once.

Each site is a stratum. The interval is the score interval of a weighted sum of proportions: it
holds every mean that lies within z standard errors of the estimate, where the error is that of
the likeliest shares with that mean. So a site that showed no contrary page still adds doubt.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from auditor.estimation.change import LEAST_P_VALUE
from auditor.estimation.lean import Lean
from auditor.estimation.paired import Pairs
from auditor.estimation.share import Counts

Floats = NDArray[np.float64]
Places = NDArray[np.intp]

_HALVINGS = 24
_TINY = 1e-12


class Strata(NamedTuple):
    """One entry a site. Its share is `known + part * share`."""

    known: Floats
    part: Floats  # of the site, that its draws stand for
    share: Floats  # of that part, free of the lean
    draws: Floats  # the number of simple random draws that would tell as much, were none spread
    worth: Floats  # the same with the gain of spread draws, and of a small site
    step: Floats  # how far one draw moves the site's share; one page, if all draws agree
    floor: Floats  # the site's share if every URL without a verdict failed
    ceiling: Floats
    unjudged: Floats  # of the part
    pages: Floats  # estimated, since some URLs are no page
    pages_variance: Floats

    def at(self, places: Places) -> "Strata":
        return Strata(*(column[places] for column in self))


class Changes(NamedTuple):
    """One entry a group. The bounds are of the later mean less the earlier."""

    low: Floats
    high: Floats
    p_value: Floats


class _Terms(NamedTuple):
    """Independent proportions, whose weighted sum in each group is in doubt."""

    weight: Floats
    share: Floats
    worth: Floats
    group: Places

    def mirrored(self) -> "_Terms":
        return self._replace(share=1 - self.share)


class _Means(NamedTuple):
    """One entry a group, but for the last two, which have one a site."""

    estimate: Floats
    floor: Floats
    ceiling: Floats
    slack: Floats  # half a step, as a correction for continuity
    weight: Floats  # of the site's drawn part in its group's mean
    size_variance: Floats  # what the doubt about the site's pages adds to the mean's


def strata(sites: Sequence[Counts], lean: Lean, of_failing: bool = False) -> Strata:
    """With `of_failing`, the counts' `passed` are some of the failing pages, as for a criterion.

    The entry of a site with no scored page means nothing.
    """
    table = np.array([counts[:9] for counts in sites], dtype=float).reshape(-1, 9)
    passed, scored, unknown, known_passed, known, dead, unjudged, all_live, effect = table.T
    unknown = np.minimum(unknown, 1e15)
    alive, undrawn = scored + unjudged, unknown - unjudged
    tried = np.maximum(alive + dead, 1)
    rest = alive + undrawn * (1 - dead / tried)
    pages, listed = np.maximum(known + rest, 1), np.maximum(known + scored + unknown, 1)
    failing = (passed if of_failing else scored - passed) / np.maximum(scored, 1)
    failing = np.minimum(lean.failing * failing, 1)
    share = failing if of_failing else 1 - failing
    draws = np.maximum((scored - 1) * lean.worth, 1)
    # Draws that met no dead URL do not show that there is none.
    no_page = (dead + 0.5) / (tried + 1) * (1 - all_live)
    return Strata(
        known=known_passed / pages,
        part=rest / pages,
        share=np.where(scored > 0, share, known_passed / np.maximum(known, 1)),
        draws=draws,
        worth=draws / (effect * np.maximum(1 - scored / np.maximum(rest, 1), _TINY)),
        step=np.where((share > 0) & (share < 1), rest / np.maximum(scored, 1), 1)
        / pages
        * (unknown > 0),
        floor=(known_passed + passed) / listed,
        ceiling=(known_passed + passed + unknown) / listed,
        unjudged=unjudged / np.maximum(alive, 1),
        pages=pages,
        pages_variance=undrawn * (undrawn + tried) * no_page * (1 - no_page) / tried,
    )


def mean_shares(
    sites: Strata, group: Places, by_pages: bool, confidence: float
) -> tuple[Floats, Floats, Floats]:
    """Each group's estimate and bounds. `group` numbers each entry's group, from 0 with no gap."""
    means = _means(sites, group, by_pages)
    terms = _Terms(means.weight, sites.share, sites.worth, group)
    other = _sums(group, means.size_variance)
    below, above = (_reach(t, means.slack, other, confidence) for t in (terms.mirrored(), terms))
    low, high = means.estimate - below, means.estimate + above
    return means.estimate, np.maximum(low, means.floor), np.minimum(high, means.ceiling)


def mean_changes(
    before: Strata,
    after: Strata,
    pairs: Sequence[Pairs | None],
    group: Places,
    by_pages: bool,
    confidence: float,
) -> Changes:
    """The entries are the same sites in both runs. Unjudged pages count against the change."""
    old, new = _means(before, group, by_pages), _means(after, group, by_pages)
    terms, apart = _change_terms(before, after, pairs, old.weight, new.weight, group)
    change, slack = new.estimate - old.estimate, np.maximum(old.slack, new.slack)
    other = _sums(group, (old.size_variance + new.size_variance) * apart)
    was, now = old.weight * before.unjudged, new.weight * after.unjudged
    least = change - _sums(group, now * after.share + was * (1 - before.share))
    most = change + _sums(group, now * (1 - after.share) + was * before.share)
    floor, ceiling = new.floor - old.ceiling, new.ceiling - old.floor
    no_rise = _chance(terms.mirrored(), least, slack, other) * (floor <= _TINY)
    no_fall = _chance(terms, -most, slack, other) * (ceiling >= -_TINY)
    return Changes(
        np.maximum(least - _reach(terms.mirrored(), slack, other, confidence), floor),
        np.minimum(most + _reach(terms, slack, other, confidence), ceiling),
        np.minimum(2 * np.minimum(no_rise, no_fall) + LEAST_P_VALUE, 1),
    )


def _sums(group: Places, values: Floats) -> Floats:
    return np.asarray(np.bincount(group, values), dtype=float)


def _means(sites: Strata, group: Places, by_pages: bool) -> _Means:
    size = sites.pages if by_pages else np.ones(len(group))
    whole = _sums(group, size)

    def mean(values: Floats) -> Floats:
        return _sums(group, size * values) / whole

    shares, floor, ceiling = sites.known + sites.part * sites.share, sites.floor, sites.ceiling
    estimate = np.clip(mean(shares), mean(floor), mean(ceiling))
    weight = size / whole[group]
    step = np.zeros(len(whole))
    np.maximum.at(step, group, weight * sites.step)
    # How far the mean would move if the site had one more page.
    pull = (sites.share - (estimate[group] if by_pages else shares)) * weight / sites.pages
    doubt = pull**2 * sites.pages_variance
    return _Means(estimate, mean(floor), mean(ceiling), step / 2, weight * sites.part, doubt)


def _change_terms(
    before: Strata,
    after: Strata,
    pairs: Sequence[Pairs | None],
    was: Floats,
    now: Floats,
    group: Places,
) -> tuple[_Terms, Floats]:
    """The terms of each site's change, and how far its two samples are of different pages."""
    at = np.array([pair is not None for pair in pairs])
    rows = [
        (pair.pairs, pair.shared, pair.rose, pair.fell, pair.exhausted(max(pages)))
        for pair, *pages in zip(pairs, before.pages, after.pages, strict=True)
        if pair
    ]
    number, shared, rose, fell, exhausted = np.array(rows, dtype=float).reshape(-1, 5).T
    rose, fell = rose / number, fell / number
    old, new = before.draws[at], after.draws[at]
    weight, draws = np.maximum(was, now)[at] + _TINY, np.minimum(old, new)
    # A pair that rose did not also fall, which makes their difference vary more.
    alone = rose * (1 - rose) + fell * (1 - fell) + _TINY
    worth = draws * alone / (alone + 2 * rose * fell) / np.maximum(1 - exhausted, _TINY)
    # What the pairs leave out: one run's further draws, and a change in the site's weight.
    further = np.abs(1 / old - 1 / new) + ((now - was)[at] / weight) ** 2 / draws
    further *= (before.step + after.step)[at] > 0
    fewer = np.where(new < old, after.share[at], 1 - before.share[at])
    parts = [
        (now[~at], after.share[~at], after.worth[~at], group[~at]),
        (was[~at], 1 - before.share[~at], before.worth[~at], group[~at]),
        (weight, rose, worth, group[at]),
        (weight, 1 - fell, worth, group[at]),
        (weight, fewer, 1 / (further + _TINY), group[at]),
    ]
    apart = np.ones(len(group))
    apart[at] = 1 - shared / number * draws / np.maximum(old, new)
    return _Terms(*map(np.concatenate, zip(*parts, strict=True))), apart


def _reach(terms: _Terms, slack: Floats, other_variance: Floats, confidence: float) -> Floats:
    """How far above its estimate each group's sum may lie."""
    z = float(ndtri((1 + confidence) / 2))
    rise, _ = _tilted(
        terms, lambda rise, tilt: np.maximum(rise - slack, 0) ** 2 * tilt - z**2 * rise
    )
    return np.asarray(np.sqrt(rise**2 + z**2 * other_variance))


def _chance(terms: _Terms, gap: Floats, slack: Floats, other_variance: Floats) -> Floats:
    """The one-sided p-value of each group's sum lying as far as `gap` above its estimate."""
    gap = np.maximum(gap, _TINY)
    _, tilt = _tilted(terms, lambda rise, _: rise - gap)
    squared = np.maximum(gap - slack, 0) ** 2 * tilt / gap
    return np.asarray(ndtr(-np.sqrt(squared / (1 + squared * other_variance / gap**2))))


def _tilted(terms: _Terms, excess: Callable[[Floats, Floats], Floats]) -> tuple[Floats, Floats]:
    """The rise of each sum at which `excess` turns positive, and its Lagrange multiplier.

    The sum's variance at the likeliest shares with that rise is rise / tilt.
    """
    weight, share, worth, group = terms
    groups = int(group.max()) + 1
    low, high = np.full(groups, -5.0), np.full(groups, 35.0)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        tilt = np.exp(middle)
        pull = tilt[group] * weight / worth + 1e-9
        likeliest = (pull - 1 + np.sqrt((1 - pull) ** 2 + 4 * pull * share)) / (2 * pull)
        rise = np.maximum(_sums(group, weight * (likeliest - share)), 0)
        too_far = excess(rise, tilt) > 0
        low, high = np.where(too_far, low, middle), np.where(too_far, middle, high)
    return rise, tilt
