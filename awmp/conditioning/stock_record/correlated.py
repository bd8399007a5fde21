"""Normal errors whose covariances differ among replicates."""

import numpy as np

from awmp.core.kernel import kernel


@kernel
def in_turn(covariance: np.ndarray, errors: np.ndarray, variances: np.ndarray) -> None:
    """Make correlated `errors`[value, replicate] independent, by taking from each what the earlier ones predict of it.

    Their covariances are `covariance`[value, value], with `variances`[value, replicate] added to its diagonal. Both
    arrays are overwritten, with the errors that are left and their variances. This is Cholesky's factorisation L D L'.
    """
    values, replicates = errors.shape
    weights = np.empty((values, values, replicates))  # L
    shared = np.empty((values, replicates))  # one value's covariance with what is left of each earlier one
    for value in range(values):
        for r in range(replicates):
            variances[value, r] += covariance[value, value]
        for earlier in range(value):
            own = shared[earlier]
            own[:] = covariance[value, earlier]
            for before in range(earlier):
                for r in range(replicates):
                    own[r] -= shared[before, r] * weights[earlier, before, r]
            for r in range(replicates):
                weight = own[r] / variances[earlier, r]
                weights[value, earlier, r] = weight
                errors[value, r] -= weight * errors[earlier, r]
                variances[value, r] -= weight * own[r]
