import io
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

import awmp
from awmp.conditioning.by_bootstrap import least_squares
from awmp.core.paths import bundled
from awmp.core.random import addresses
from awmp.observation.surveys import Surveyor
from awmp.papers.minke.reconstruction import reconstructed
from awmp.records.history import Catches, Surveys
from awmp.simulation.fits import prepare
from awmp.sla.pooling import pooled
from awmp.sla.rules.cla import cla
from awmp.trials.catalogue import find_trial, find_trials

AREAS = ["WC", "WG", "CIP", "CG", "CIC", "CM", "EN", "EW", "ESW", "ESE", "EB"]
CENTRAL, EASTERN = tuple(AREAS[2:6]), tuple(AREAS[6:])


def problem(trial="NM01-1", **keys):
    return prepare(find_trial(trial, keys)).method.problem


def real_surveys():
    return prepare(find_trial("NM01-1")).method.surveys


def run(trial="NM01-1", sla="interim", replicates=2, **settings):
    return awmp.run(trial, sla, replicates=replicates, settings={"pool": 2} | settings)


def test_the_trials_are_those_of_table_5():
    found = [
        (t.name, t.settings["mixing"][6:], t.settings["msyr"], t.settings["msyr_of"]) for t in find_trials(["NM*"])
    ]
    hypotheses = enumerate(["I", "II", "III", "IV", "I", "II"], 1)
    assert found == [(f"NM0{n}-{r}", h, r / 100, of) for n, h in hypotheses for r, of in ((1, "1+"), (4, "mature"))]
    in_esw = [
        problem(name).mixing.factors[0, -3, AREAS.index("ESW"), 0] for name in ("NM01-1", "NM02-4", "NM05-1", "NM06-4")
    ]
    assert in_esw == [0.1, 0.1, 0, 0]


def test_rows_of_table_1_worked_by_hand():
    mixing = problem().mixing
    values = {"gamma2": 0.2, "gamma3": 0.3, "gamma4": 0.4, "gamma5": 0.5, "omega2": 0.5, "omega4": 9, "omega5": 2}
    [[a, b]] = mixing.shares(np.log([[values.get(name, 1) for name in mixing.free]]))
    assert mixing.stocks == ("W-1", "W-2", "C", "E-1", "E-2") and mixing.held["omega1"] == 1
    assert a[2, :, 0] == pytest.approx(np.array([0, 0.1, 0.2, 0.3, 0.2, 0.5, 0.05, 0, 0.1, 0, 0]) / 1.45)
    assert b[2, 2:6, 1] == pytest.approx(np.array([0.2, 2.7, 1.6, 0.5]) / 5)
    assert a[0, :2, 1] == pytest.approx([0.5, 0.25]) and a[1, :, 1].sum() == pytest.approx(1)
    assert b[3, 7:, 0] == pytest.approx(np.array([1, 5, 5, 1]) / 12)


def test_the_past_follows_a_plain_version_of_sections_b_to_d_and_g():
    fit = problem("NM02-4")
    point = fit.first_point + np.random.default_rng(1).normal(0, 0.1, len(fit.first_point))
    ages = np.arange(21)
    survival = np.exp(-np.clip(0.0775 + 0.001875 * ages, 0.085, 0.115))
    mature = np.where(ages >= 19, 1, (ages >= 3) / (1 + np.exp(-(ages - 7) / 1.2)))
    selected = np.where(ages >= 19, 1, 1 / (1 + np.exp(-(ages - 4) / 1.2)))
    per_calf = np.cumprod([1, *survival[:-1]]) / np.where(ages == 20, 1 - survival, 1)
    n = (np.exp(point[:4])[:, None] * per_calf / per_calf[1:].sum() / 2)[:, None].repeat(2, axis=1)
    pristine, solved = n[:, 0] @ mature, fit.biology.solved
    v = fit.mixing.shares(point[None, 4:])[0].mean(axis=0)[:, :, [[int(age < 10) for age in ages], [1] * 21]]
    sizes, shares = [], []
    for catch in fit.catch:
        sizes.append(np.einsum("jkga,jga->k", v[..., 1:], n[..., 1:]))
        exposed = np.einsum("jkga,a,jga->kg", v, selected, n)
        shares.append(exposed[:, 0] / exposed.sum(axis=1))
        left = (n - np.einsum("kg,jkga,a,jga->jga", catch / exposed, v, selected, n)) * survival
        n[..., 1:] = left[..., :-1]
        n[..., -1] += left[..., -1]
        mothers = n[:, 0] @ mature
        births = 1 + solved.resilience[0] * (1 - (mothers / pristine) ** solved.compensation[0])
        n[..., 0] = (mothers * births / (per_calf @ mature))[:, None]
    expected, taken = fit.predict(point[None]), fit.catch.sum(axis=2)[:, fit.sexed]
    np.testing.assert_allclose(expected.by_area[0, :-1], sizes, rtol=1e-9)
    np.testing.assert_allclose(
        expected.ratios[0], (np.array(shares)[:, fit.sexed] * taken).sum(axis=0) / taken.sum(axis=0)
    )
    assert expected.abundance[0, fit.surveys.area == "CG+CIP"] == pytest.approx(sizes[1995 - 1930][2:4].sum())


@pytest.mark.parametrize("trial", ["NM01-1", "NM02-4", "NM03-1", "NM04-4"])
def test_data_simulated_from_known_parameters_give_back_those_that_they_determine(trial):
    fit = problem(trial, surveys="minke")
    truth = fit.best()["point"] + np.random.default_rng(2).normal(0, 0.15, len(fit.first_point))
    exact = fit.predict(truth[None])
    precise = replace(fit.surveys, estimate=exact.abundance[0], cv=fit.surveys.cv / 100)
    found = replace(fit, surveys=precise, ratios=exact.ratios[0], ratio_weight=fit.ratio_weight * 1e4).best()
    determined = found["errors"] < 0.05
    stocks = len(fit.mixing.stocks)
    assert found["converged"] and determined.sum() >= 2
    assert np.exp(found["point"][:stocks]).sum() == pytest.approx(np.exp(truth[:stocks]).sum(), rel=0.02)
    if trial == "NM04-4":  # cryptic stocks can trade places with next to no change in the fit
        determined[:stocks] = False
    else:
        assert found["chi_square"] < 0.1
    np.testing.assert_allclose(found["point"][determined], truth[determined], atol=0.02)


def test_the_real_data_are_fitted_about_as_well_as_by_a_level_for_each_area():
    surveys = real_surveys()
    level = sum(
        np.cov(np.log(surveys.estimate[own]), aweights=surveys.cv[own] ** -2, ddof=0) * (surveys.cv[own] ** -2).sum()
        for own in (surveys.area == area for area in set(surveys.area))
    )
    assert level == pytest.approx(159, abs=0.5)
    for name in ("NM01-1", "NM02-4", "NM03-4", "NM04-1"):
        fit = problem(name, surveys="minke")
        found = fit.best()
        assert found["converged"] and found["chi_square"] < 1.25 * level
        assert (abs(fit.predict(found["point"][None]).ratios[0] - fit.ratios) < 0.5 / np.sqrt(fit.samples)).all()


def test_a_minimum_costs_the_log_of_the_chance_that_a_full_count_would_have_been_higher():
    fit = problem("NM03-1")
    assert fit.surveys.year[fit.is_minimum].tolist() == [1988, 1993, 2005, 2007]
    assert set(fit.surveys.area[fit.is_minimum]) == {"WG"}
    point = fit.first_point[None]
    [expected] = fit.predict(point).abundance
    for height, chance in ((0, 0.5), (-1.644854, 0.05), (2.326348, 0.99)):
        estimates = expected * np.exp(-height * fit.surveys.cv)
        squares = fit.residuals(point, estimates, fit.ratios)[0, : len(expected)] ** 2
        assert squares[fit.is_minimum] == pytest.approx(-2 * math.log(chance), rel=1e-5)
        assert squares[~fit.is_minimum] == pytest.approx(height**2, abs=1e-9)


def test_the_fit_with_minimums_is_the_least_of_the_objective_written_afresh():
    fit = problem("NM03-1")
    surveys = fit.surveys

    def objective(point):
        expected = fit.predict(point[None])
        logs = np.log(surveys.estimate), np.log(expected.abundance[0]), surveys.cv
        of_surveys = np.where(surveys.area == "WG", norm.logcdf(logs[1], logs[0], surveys.cv), norm.logpdf(*logs))
        of_ratios = 200 * ((expected.ratios[0] - fit.ratios) ** 2).sum()
        return -of_surveys.sum() + of_ratios - norm.logpdf(point, fit.first_point, 3).sum()

    found = fit.best()
    polished = minimize(objective, found["point"], options={"maxiter": 10})
    assert found["converged"] and objective(found["point"]) - polished.fun < 1e-3
    as_full_counts = problem("NM03-1", surveys="minke").best()
    assert objective(as_full_counts["point"]) > polished.fun + 3


def test_the_report_names_a_sub_area_with_only_minimums_and_misses_one_only_from_below():
    report = awmp.condition("NM03-1", replicates=1).diagnostics
    facts = report["Bootstrap fits, and the fit to the real data"]
    surveys = report["Surveys, beside the fit to the real data"]
    assert facts["sub-areas that no estimate bounds from above"] == "WG"
    assert surveys.loc[surveys["minimum"], "residual"].min() < -3 and not (surveys["missed"] & surveys["minimum"]).any()
    assert facts["chi_square"] == pytest.approx((surveys.loc[~surveys["minimum"], "residual"] ** 2).sum())
    assert facts["freedom"] == 37 - 10


def test_the_column_use_shows_an_estimate_to_the_fit_or_to_the_rules_alone(tmp_path):
    table = pd.read_csv(bundled("data", "abundance", "minke_minimums.csv"), comment="#").assign(use="both")
    table.loc[table["area"] == "WG", "use"] = ["sla", "fit", "both", "both"]
    table.to_csv(tmp_path / "s.csv", index=False)
    method = prepare(find_trial("NM03-1", {"surveys": str(tmp_path / "s.csv")})).method
    assert method.problem.surveys.year[method.problem.is_minimum].tolist() == [1993, 2005, 2007]
    assert method.surveys.year[method.surveys.area == "WG"].tolist() == [1988, 2005, 2007]


@pytest.mark.parametrize("record", ["minke_minimums", "minke_from_2005", "minke_revised"])
def test_the_survey_records_differ_only_in_west_greenland(record):
    def elsewhere(name):
        table = pd.read_csv(bundled("data", "abundance", f"{name}.csv"), comment="#").query("area != 'WG'")
        return table[["year", "area", "estimate", "cv", "source"]].to_numpy().tolist()

    assert elsewhere(record) == elsewhere("minke")


def test_the_cut_for_females_falls_on_each_small_area_by_its_own_catch():
    usual = run("NM03-1", years=2)["limit"]
    cut = run("NM03-1", years=2, commercial_rule="cla:sex_ratio_cut=true")["limit"]
    np.testing.assert_allclose(cut.sel(area="EB"), usual.sel(area="EB") * 0.5 / 0.7)
    np.testing.assert_allclose(cut.drop_sel(area="EB"), usual.drop_sel(area="EB"))
    assert usual.sel(area=["EB", "EW", "CIC"]).all()


def test_bootstrap_targets_have_the_moments_of_section_g():
    fit = problem("NM03-1")
    abundance, ratios = fit.targets(1, range(4000))
    np.testing.assert_allclose(abundance.mean(axis=0), fit.surveys.estimate, rtol=0.05)
    np.testing.assert_allclose(np.log(abundance).std(axis=0), fit.surveys.cv, rtol=0.05)
    assert fit.samples.tolist() == [100, 56, 100, 100]
    np.testing.assert_allclose(ratios.var(axis=0), fit.ratios * (1 - fit.ratios) / fit.samples, rtol=0.1)


def test_a_failed_fit_is_reported_and_marked(monkeypatch):
    method = prepare(find_trial("NM03-1")).method
    monkeypatch.setattr(least_squares, "SETTLED", 0.0)
    fit = method.fit(least_squares.bootstrap(method.problem, 1, range(2)), 1, 2, 1)
    assert fit.parameters["converged"].tolist() == [0, 0] and "2 of 2 fits did not converge" in fit.warning_in_runs[1]


def test_rounds_of_surveys_add_up_to_the_published_totals():
    surveys = real_surveys()
    east, central = pooled(surveys, EASTERN), pooled(surveys, CENTRAL)
    assert east.estimate.tolist() == [64_247, 112_125, 80_486, 81_400, 89_624] and central.estimate[-1] == 49_971
    assert east.year.tolist() == [1989, 1995, 1998, 2005, 2010]


def test_variant_1_cascades_each_medium_areas_limit_and_conserves_whales(tmp_path):
    everywhere = tmp_path / "variant.csv"
    everywhere.write_text(bundled("data", "variants", "V1.csv").read_text().replace(",0\n", ",1\n"))
    results, usual = run(variant=str(everywhere), years=9), run(years=9)
    real, year = real_surveys(), 2016  # the surveys of 2014 have just become known
    new = results.sel(survey_year=2014, replicate=1)
    surveys = Surveys(
        *(
            np.append(*parts)
            for parts in [
                (real.year, [2014] * 11),
                (real.estimate, new["survey_estimate"]),
                (real.cv, new["survey_cv"]),
                (real.area, AREAS),
            ]
        )
    )
    for areas in (CENTRAL, EASTERN):
        own = results.sel(replicate=1, area=list(areas))
        catches = Catches(np.arange(1930, year), np.append(own["past_catch"].sum("area"), own["catch"].sum("area")[:2]))
        limit = cla(awmp.History(year=year, need=math.inf, catches=catches, surveys=surveys, areas=areas))
        assert limit > 0 and own["limit"].sum("area").values[2:8] == pytest.approx(limit, rel=0.005)
    np.testing.assert_allclose(results["stock_deaths"].sum("stock"), results["catch"].sum("area"))
    assert not usual["catch"].sel(area=["WC", "CG", "CIP"]).any() and usual["catch"].sel(area=["WG", "CIC", "EB"]).all()
    assert usual["need"][0].values.tolist() == [0, 335, *[0] * 9]


def test_the_zero_variant_takes_nothing_and_the_statistics_of_section_j_are_by_place():
    results = run("NM03-4", variant="zero", years=12)
    assert not results["catch"].any() and results["need"].any()
    results = run("NM03-4", years=12)
    table = awmp.summary(results).set_index(["statistic", "stock", "area", "component"])["median"]
    size, catch = results["area_population"].sel(area="WG", component="mature"), results["catch"].sel(area="EB")
    assert table["lowest_size", "", "WG", "mature"] == pytest.approx(size.min("year").mean().item())
    assert table["late_catch", "", "EB", ""] == pytest.approx(catch[:, 2:].mean().item())
    assert table["total_catch", "O", "", ""] == pytest.approx(results["catch"].sum().item() / 2)


def test_the_sla_sees_west_greenlands_surveys_two_years_late():
    seen = []
    run(sla=lambda history: seen.append(history) or 0, replicates=1, years=13)
    assert [h.surveys.year[-1] for h in seen] == [2007] * 2 + [2014] * 10 + [2024]
    assert set(seen[-1].surveys.area) == set(seen[-1].catches.area) == {"WG"}


@pytest.mark.parametrize("additional", [0, 0.5])
def test_future_surveys_are_as_precise_as_past_ones(fit_of, additional):
    trial, count = find_trial("NM03-1", {"pool": 2, "additional_cv": additional}), 40_000
    start, wg = fit_of(trial, 1).start, AREAS.index("WG")
    past = start.past_population[0, :, wg]
    own = start.surveys.area == "WG"
    errors = trial.observation.survey_errors({"survey_scale": start.state["survey_scale"][:, [wg]]}, ["WG"])
    surveyor = Surveyor(
        trial.observation, errors, addresses(1, range(count)), [0], 0, ["WG"], np.full((count, 1), past[0])
    )
    estimate, cv = surveyor.survey(0, np.full((count, 1), past[start.surveys.year[own] - 1930].mean()))
    squared = (start.surveys.cv[own] ** 2).mean()
    assert estimate.var() / estimate.mean() ** 2 == pytest.approx(squared + additional**2, rel=0.1)
    assert np.expm1(np.median(cv**2) * 10 / 9.342) == pytest.approx(squared, rel=0.1)  # 9.342: a chi-square's median


@pytest.mark.parametrize("trial", ["NM01-1", "NM04-1"])
def test_mixing_varies_by_year_and_no_replicate_depends_on_another(trial):
    many, few = run(trial, replicates=9, years=15), run(trial, replicates=2, years=15)
    assert many.isel(replicate=slice(2)).identical(few)
    logs = np.log(many["area_population"].sel(area="CIC", component="1+")).values
    if trial == "NM04-1":
        assert 0.05 < logs.std(axis=1).mean() < 0.2
        np.testing.assert_allclose(many["area_population"].sum("area"), many["population"].sum("stock"))
    else:
        assert 0.35 < (logs > logs.mean(axis=1, keepdims=True)).mean() < 0.65 and logs.std(axis=1).min() > 0.05


def test_the_catch_file_is_the_reconstruction_and_keeps_the_public_totals():
    table = pd.read_csv(bundled("data", "catches", "minke.csv"))
    pd.testing.assert_frame_equal(table, pd.read_csv(io.StringIO(reconstructed().to_csv(index=False))))
    yearly, nations = (
        table.groupby("year")["catch"].sum(),
        pd.read_csv(bundled("data", "minke", "catches_by_nation.csv")),
    )
    assert yearly.loc[1986:].sum() == pytest.approx(5649 + 372 + 654 + 17_339, abs=2)
    np.testing.assert_allclose(yearly.loc[1972:1985], nations.groupby("year")["catch"].sum().loc[1972:], atol=0.5)


def test_a_users_catches_by_sex_replace_ours(tmp_path):
    (tmp_path / "c.csv").write_text(
        "year,area,sex,catch\n1970,WG,F,10\n1970,WG,M,30\n1990,WG,unknown,8\n1990,ESW+ESE,F,6\n"
    )
    catch = problem(catches=str(tmp_path / "c.csv"), past_catch_factor=2).catch
    assert catch[[40, 60], 1].tolist() == [[20, 60], [6, 2]] and catch[60, 8:10].tolist() == [[3, 0]] * 2
    assert catch.sum() == 94


@pytest.mark.parametrize(
    ("key", "record", "old", "new", "words"),
    [
        ("variant", "variants/V1", "CIC,rmp", "CIX,rmp", "line 5.*CIX"),
        ("variant", "variants/V1", "ES,0.5", "ES,0.7", "add up to at most 1"),
        ("variant", "variants/V1", "ESW,rmp,E,ES,0.5", "", "surveyed only as ESW\\+ESE"),
        ("variant", "variants/V1", "WG,sla", "WG,rmp", "exactly one"),
        ("mixing", "mixing/minke_I", "0.5*gamma4", "0.5+gamma4", "line 4, column CIC"),
        ("mixing", "mixing/minke_I", "B,adult females,W-2", "B,adult females,W-1", "an earlier row"),
        ("surveys", "abundance/minke", "2007,WC", "2017,WC", "WC has none"),
        ("surveys", "abundance/minke_minimums", ",no,", ",yes,", "minimums alone give no scale"),
        ("catches", "catches/minke", ",WG,", ",GW,", "GW"),
        ("sex_ratios", "sex_ratios/minke", "CIC,", "cic,", "cic"),
        ("sex_ratios", "sex_ratios/minke", "0.75", "75", "line 2: female_share"),
    ],
)
def test_a_slip_in_a_file_is_named(tmp_path, key, record, old, new, words):
    (tmp_path / "own.csv").write_text(bundled("data", f"{record}.csv").read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(awmp.InputError, match=f"own.csv.*{words}"):
        run(**{key: str(tmp_path / "own.csv")})
