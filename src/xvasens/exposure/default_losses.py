"""DVA, and sensitivities to credit quotes. All are sums over dates of what a profile holds.

A profile has no covariances between dates. So each standard error here is an upper bound: it is
what the error would be if the dates' errors all added up.
"""

import numpy as np

from xvasens.base.arrays import Array
from xvasens.exposure.profile import Estimate
from xvasens.models.credit import Credit


def loss_weights(credit: Credit, times: Array) -> Array:
    """LGD (S(t_k-1) - S(t_k)) for each date after today."""
    return -credit.loss_given_default * np.diff(credit.survival(times))


def expected_loss(credit: Credit, times: Array, exposure: Estimate) -> Estimate:
    """LGD Σ_k E(t_k) (S(t_k-1) - S(t_k)), as for CVA_1: shape (C, R) -> (C,)."""
    weights = loss_weights(credit, times)
    return Estimate(exposure.value[:, 1:] @ weights, exposure.stderr[:, 1:] @ weights)


def loss_sensitivities(credit: Credit, times: Array, exposure: Estimate) -> Estimate:
    """The sensitivities of `expected_loss` of row 0 to the q credit quotes: shape (q,)."""
    changes = credit.survival(times) * credit.survival_changes(times)
    weights = -credit.loss_given_default * np.diff(changes)
    return Estimate(weights @ exposure.value[0, 1:], np.abs(weights) @ exposure.stderr[0, 1:])


def path_loss_sensitivities(credit: Credit, times: Array, survivors: Estimate) -> Estimate:
    """Those of CVA_2, from E[D V⁺(t_k) S(t_k-1)] and E[D V⁺(t_k) S(t_k)]: shape (2, R) -> (q,)."""
    shares = credit.loss_given_default * credit.survival_changes(times)
    (before, after), (before_error, after_error) = survivors.value[:, 1:], survivors.stderr[:, 1:]
    # The two terms of a date nearly cancel, and so do their errors.
    errors = np.abs(np.diff(shares)) @ after_error
    errors += np.abs(shares[:, :-1]) @ np.abs(before_error - after_error)
    return Estimate(shares[:, :-1] @ before - shares[:, 1:] @ after, errors)
