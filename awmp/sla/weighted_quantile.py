"""A quantile of weighted values, found without sorting them all."""

import numpy as np

from awmp.core.kernel import kernel

_BINS = 256  # into which the values are put, so that only those of one bin need be sorted


@kernel
def weighted_quantile(values: np.ndarray, weights: np.ndarray, share: float, ceiling: float) -> float:
    """The first of the sorted `values` whose cumulative weight exceeds `share`, interpolated from the one before.

    The values lie between 0 and `ceiling`. Those that tie keep their order.
    """
    bins_a_unit = (_BINS - 1) / ceiling
    bin_weights = np.zeros(_BINS)
    bins = np.empty(len(values), np.uint32)
    for i in range(len(values)):
        bins[i] = np.int32(min(values[i], ceiling) * bins_a_unit)
    for i in range(len(values)):
        bin_weights[bins[i]] += weights[i]
    wanted = share * bin_weights.sum()
    below = 0.0  # the weight of all that has been passed
    crossing = 0
    while crossing < _BINS - 1 and below + bin_weights[crossing] <= wanted:
        below += bin_weights[crossing]
        crossing += 1

    before = -1.0  # the greatest value that has been passed
    members = np.empty(len(values), np.uint32)  # of the crossing bin, sorted by insertion
    count = 0
    for i in range(len(values)):
        if bins[i] < crossing:
            before = max(before, values[i])
        elif bins[i] == crossing:
            place = count
            while place and values[members[place - 1]] > values[i]:
                members[place] = members[place - 1]
                place -= 1
            members[place] = i
            count += 1
    for i in members[:count]:
        if below + weights[i] > wanted:
            return values[i] if before < 0.0 else before + (values[i] - before) * (wanted - below) / weights[i]
        below += weights[i]
        before = values[i]
    return before
