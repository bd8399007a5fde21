import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares
from scipy.stats import binomtest

from awmp.core.errors import InputError
from awmp.core.workers import join
from awmp.papers.cooke import checks, experiment, printed, summaries
from awmp.papers.cooke.cells import Cell, fit_block, observe
from awmp.papers.cooke.figures import comparison, recoveries
from awmp.papers.cooke.tables import labelled
from awmp.simulation.options import RunOptions

BASE = Cell(
    max_growth=0.1, quality=0.1, variability=1, correlation=0.9, method=2,
    depletion=0.25, hunt_years=50, survey_years=20, cv=0.2,
)  # fmt: skip
EXACT = BASE.but(quality=1, variability=0)


def options(replicates):
    return RunOptions(replicates=replicates, jobs=1)


def run(base, replicates, identify=False, **levels):
    return experiment.run(experiment.design(base, **levels), options(replicates), identify=identify)


def test_of_the_81_cells_of_a_method_63_differ():
    levels = {"quality": printed.QUALITIES, "variability": printed.VARIABILITIES, "cv": printed.CVS}
    assert len(experiment.design(BASE, correlation=printed.CORRELATIONS, **levels)) == 3 * 3 * (1 + 2 * 3)


def test_a_misspelt_factor_is_refused():
    with pytest.raises(InputError, match="variability"):
        experiment.design(BASE, variabilty=[0])


def test_surveys_have_the_stated_cv_and_the_true_median():
    ratios = observe(np.ones((5000, 20)), BASE.but(cv=0.5), 1, range(5000))
    assert (np.median(ratios), ratios.std() / ratios.mean()) == pytest.approx((1, 0.5), abs=0.008)


def test_a_replicate_does_not_depend_on_its_block():
    whole = fit_block(BASE, 1, range(8))
    parts = join([fit_block(BASE, 1, block) for block in (range(1), range(1, 8))])
    assert all(np.array_equal(whole[name], parts[name]) for name in whole)


def test_a_steady_twin_has_the_same_survey_errors_even_after_a_discard():
    varying, steady = (fit_block(cell, 1, range(8)) for cell in (BASE, BASE.but(variability=0)))
    assert varying["discarded"].any()
    assert varying["observed"] / varying["true"] == pytest.approx(steady["observed"] / steady["true"])


def test_the_two_models_agree_in_a_perfect_steady_habitat():
    fits = run(EXACT, 1, method=[1, 2], cv=[0], depletion=[0.05, 0.25, 0.5])
    true_start = fits["depletion"].where(fits["method"] == 1, 1)
    for name, truth in {"r0": 0.1, "K": 1, "x0": true_start}.items():
        assert (fits[name] / truth).to_numpy() == pytest.approx(1, abs=1e-4)
    assert fits["missed"].isna().all()


def test_with_the_true_model_and_precise_surveys_theory_holds():
    count = 500
    fits = run(EXACT, count, cv=[0.002])
    sizes = summaries.rejections(fits)
    assert sizes["nominal"].tolist() == pytest.approx([0.083, 0.025], abs=1e-4)
    assert (abs(sizes["share"] - sizes["nominal"]) < 3 * np.sqrt(sizes["nominal"] / count)).all()
    means = fits.groupby("fit", sort=False)[["Q", "missed"]].mean()
    assert means["Q"].tolist() == pytest.approx([18, 17], abs=3 * np.sqrt(36 / count))
    assert means["missed"].tolist() == pytest.approx([0.05, 0.05], abs=3 * np.sqrt(0.05 / count))


def test_an_interval_misses_just_where_a_plain_fit_rejects_the_true_rate():
    cell = BASE.but(method=1, variability=0.5, correlation=0.5)
    raw = fit_block(cell, 1, range(16))
    rate = cell.true_msyr * 3.39 / 2.39

    def residuals(logs, observed):
        capacity, size = np.exp([logs[0], logs.sum()])
        sizes = []
        for _ in observed:
            size *= np.exp(rate * (1 - (size / capacity) ** 2.39))
            sizes.append(size)
        return np.log(observed / sizes) / np.sqrt(np.log(1.04))

    bounds = np.log([[0.1, 0.001], [10, 2]])
    guesses = np.log([[5, 0.05], [0.3, 0.9], [0.15, 1.8]])
    held = [
        min(2 * least_squares(residuals, guess, bounds=bounds, args=(observed,)).cost for guess in guesses)
        for observed in raw["observed"]
    ]
    rejected = held - raw["Q"][:, 0] > 3.8415
    assert 0 < rejected.sum() < 16 and (raw["missed"][:, 0] == rejected).all()


def test_the_summaries_count_every_replicate():
    raw = fit_block(BASE, 1, range(60))
    fits = run(BASE, 60, identify=True)
    assert (raw["Q"][:, 1] <= raw["Q"][:, 0]).all()
    residuals = np.log(raw["observed"][:, None] / raw["fitted"])
    assert (residuals**2).sum(axis=2) / np.log(1.04) == pytest.approx(raw["Q"], rel=1e-7)
    medians = summaries.percentiles(fits, "msyr").set_index("fit")["median"]
    assert medians["x0 = K"] == pytest.approx(np.median(raw["r0"][:, 0]) * 2.39 / 3.39)
    free = fits[fits["fit"] == "x0 free"]
    at_bound = (raw["K"][:, 1] > 9.99) | (raw["K"][:, 1] < 0.1001)
    assert at_bound.any() and (free["on_bound_K"] == at_bound).all() and free["unidentified_K"][at_bound].all()
    rejected = (raw["x0"][:, 1] < raw["K"][:, 1]) & (raw["Q"][:, 0] - raw["Q"][:, 1] > 1.92)
    assert summaries.rejections(fits)["share"][0] == rejected.mean()
    assert summaries.hunts(fits)["discarded"][0] == pytest.approx(1 - 60 / (raw["discarded"] + 1).sum())


def made_up_fits(values, **factors):
    cell = dict(BASE.but(**factors)) | {"fit": "x0 free", "true_msyr": 0.01}
    return pd.DataFrame(cell | {"replicate": range(len(values)), "wrong": values})


def test_limits_of_a_share_are_wilsons():
    for count in (0, 30):
        [row] = summaries.shares(made_up_fits(np.arange(200) < count), "wrong").itertuples()
        assert (row.lower, row.upper) == pytest.approx(binomtest(count, 200).proportion_ci(method="wilson"))


def test_what_the_environment_adds_is_paired_by_replicate_and_cell():
    steady = made_up_fits([True, False, False, True], variability=0, correlation=0)
    other_twin = made_up_fits([False] * 4, variability=0, correlation=0, cv=0.5)
    varying = made_up_fits([True, True, False, True])
    table = summaries.added_by_environment(pd.concat([other_twin, steady, varying[::-1]]), "wrong")
    assert table.iloc[-1][["steady", "varying", "added", "error"]].tolist() == pytest.approx([0.5, 0.75, 0.25, 0.25])
    with pytest.raises(InputError, match="no steady twin"):
        summaries.added_by_environment(pd.concat([other_twin, varying]), "wrong")


def test_the_spread_of_growth_is_that_of_simulated_years():
    harsh = np.exp(-(0.5 * np.random.default_rng(1).normal(size=200_000) + 0.125))
    growth = 0.1 * (1 - harsh * (0.9 + 0.1 * 0.25) ** 2.39)
    [row] = checks.habitats(BASE.but(variability=0.5), [0.1]).itertuples()
    assert (row.growth, row.growth_sd) == pytest.approx((growth.mean(), growth.std()), abs=4e-4)


def test_halving_the_fall_in_q_explains_the_printed_size_of_the_test():
    level, size = printed.constants().itertuples()
    assert (level.status, size.status, size.explanation) == ("agrees", "differs", "explained")
    assert (size.reproduced, size.diagnostic) == pytest.approx((8.29, 2.50), abs=0.005)


def test_each_panel_shows_the_cell_that_its_headings_name():
    cells = experiment.design(BASE, method=[1, 2], quality=[0.1, 0.9], variability=[0, 1])
    table = labelled(experiment.time_series(cells, options(1)))
    axes = np.reshape(recoveries(table).axes, (3, 2))
    for (row, column), panel in np.ndenumerate(axes):
        own = table[(table["case"] == axes[row, 0].get_ylabel()) & (table["habitat"] == axes[0, column].get_title())]
        [line] = (line for line in panel.lines if line.get_label() == "Fitted")
        assert line.get_ydata().tolist() == own.query("quantity == 'fitted' and variability == 1")["median"].tolist()


def test_hollow_symbols_are_the_steady_twins():
    fits = pd.concat([made_up_fits([True, True]), made_up_fits([False, False], variability=0)])
    figure = comparison(summaries.shares(fits, "wrong"), x="survey_years", series="start", ylabel="Share")
    is_hollow = {line.get_ydata()[0]: line.get_markerfacecolor() == "white" for line in figure.axes[0].lines}
    assert is_hollow == {1: False, 0: True}
