import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from awmp.core.power import logarithm, power
from awmp.core.random import Process, addresses, binomial, binomials, four_uniforms, normals, uniforms

words = st.integers(0, 2**63 - 1)


@given(words, words, words, st.integers(1, 99), st.integers(-2000, 2000), st.integers(0, 10**6))
def test_uniforms_are_numpys_philox(seed, attempt, replicate, process, year, quartet):
    counter = sum((word % 2**64) << 64 * place for place, word in enumerate([replicate, process, year, quartet]))
    raw = np.random.Philox(key=seed + (attempt << 64), counter=counter - 1).random_raw(4)  # NumPy counts up first
    assert four_uniforms((seed, attempt, replicate), process, year, quartet) == tuple(((raw >> 12) + 0.5) / 2**52)


def test_a_number_depends_on_its_address_alone():
    many = uniforms(addresses(3, range(10)), Process.BIRTH, range(-5, 5), 9)
    assert uniforms(addresses(3, [7]), Process.BIRTH, [2], 6)[0, 0, 5] == many[7, 7, 5]
    assert len(np.unique(many)) == many.size
    assert not np.isin(uniforms(addresses(3, range(10)), Process.DEATH, range(-5, 5), 9), many).any()


def test_normals_invert_the_uniforms():
    where = addresses(1, range(200)), Process.SURVEY_ERROR, range(20)
    np.testing.assert_allclose(stats.norm.cdf(normals(*where)), uniforms(*where), rtol=1e-12)


def test_binomials_are_scipys_quantiles():
    generator = np.random.default_rng(1)
    n = np.floor(10 ** generator.uniform(0, 6, 40_000))
    p = 1 / (1 + 10 ** generator.uniform(-5, 5, len(n)))
    u = generator.random(len(n))
    np.testing.assert_array_equal([binomial(*case) for case in zip(n, p, u, strict=True)], stats.binom.ppf(u, n, p))


@pytest.mark.parametrize("n", [1, 7, 60, 999, 1000, 20_000, 3_000_000])
@pytest.mark.parametrize("p", [1e-12, 1e-4, 0.02, 0.31, 0.51, 0.98, 1 - 1e-9])
def test_binomials_in_the_far_tails(n, p):
    for tail in (2.0**-53, 2.0**-40, 2.0**-23, 2.0**-14, 2.0**-13):
        low, high = binomial(float(n), p, tail), binomial(float(n), p, 1 - tail)
        assert stats.binom.cdf(low - 1, n, p) < tail <= stats.binom.cdf(low, n, p)
        assert stats.binom.sf(high, n, p) <= tail < stats.binom.sf(high - 1, n, p)


@given(st.integers(0, 5000), st.floats(-0.5, 1.5), st.floats(1e-12, 1 - 1e-12))
def test_one_more_whale_adds_at_most_one_success(n, p, u):
    fewer = binomial(float(n), p, u)
    assert 0 <= fewer <= n
    assert binomial(n + 1.0, p, u) - fewer in (0, 1)


@given(st.floats(1e-12, 1e6), st.floats(-5, 12))
def test_power_matches_the_c_library(x, exponent):
    assert logarithm(x) == pytest.approx(np.log(x), rel=1e-14, abs=1e-15)
    assert power(x, exponent) == pytest.approx(x**exponent, rel=2e-13, abs=0)


@pytest.mark.parametrize("size", [0, 1, 3, 61, 20_000])
def test_a_row_of_binomials_equals_them_one_by_one(size):
    generator = np.random.default_rng(size)
    n, p = np.floor(10 ** generator.uniform(-0.5, 4, size)), generator.uniform(-0.1, 1.05, size) ** 3
    u, out = generator.beta(0.3, 0.3, size).clip(2.0**-53, 1 - 2.0**-53), np.empty(size)
    binomials(n, p, u, out, np.empty((3, size)))
    assert out.tolist() == [binomial(*case) for case in zip(n, p, u, strict=True)]
