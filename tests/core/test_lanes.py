import numpy as np
import pytest
from numba import njit

from awmp.core.lanes import LANES, load, store


@njit
def mix(rows):
    for i in range(0, rows.shape[1], LANES):
        first, second, total = load(rows, (0, i)), load(rows, (1, i)), 0.5
        total += first * second - 2.0 / first
        store(rows, (2, i), max(min(total, second), -1.0))


@pytest.mark.parametrize("size", [1, LANES - 1, LANES, LANES + 1, 3 * LANES + 5])
def test_lanes_give_numpys_bits_and_stop_at_the_end_of_a_row(size):
    rows = np.random.default_rng(size).normal(size=(4, size))
    expected = rows.copy()
    expected[2] = np.maximum(np.minimum(0.5 + (rows[0] * rows[1] - 2 / rows[0]), rows[1]), -1)
    mix(rows)
    np.testing.assert_array_equal(rows, expected)
