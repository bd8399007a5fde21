"""The density dependence, (N / K)^2.39, of both halves of the rule `gray`.

One limit takes some 30,000 of these powers. Reading them from a table is quicker than computing them.
"""

import numpy as np

from awmp.core.kernel import inline_kernel

EXPONENT = 2.39  # z
MSYL = 0.6  # as a share of K, for that z

_ROWS_A_UNIT = 1024  # of N / K
_MOST_TABLED = 4


def _parabolas() -> np.ndarray:
    """For each interval of N / K, the parabola through the power's values at its start, middle and end [row, term]."""
    rows = np.arange(_MOST_TABLED * _ROWS_A_UNIT)
    start, middle, end = (((rows + offset) / _ROWS_A_UNIT) ** EXPONENT for offset in (0, 0.5, 1))
    return np.column_stack([start, 4 * middle - 3 * start - end, 2 * (start + end) - 4 * middle])


_PARABOLAS = _parabolas()


@inline_kernel
def crowding_at(depletion: float) -> float:
    """(N / K)^z, or zero for a stock that is gone. The error is under 1e-10 above 0.02 K, and under 3e-9 below."""
    if not 0.0 < depletion < _MOST_TABLED:
        return depletion**EXPONENT if depletion > 0.0 else 0.0
    place = depletion * _ROWS_A_UNIT
    row = np.uint32(place)
    offset = place - np.floor(place)
    return _PARABOLAS[row, 0] + offset * _PARABOLAS[row, 1] + offset * offset * _PARABOLAS[row, 2]
