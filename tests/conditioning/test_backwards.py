import numpy as np
import pandas as pd
import pytest
from scipy import stats

import awmp
from awmp.conditioning.from_priors.fit import PriorsFit
from awmp.conditioning.from_priors.selection import select
from awmp.simulation.fits import fit_trials, prepare
from awmp.simulation.options import RunOptions
from awmp.trials.catalogue import find_trial


def fit(name, replicates=20, **changes):
    trial = find_trial(name, {"draws": 2000, "pool": 20} | changes)
    return fit_trials([trial], RunOptions(replicates=replicates, jobs=1), PriorsFit)[0]


@pytest.mark.parametrize(
    ("name", "sla", "changes", "early", "late"),
    [
        ("B6", "zero", {}, 93, 84),
        ("B6", "need", {}, 25, 33),
        ("B7", "need", {}, 12, -83),
        ("B6", "need", {"need": 100}, -8, -14),
        ("B7a", "zero", {}, 74, 97),
    ],
)
def test_median_growth_is_that_of_a_separate_implementation(name, sla, changes, early, late):
    """Whales a year over years 0 to 20 and 60 to 80, which are Givens and Huang's T2 and T3."""
    median = awmp.run(name, sla, settings=changes)["population"][:, :, 0, 0].median("replicate").values
    assert [(median[20] - median[0]) / 20, (median[80] - median[60]) / 20] == pytest.approx([early, late], abs=3)


def test_the_record():
    evidence = prepare(find_trial("B1", {"surveys": "bowhead_2005"})).method.assessment.evidence
    assert (len(evidence.deaths), evidence.deaths.sum(), evidence.deaths[:67].sum()) == (146, 22_174, 20_070)
    assert evidence.told_surveys.year[[0, -1]].tolist() == [1978, 1993]


def test_draws_follow_their_priors():
    draws = fit("B7a").draws
    adult = stats.truncnorm((0.9 - 0.99) / 0.02, (0.995 - 0.99) / 0.02, 0.99, 0.02)
    assert stats.kstest(draws["adult_survival"], adult.cdf).pvalue > 0.001
    assert stats.kstest((draws["juvenile_survival"] - 0.9) / (draws["adult_survival"] - 0.9), "uniform").pvalue > 0.001
    assert stats.kstest(1.5 * draws["abundance"], stats.norm(7800, 1300).cdf).pvalue > 0.001
    assert stats.chisquare(draws["transition_age"].value_counts().loc[range(1, 10)]).pvalue > 0.001
    assert set(draws["maturity_age"]) == set(range(14, 27)) and draws["maturity_age"].mean() == pytest.approx(
        20, abs=0.2
    )
    pd.testing.assert_frame_equal(fit("B7a", draws=700).draws, draws[:700])


def test_the_likelihood_is_lognormal_and_student():
    found = fit("B7a")
    seen, rows, sizes = found.start.surveys, found.parameters, found.past["sizes"][..., 0, 0]
    expected = stats.norm.logpdf(np.log(seen.estimate / 1.5), np.log(sizes[:, seen.year - 1848]), seen.cv).sum(axis=1)
    expected += stats.t.logpdf(0.052, 5, rows["calf_share"], 0.0164) + stats.t.logpdf(
        0.411, 5, rows["mature_share"], 0.0286
    )
    assert np.ptp(rows["log_likelihood"] - expected) < 1e-9
    np.testing.assert_allclose(np.sort(rows["log_likelihood"]), np.sort(found.draws["log_likelihood"])[-20:])


def test_resampling_follows_the_likelihood():
    draws = pd.DataFrame({"log_likelihood": np.log([1, 3, 6, 100]), "fate": [0, 0, 0, 3]})
    assert np.bincount(select(draws, "resample", 5000, 1).index) / 5000 == pytest.approx([0.1, 0.3, 0.6], abs=0.02)


@pytest.mark.parametrize("name", ["B7", "B3"])
@pytest.mark.parametrize(
    ("dynamics", "tolerance"), [("deterministic", 1e-7), ("demographic", 0.005), ("correlated", 0.005)]
)
def test_each_replicate_hits_its_abundance(name, dynamics, tolerance):
    found = fit(name, replicates=25, dynamics=dynamics, histories_per_set=0)
    np.testing.assert_allclose(found.past["sizes"][:, 1993 - 1848, 0, 0], found.past["abundance"], rtol=tolerance)
    np.testing.assert_array_equal(found.past["abundance"], np.resize(fit(name).past["abundance"], 25))
    assert (found.past["pristine"][:5] == found.past["pristine"][20:]).all() == (dynamics == "deterministic")


def test_marginal_sets_are_given_the_trials_own_msyr():
    low, high = (fit(name, selection_msyr="uniform(0.01, 0.07)").parameters for name in ("B7", "B3"))
    assert (low["adult_survival"] == high["adult_survival"]).all()
    assert set(low["msyr"]) == {0.01} and (low["K"] > high["K"]).all()


def test_rejected_draws_are_counted_by_cause():
    found = fit("B1", juvenile_survival=0.97)
    assert found.fates()["juvenile survival above adult"] == (found.draws["adult_survival"] < 0.97).sum() > 100
    assert (found.parameters["adult_survival"] >= 0.97).all()
    with pytest.raises(awmp.InputError, match=r"trial B3: only 0 of 2000 .* 'no A and z'"):
        fit("B3", msyl_of="mature", density_dependence="1+", msyl=0.9)


def test_a_users_data_files_are_found_from_the_trial_file_and_never_go_stale(tmp_path):
    (tmp_path / "mine.toml").write_text(
        '[mine]\nextends = "B7"\nsurveys = "seen.csv"\ndraws = 500\npool = 3\nyears = 1'
    )
    runs = []
    for estimate in (6000, 9000):
        (tmp_path / "seen.csv").write_text(f"year,estimate,cv\n1993,{estimate},0.02\n2001,1,0.1")
        runs.append(awmp.run(tmp_path / "mine.toml", "zero", replicates=3))
        np.testing.assert_allclose(runs[-1]["abundance"], estimate, rtol=0.05)
    assert runs[0].attrs["trial_json"] != runs[1].attrs["trial_json"]
