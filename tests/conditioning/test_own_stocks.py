"""Users' records, on the unedited files that `awmp new` writes for each model."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import awmp
from awmp.conditioning.stock_record.diagnostics import trends
from awmp.trials.catalogue import find_trial
from awmp.trials.new import new_trial

QUICK = {"age-structured": {"draws": 500, "pool": 40}, "individual": {"burn_in_years": 20}}
FLAT = [(2000, 1000, 0.2), (2010, 1000, 0.2)]


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


class Folder:
    def __init__(self, model, path):
        self.quick, self.path = (
            QUICK[model],
            new_trial(path, find_trial("T3-1a") if model == "individual" else None, None),
        )

    def holds(self, catches, surveys, index=()):
        for name, rows in (("catches", catches), ("surveys", surveys), ("index", index)):
            header = "year,catch" if name == "catches" else "year,estimate,cv"
            (self.path.parent / f"{name}.csv").write_text(rows if isinstance(rows, str) else table(header, rows))
        return self

    def run(self, sla="zero", replicates=4, **changes):
        return awmp.run(self.path, sla, replicates=replicates, settings=self.quick | {"years": 2} | changes)

    def condition(self, command, *changes, status=0):
        keys = [f"--set={key}={value}" for key, value in self.quick.items()] + [f"--set={text}" for text in changes]
        return command("condition", self.path, *keys, "--replicates", 12, "--jobs", 1, status=status)


@pytest.fixture(params=QUICK)
def folder(request, tmp_path):
    return Folder(request.param, tmp_path / "stock")


def start(results):
    return results["population"].values[:, 0, 0, 0]


@settings(max_examples=6, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    size=st.sampled_from([100, 3000, 400_000]),
    surveyed=st.sets(st.integers(1970, 2020), min_size=1, max_size=30),
    hunted=st.tuples(st.sampled_from([1600, 1950, 2015]), st.integers(0, 425)),
    rate=st.sampled_from([0, 0.003, 0.02]),
)
def test_any_record_runs_and_starts_near_its_surveys(folder, size, surveyed, hunted, rate):
    catches = [(year, rate * size) for year in range(hunted[0], min(sum(hunted), 2025))]
    results = folder.holds(catches, [(year, size, 0.15) for year in surveyed]).run("pbr")
    assert results["year"][0] == max([*surveyed, *dict(catches)]) + 1
    assert results["past_catch"].sum() == pytest.approx(rate * size * len(catches))
    assert np.median(results["abundance"]) == pytest.approx(size, rel=0.5) and np.isfinite(results["limit"]).all()
    assert (results["survey_estimate"][:, : len(surveyed)] == size).all()


def test_with_no_catch_abundance_is_the_surveys_weighted_mean(folder):
    """So no survey is counted twice, and the bias is divided out once."""
    folder.holds([], [(2000, 30_000, 0.3), (2005, 60_000, 0.4)])
    many = {"draws": 3000, "pool": 150} if "draws" in folder.quick else {}
    logs = np.log(folder.run(replicates=150, survey_bias=2, **many)["abundance"])
    mean = np.average(np.log([15_000, 30_000]), weights=[0.3**-2, 0.4**-2])
    assert (logs.values.mean(), logs.values.std()) == pytest.approx((mean, 0.24), abs=3 * 0.24 / 150**0.5)


def test_a_stock_that_falls_with_no_catch_is_warned_of_until_its_deaths_are_given(folder, command):
    folder.holds([(2020, 0)], [(1995 + 5 * step, round(1000 * 0.85**step), 0.1) for step in range(6)])
    result = folder.condition(command)
    assert "cannot follow the trend of the surveys: -3.2% a year" in result.stderr and "-3.2%" in result.stdout
    ran = command("run", folder.path, "--set=years=1", "--sla=zero", "--replicates=9", "--jobs=1", "--out=results")
    assert "fits its data poorly" in ran.stderr
    assert "trend" not in folder.condition(command, "other_deaths=28", "other_deaths_since=1990", "msyr=0.01").stderr


def test_a_record_that_fits_draws_no_warning(folder, command):
    assert "warning" not in folder.holds([(year, 5) for year in range(1990, 2011)], FLAT).condition(command).stderr


def test_the_trend_is_the_weighted_regression(folder, fit_of):
    rows = np.array([(1990, 900, 0.1), (1994, 1200, 0.3), (2003, 700, 0.2), (2010, 800, 0.15)])
    fit = fit_of(folder.holds([], rows).path, 2, **folder.quick)
    evidence = fit.assessment.evidence if "draws" in folder.quick else fit.past.evidence
    [slope, _], variances = np.polyfit(rows[:, 0], np.log(rows[:, 1]), 1, w=1 / rows[:, 2], cov="unscaled")
    found = trends(evidence, np.exp(0.01 * np.arange(23))[None, :, None], {})["surveys"]
    assert found == pytest.approx((slope, 0.01, variances[0, 0] ** 0.5))


@pytest.mark.parametrize(
    ("catches", "words"),
    [([(2012, 50_000)], "50,000 whales were killed from 2010 on"), ([(1995, 10**6)], "at most 1,000,000, in 1995")],
)
def test_catches_that_no_k_can_bear_are_named(folder, command, catches, words):
    stderr = folder.holds(catches, FLAT).condition(command, status=2).stderr
    assert "no K can bear these catches" in stderr and words in stderr


def test_a_stock_that_was_all_but_wiped_out_runs_with_a_warning(folder, command):
    catches = [(year, 200 if year < 1750 else 60 if year < 1850 else 3) for year in range(1611, 1912)]
    assert "would hardly survive" in folder.holds(catches, [(2015, 340, 0.3)]).condition(command).stderr


def test_past_deaths_count_like_catches_but_the_rule_is_not_told(folder):
    told = folder.holds([(year, 25) for year in range(1990, 2011)], FLAT).run()
    hidden = folder.holds([(year, 5) for year in range(1990, 2011)], FLAT).run(other_deaths=20, other_deaths_since=1900)
    np.testing.assert_allclose(hidden["K"], told["K"], rtol=1e-6)
    assert (hidden["past_catch"] == 5).all()
    later = folder.run(other_deaths=20, struck_survival=0.5)
    np.testing.assert_array_equal(later["K"], folder.run()["K"])


def test_areas_are_added(folder, capsys):
    plain = folder.holds([(2000, 30), (2001, 10)], [(2002, 700, 0.1)]).run()
    catches = table("year,area,catch", [(2000, "N", 10), (2000, "S", 20), (2001, "S", 10)])
    split = folder.holds(
        catches, table("year,area,estimate,cv", [(2002, "N", 300, 0.14), (2002, "S", 400, 0.14)])
    ).run()
    np.testing.assert_allclose(split["K"], plain["K"], rtol=1e-4)
    assert "the areas N, S were taken as separate parts" in capsys.readouterr().err


def test_rows_that_are_left_out_are_reported(folder, capsys):
    folder.holds([(1980, 9), (1999, 9)], [(1995, 0, 0.5), *FLAT])
    assert list(folder.run(start_year=1990, first_year=2005)["survey_year"]) == [1995, 2000]
    said = capsys.readouterr().err
    assert all(words in said for words in ("rows of 1980 are not", "rows of 2010 are not", "2000-2004", "zero of 1995"))


def test_a_real_index_informs_the_fit_and_goes_on_in_its_own_unit(folder):
    """The stock halves under a catch of 1,000, which says more of its size than the one poor survey does."""
    index = [(1999, 0.08, 0.02), (2000, 0.08, 0.02), (2001, 0.04, 0.02)]
    folder.holds([(2000, 1000), (2001, 0)], [(2001, 2500, 0.7)], index)
    seen = []

    def rule(history):
        seen.append(history.index)
        return 0

    path = str(folder.path.parent / "index.csv")
    results = folder.run(rule, index=path, index_interval=1, index_cv=0.001, limit_interval=1)
    assert np.median(results["abundance"]) == pytest.approx(1000, rel=0.15)
    assert list(seen[-1].year) == [1999, 2000, 2001, 2002] and list(seen[-1].estimate[:3]) == [0.08, 0.08, 0.04]
    np.testing.assert_allclose(results["index"].sel(index_year=2002), 0.041, rtol=0.1)


def test_a_depleted_start_lets_a_stock_grow_with_no_catch(folder, command):
    folder.holds([(2020, 0)], [(1990 + 10 * step, round(300 * 1.03 ** (10 * step)), 0.1) for step in range(4)])
    assert "set a start_depletion" in folder.condition(command).stderr
    assert "trend" not in folder.condition(command, "start_depletion=0.1", "msyr=0.025").stderr


def test_each_small_stock_hits_its_abundance_whatever_the_block(tmp_path, fit_of):
    folder = Folder("individual", tmp_path).holds([(year, 20) for year in range(1960, 2000)], [(2005, 200, 0.2)])
    changes = folder.quick | {"survival_cv": 0.02, "survival_correlation": 0.7, "abundance": 200}
    fits = [fit_of(folder.path, count, **changes) for count in (3, 20)]
    few, many = (fit.start.state for fit in fits)
    assert (abs(fits[1].parameters["abundance"] - 200) <= 4).all() and len(set(many["pristine"])) == 20
    np.testing.assert_array_equal(few["counts"], many["counts"][:3])
    results = folder.run(replicates=3, **changes)
    assert (start(results) == fits[0].start.past_population[:, -1, 0]).all() and (few["counts"] % 1 == 0).all()
    np.testing.assert_allclose(results["K"][:, 0, 0], few["pristine"])
