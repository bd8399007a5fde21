import numpy as np

from awmp.conditioning.from_priors.newton import newton


def test_roots_are_found_or_shown_to_be_outside_and_each_search_is_its_own():
    generator = np.random.default_rng(1)
    roots = generator.uniform(0.05, 1.3, (200, 2))

    def saturating(points):
        return np.column_stack([points[:, 0] / (1 + points[:, 0]), np.sqrt(points[:, 1]) + 0.3 * points[:, 0]])

    def search(which):
        bounds = np.full((len(which), 2), 0.01), np.ones((len(which), 2))
        targets = saturating(roots[which])
        return newton(lambda points, own: saturating(points) / targets[own] - 1, bounds, np.full((len(which), 2), 0.5))

    found = search(np.arange(200))
    is_inside = (roots <= 1).all(axis=1)
    is_clear = (abs(roots - 1) > 0.01).all(axis=1)
    assert (found.is_found == is_inside)[is_clear].all() and (found.is_outside == ~is_inside)[is_clear].all()
    np.testing.assert_allclose(saturating(found.points[is_inside]), saturating(roots[is_inside]), rtol=1e-4)
    np.testing.assert_array_equal(search(np.arange(7, 10)).points, found.points[7:10])


def test_a_flat_or_undefined_function_gets_no_verdict():
    bounds = np.full((2, 2), 0.1), np.ones((2, 2))
    values = np.array([[0.5, 0.5], [np.nan, 0.5]])
    found = newton(lambda points, which: values[which], bounds, np.full((2, 2), 0.5))
    assert not (found.is_found | found.is_outside).any()


def test_a_last_step_that_a_bound_cuts_short_is_not_taken():
    def function(points, which):
        first, second = points.T
        return np.column_stack([first - 0.5005, 10 * (first - 0.5) + (second - 0.1)])

    found = newton(function, (np.full((1, 2), 0.1), np.ones((1, 2))), np.array([[0.5, 0.1]]))
    assert found.is_found.all() and abs(function(found.points, None)).max() <= 1e-3
