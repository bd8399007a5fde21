"""Evidence for those misprints and gaps that no chapter's figure shows. The errata page prints each sentence."""

import math

import numpy as np

from awmp.analysis.formulae import Stock, time_recovered
from awmp.observation.age_classes import VARIANCES
from awmp.observation.design import SurveyDesign
from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import productivity
from awmp.sla.rules.ml import EXPONENT
from awmp.studies.msyr.summaries import THRESHOLDS, nominal_size
from awmp.studies.published import published
from awmp.trials.catalogue import find_trial, find_trials


def _annex_f() -> dict[str, str]:
    trial = find_trial("B7").settings.part(SurveyDesign)
    lognormal, sightings, *_ = trial.survey_errors({})
    rarest = (1 - math.sqrt(1 - 4 * VARIANCES[0])) / 2  # below which no share has so large a variance
    path = np.full((1, 101), 0.95)
    [score] = time_recovered(Stock(size=path, unhunted=path, pristine=np.array([2.0]), msyl=np.array([1.0])))
    return {
        "survey_bias": f"At a CV of {trial.survey_cv:g} the mean is {math.sqrt(1 + lognormal) - 1:.1%} high.",
        "blind_surveys": f"At 5% of K, {math.exp(-0.05 / sightings):.1%} of such surveys see no whale.",
        "variance_ratio": f"The equation gives {lognormal / sightings:.2f} in B7; the text gives 0.12 to 0.025.",
        "beta_limits": f"None fits when calves are under {rarest:.2%} of the stock.",
        "never_recovered": f"A stock held at 0.95 MSYL for a century scores {score:g}.",
    }


def _punt_breiwick() -> dict[str, str]:
    struck = find_trial("T3-5a").settings.part(Biology)
    chance, best = struck.catastrophe_probability, max(struck.survival)
    ordinary = (1 - chance * struck.catastrophe_survival) / (1 - chance)
    solved = [productivity(trial.settings.part(Biology)) for trial in find_trials(["T3-2b", "T3-1b", "T3-3b"])]
    births = ", ".join(f"{each.birth_chance * (1 + each.resilience):.2f} at {each.msyr:.1%}" for each in solved)
    return {
        "ordinary_years": f"In 5a it is {ordinary:.4f}, which takes the highest survival to {ordinary * best:.4f}.",
        "survival_cv": f"For a survival of {best:.3g} the limit is {math.sqrt(1 / best - 1):.3f}.",
        "highest_births": f"As the stock nears zero, the printed chance is {births} MSYR.",
        "ml_exponent": f"The factor (z + 1) / z is {1 + 1 / 2:.4f} for 2, and {1 + 1 / EXPONENT:.4f} for {EXPONENT}.",
    }


def evidence() -> dict[str, str]:
    """Sentences, by the keys that the files of book/readings/ name."""
    growth = published("givens_huang_table2").set_index(["catch", "trial"])["T3"]
    both = {catch: " and ".join(growth[catch][["BIET06", "BIET07"]]) for catch in ("0", "100")}
    sizes = (f"{nominal_size(threshold):.1%} at {threshold:.2f}" for threshold in THRESHOLDS)
    return {
        **_annex_f(),
        **_punt_breiwick(),
        "third_regime": f"T3 of BIET06 and BIET07 is printed as {both['0']} with no catch, but {both['100']} under it.",
        "test_size": f"In large samples the size is {' and '.join(sizes)}.",
    }
