import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from awmp.conditioning.from_priors.roots import roots

SHAPES = {
    "straight": lambda x: x - 1,
    "saturating": lambda x: np.tanh(300 * (x - 1)),
    "cliff": lambda x: np.where(x < 0.9999, x - 2, 1e4 * (x - 1) / (1 + 5e3 * abs(x - 1))),
    "flat": lambda x: (x - 1) ** 3,
}


def search(shape, truths, guesses, error=0.01):
    bounds = np.full(len(truths), 1.0), np.full(len(truths), 1e6)
    return roots(lambda x, which: shape(x / truths[which]), bounds, guesses, error, 1e-9, 1e-15)


@given(
    st.sampled_from(list(SHAPES)),
    st.lists(st.tuples(st.floats(2, 9e5), st.floats(0.1, 1e7)), min_size=1, max_size=5),
    st.floats(1e-4, 1),
)
def test_a_root_is_found_from_any_guess_whatever_is_sought_beside_it(name, cases, error):
    truths, guesses = np.transpose(cases)
    found = search(SHAPES[name], truths, guesses, error).last
    assert (abs(SHAPES[name](found[0] / truths)) <= 1e-9).all()
    assert (search(SHAPES[name], truths[:1], guesses[:1], error).last == found[:, :1]).all()


def test_a_jump_is_bracketed_and_a_missing_root_is_not():
    found = search(lambda x: np.where(x < 1, -0.3, 0.2), np.array([500, 2e6]), np.array([400.0, 400.0]))
    assert [*found.below[:, 0], *found.above[:, 0]] == pytest.approx([500, -0.3, 500, 0.2], rel=1e-12)
    assert np.isnan(found.above[1, 1])
