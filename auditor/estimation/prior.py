"""Learn from all sites what a site's share is likely to be (empirical Bayes).

This steers the budget. It enters no site's figure.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_LOGITS = np.linspace(-7.5, 7.5, 61)
_SHARES = 1 / (1 + np.exp(-_LOGITS))
_FLAT = _SHARES * (1 - _SHARES) / (_SHARES * (1 - _SHARES)).sum()
_FLOOR = 0.02
_EM_STEPS = 5


def _families() -> Floats:
    """Candidate priors: bumps of several places and widths, alone and with their mirror image."""
    places = _LOGITS[::2, None]
    bumps = np.vstack(
        [np.exp(-0.5 * ((_LOGITS - places) / width) ** 2) for width in (0.25, 1, 2, 4)]
    )
    priors = np.vstack([bumps, (bumps + bumps[:, ::-1])[::2]])
    return np.asarray(priors / priors.sum(axis=1, keepdims=True))


_PRIORS = (1 - _FLOOR) * _families() + _FLOOR * _FLAT


def expected_spread(passed: Floats, scored: Floats) -> Floats:
    """Each site's posterior mean of q(1 - q), the variance of one page's verdict."""
    # Sites with the same counts share one row, which keeps the cost flat for very many sites.
    base = scored.max() + 1
    pairs, row, sites = np.unique(scored * base + passed, return_inverse=True, return_counts=True)
    trials, passes = np.divmod(pairs, base)
    likelihood = _likelihood(passes, trials)
    return np.asarray(_spread(likelihood, _fitted(likelihood, sites))[row])


def learn_spread(passed: Floats, scored: Floats) -> Callable[[Floats, Floats], Floats]:
    """`expected_spread` of any passes and trials, whole or not, as these sites teach it."""
    counts, sites = np.unique(scored + 1j * passed, return_counts=True)
    prior = _fitted(_likelihood(counts.imag, counts.real), sites)
    return lambda passes, trials: _spread(_likelihood(passes, trials), prior)


def _likelihood(passes: Floats, trials: Floats) -> Floats:
    logs = np.outer(passes, _LOGITS) + np.outer(trials, np.log1p(-_SHARES))
    return np.asarray(np.exp(logs - logs.max(axis=1, keepdims=True)))


def _fitted(likelihood: Floats, sites: NDArray[np.intp]) -> Floats:
    # Averaging over smooth priors keeps a handful of sites from being told apart by noise.
    evidence = sites @ np.log(likelihood @ _PRIORS.T)
    belief = np.exp(evidence - evidence.max())
    prior = belief @ _PRIORS / belief.sum()
    # EM then bends that prior to the data, as far as the number of sites can bear.
    trust = sites.sum() / (sites.sum() + 100)
    for _ in range(_EM_STEPS):
        fitted = prior * ((sites / (likelihood @ prior)) @ likelihood) / sites.sum()
        prior = prior + trust * ((1 - _FLOOR) * fitted + _FLOOR * _FLAT - prior)
    return np.asarray(prior)


def _spread(likelihood: Floats, prior: Floats) -> Floats:
    return np.asarray(likelihood @ (prior * _SHARES * (1 - _SHARES)) / (likelihood @ prior))
