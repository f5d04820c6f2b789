"""Intervals for counts of events."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, gammaincinv

TAIL = 0.025


def poisson_limits(events: float) -> tuple[float, float]:
    """Exact 95% limits of a Poisson mean (Garwood 1936)."""
    return (gammaincinv(events, TAIL) if events else 0.0), gammaincinv(events + 1, 1 - TAIL)


def binomial_limits(events: ArrayLike, people: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Exact (Clopper-Pearson) 95% limits of a proportion."""
    events, others = np.asarray(events), np.subtract(people, events)
    lower = np.where(events > 0, betaincinv(events, others + 1, TAIL), 0)
    return lower, np.where(others > 0, betaincinv(events + 1, others, 1 - TAIL), 1)


def ratio_limits(observed: int, expected: float, log_variance: float) -> tuple[float, float]:
    """95% limits of observed / expected, where log(expected) has this variance.

    The exact Poisson limits are quantiles of Gamma(observed) and Gamma(observed + 1). Taking the expected count
    as an independent Gamma of shape m = 1 / variance makes the ratio beta prime. As m grows, the limits become
    the exact Poisson ones.
    """
    shape = 1 / log_variance

    def quantile(events: int, chance: float) -> float:
        share = betaincinv(events, shape, chance)
        return share / (1 - share) * shape / expected if share < 1 else np.inf

    return (quantile(observed, TAIL) if observed else 0.0), quantile(observed + 1, 1 - TAIL)
