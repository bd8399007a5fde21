"""The bowhead chapters' own computations: printed values, choices in conditioning, and tuning."""

import numpy as np
import pytest
from scipy.special import expit

import awmp
from awmp.papers.annex_f import birth_variation, conditioning_choices, printed, tuned_rules
from awmp.simulation.options import RunOptions
from awmp.sla.spec import parse_sla

SMALL = {"draws": 500, "pool": 10, "years": 30}
OPTIONS = RunOptions(replicates=10, jobs=1)


def test_adjunct_1s_constants():
    comparison = printed.constants()
    rows = comparison.rows()
    assert rows["reproduced"].tolist() == pytest.approx([-1.172, 0.401, 0.756, 0.133, 1.911], abs=1e-3)
    assert rows["status"].tolist() == ["agrees", "differs", "differs", "differs", "agrees"]
    assert rows["explanation"].tolist() == ["", "unexplained", "unexplained", "explained", ""]
    assert comparison.effects()["mends"].tolist() == [1]


def test_the_birth_probability_has_the_moments_of_a_simulated_one():
    normal = np.random.default_rng(1).standard_normal(1_000_000)
    chances = expit(birth_variation.mean_logit() + 0.31**0.5 * normal)
    assert chances.mean() == pytest.approx(0.25, abs=5e-4)
    assert chances.std() / chances.mean() == pytest.approx(birth_variation.birth_cv(), abs=1e-3)


def test_a_diagnostic_cannot_agree_by_a_wider_error():
    ours = {"b3_high": printed.Ours(22, 0.1), "b3_low": printed.Ours(14)}
    vague = {"b3_high": printed.Ours(20, 5), "b3_low": printed.Ours(17, 5)}
    comparison = printed.Comparison("", ours, {"Agrees if vague": vague})
    assert comparison.rows()["explanation"].tolist() == ["unexplained", ""]
    assert comparison.effects()[["mends", "spoils"]].values.tolist() == [[0, 1]]


def test_the_bound_on_f_max_holds_in_every_replicate():
    trial = awmp.trial("B3", density_dependence="1+", selection="resample", draws=1000, pool=1000)
    free, bounded = (printed._replicates(trial, OPTIONS, bound)["peak_births"] for bound in (None, 1))
    assert bounded.max() <= 1 < free.max()


def test_the_best_sets_crowd_together_as_the_draws_grow():
    trial = awmp.trial("B7", draws=2000, pool=40)
    widths = conditioning_choices.by_draws([trial], 4000, OPTIONS).query("quantity == 'depletion'")
    best = widths[widths["selection"] == "best"].set_index("draws")["relative_width"]
    assert best.index.tolist() == [80, 200, 400, 800, 2000, 4000]
    assert best[80] > 1 > 0.7 > best[4000]
    assert conditioning_choices.relative_width(trial, {}, OPTIONS)[0] == best[2000]


def test_the_wider_priors_are_twice_as_wide_as_the_trials_own():
    def numbers(prior):
        return np.array(prior.rstrip(")").partition("(")[2].split(","), float)

    for key, wider in conditioning_choices.remedies(awmp.trial("B7"), 1940)["(b) Wider priors"].items():
        own = numbers(awmp.trial("B7").settings[key])
        assert np.ptp(numbers(wider)[-2:]) == pytest.approx(2 * np.ptp(own[-2:]))
    assert "(b) Wider priors" not in conditioning_choices.remedies(awmp.trial("B7", maturity_age=12), 1940)


@pytest.mark.parametrize("sla", ["pbr", "interim", "ml", "cla", "h"])
def test_errors_in_length_change_the_samples_and_no_built_in_rules_limits(sla):
    exact = {"length_bias": 0, "length_error": 1}
    flawed, sound = (awmp.run("B7a", sla, replicates=2, settings=SMALL | {"years": 8} | keys) for keys in ({}, exact))
    assert not flawed["mature_share"].equals(sound["mature_share"])
    assert flawed["limit"].equals(sound["limit"])


def test_a_constant_limit_is_h_tuned_to_hs_mean_limit():
    """Least squares gives the mean, whose standard error is known too."""
    trial = awmp.trial("B7", **SMALL | {"need": 500, "final_need": 500})
    means = awmp.run(trial, "h", replicates=10)["limit"].values.mean(axis=(1, 2))
    tuning = tuned_rules.HTuning([trial], "constant", "limit", (0, 160), OPTIONS)
    assert tuning.value_after({}) == pytest.approx(means.mean(), abs=1.6)
    assert tuning.error_at(means.mean()) == pytest.approx(means.std(ddof=1) / 10**0.5, rel=1e-4)
    assert tuning.value_after({"msyr": 0.02}) > 1.5 * means.mean()


def test_the_control_gives_every_replicate_the_same_catch():
    trial = awmp.trial("B7", **SMALL)
    _, held_out = tuned_rules.optimised([trial], [parse_sla("pbr")], OPTIONS)
    catches = held_out.query("statistic == 'mean_catch'").set_index("sla")
    spread = catches["p95"] - catches["p5"]
    assert spread[tuned_rules.WITHOUT_SURVEYS] == 0 < spread["pbr"]
