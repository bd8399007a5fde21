import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from awmp.analysis.msyr.fit import Bounds
from awmp.core.workers import join
from awmp.papers.cooke import factors, summaries
from awmp.papers.cooke.experiment import Cell, observe, run_block, run_cells
from awmp.papers.cooke.figures import recoveries
from awmp.papers.cooke.tables import labelled

BASE = Cell(
    max_growth=0.1, quality=0.1, variability=1, correlation=0.9, method=2,
    depletion=0.25, hunt_years=50, survey_years=20, cv=0.2,
)  # fmt: skip


def run(cells, replicates):
    return run_cells(cells, Bounds(), 1, replicates, 1)


def test_the_design_has_81_cells_for_each_method():
    table = pd.DataFrame(map(dict, factors.full_design(BASE)))
    assert table.drop_duplicates().groupby("method").size().to_dict() == {1: 81, 2: 81}


def test_surveys_have_the_stated_cv_and_the_true_median():
    ratios = observe(np.ones((5000, 20)), BASE.but(cv=0.5), 1, range(5000))
    assert (np.median(ratios), ratios.std() / ratios.mean()) == pytest.approx((1, 0.5), abs=0.008)


def test_a_replicate_does_not_depend_on_its_block():
    whole = run_block(BASE, Bounds(), 1, range(8))
    parts = join([run_block(BASE, Bounds(), 1, block) for block in (range(1), range(1, 8))])
    assert all(np.array_equal(whole[name], parts[name]) for name in whole)


def test_the_two_models_agree_in_a_perfect_steady_habitat():
    results = run(factors.exact_model(BASE, method=[1, 2], cv=[0], depletion=[0.05, 0.25, 0.5]), 1)
    assert summaries.recovery_error(results) < 1e-4
    assert all(np.allclose(cell["fitted"], cell["true"][:, None], rtol=1e-6) for cell in results.values())
    assert summaries.rejections(results)["rejected"].isna().all()


def test_with_the_true_model_and_precise_surveys_theory_holds():
    count = 500
    results = run(factors.exact_model(BASE, cv=[0.002]), count)
    sizes, [misfits] = summaries.rejections(results), (cell["Q"] for cell in results.values())
    assert sizes["nominal"].tolist() == pytest.approx([0.083, 0.025], abs=1e-4)
    assert (abs(sizes["rejected"] - sizes["nominal"]) < 3 * np.sqrt(sizes["nominal"] / count)).all()
    assert misfits.mean(axis=0) == pytest.approx([18, 17], abs=3 * np.sqrt(36 / count))
    covered = summaries.outcomes(results, 0.04, 0.01)["covered"]
    assert covered.tolist() == pytest.approx([0.95, 0.95], abs=3 * np.sqrt(0.05 / count))


def test_the_summaries_count_every_replicate():
    results = run([BASE], 40)
    raw, table = results[BASE], summaries.outcomes(results, 0.04, 0.01).set_index("fit")
    assert (raw["Q"][:, 1] <= raw["Q"][:, 0]).all()
    residuals = np.log(raw["observed"][:, None] / raw["fitted"])
    assert (residuals**2).sum(axis=2) / np.log(1.04) == pytest.approx(raw["Q"], rel=1e-7)
    assert table.loc["x0 = K", "median"] == pytest.approx(np.median(raw["r0"][:, 0]) * 2.39 / 3.39)
    at_bound = (raw["K"][:, 1] > 9.99) | (raw["K"][:, 1] < 0.1001)
    assert 0 < table.loc["x0 free", "on_bound_K"] == at_bound.mean() <= table.loc["x0 free", "unidentified_K"]
    rejected = (raw["x0"][:, 1] < raw["K"][:, 1]) & (raw["Q"][:, 0] - raw["Q"][:, 1] > 1.92)
    assert summaries.rejections(results)["rejected"][0] == rejected.mean()
    assert summaries.hunts(results)["discarded"][0] == pytest.approx(1 - 40 / (raw["discarded"] + 1).sum())


def test_limits_of_a_share_are_wilsons():
    table = summaries.with_limits(pd.DataFrame({"share": [0, 0.15], "replicates": 200}), "share")
    for row in table.itertuples():
        assert (row.lower, row.upper) == pytest.approx(
            binomtest(round(200 * row.share), 200).proportion_ci(method="wilson")
        )


@pytest.mark.parametrize(("close", "years"), [([0.5, 0.9, 1], 20), ([0.95, 0.5, 0.9], 40), ([0.9, 0.9, 0.8], np.nan)])
def test_years_are_enough_only_if_more_are_too(close, years):
    table = pd.DataFrame({"survey_years": [10, 20, 40], "close": close}).assign(
        method=1, fit="", quality=1, depletion=1
    )
    assert summaries.years_needed(table, 0.9)["years"][0] == pytest.approx(years, nan_ok=True)


def test_each_panel_shows_the_cell_that_its_headings_name():
    table = labelled(summaries.series(run(factors.crossed(BASE, method=[1, 2], quality=[0.1, 0.9]), 1)))
    axes = np.reshape(recoveries(table).axes, (3, 2))
    for (row, column), panel in np.ndenumerate(axes):
        own = table[(table["case"] == axes[row, 0].get_ylabel()) & (table["habitat"] == axes[0, column].get_title())]
        [line] = (line for line in panel.lines if line.get_label() == "Fitted")
        assert line.get_ydata().tolist() == own.query("quantity == 'fitted'")["median"].tolist()
