"""The numbers that Annex F prints for the bowhead trials, beside ours."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit, logit

from awmp.population.environment import logit_locations, logit_normal_moments
from awmp.simulation.options import RunOptions
from awmp.studies.published import AGREES, beside_annex_f, published
from awmp.studies.type2.alternatives import ALL_MSYR
from awmp.studies.type2.fits import fits
from awmp.trials.catalogue import find_trial

SETS = 1000  # resampled for each of our intervals
VARIANCE, MEAN, CORRELATION = 0.31, 0.25, 0.75  # what Adjunct 1 asks of the birth probability
ASSUMED = "The priors and data behind the printed interval are not given; ours are partly assumed"
NOTES = {
    "cv": "The text calls its value approximate",
    "correlation": "The printed value gives a correlation of {correlation:.3f}, not 0.75",
    "innovation": "The printed formula has 1 - rho for 1 - rho squared; with our rho it gives {innovation:.3f}",
}


def birth_correlation(rho: float, location: float) -> float:
    """The correlation of successive birth probabilities whose logits have the correlation `rho`."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    later = rho * nodes[:, None] + np.sqrt(1 - rho**2) * nodes
    first, second = (expit(location + VARIANCE**0.5 * z) for z in (nodes[:, None], later))
    mean, cv = logit_normal_moments(location, VARIANCE**0.5)
    joint = (np.outer(weights, weights) * first * second).sum() / weights.sum() ** 2
    return float((joint - mean**2) / (mean * cv) ** 2)


def _judged(ours: Mapping[str, tuple[float, float]], notes: Mapping[str, str]) -> pd.DataFrame:
    table = beside_annex_f(ours)
    note = [notes.get(str(key), "Cause not found") * (status != AGREES) for key, status in table["status"].items()]
    return table.assign(note=note).reset_index(drop=True)


def constants() -> pd.DataFrame:
    """Those of Adjunct 1 and of the age-class samples, which need no simulation."""
    location = float(np.interp(logit(MEAN), *logit_locations(VARIANCE**0.5)))
    rho = brentq(lambda guess: birth_correlation(guess, location) - CORRELATION, 0, 0.99)
    ours = {
        "location": location,
        "cv": logit_normal_moments(location, VARIANCE**0.5)[1],
        "correlation": rho,
        "innovation": VARIANCE * (1 - rho**2),
        "dispersion": (27 - 20) / logit(0.975),  # whales of 27 are to have a 97.5% chance of being long
    }
    printed_rho = float(published("annex_f").set_index("key").at["correlation", "printed"])
    found = {"correlation": birth_correlation(printed_rho, location), "innovation": VARIANCE * (1 - rho)}
    notes = {key: note.format(**found) for key, note in NOTES.items()}
    return _judged({key: (value, 0.0) for key, value in ours.items()}, notes)


def intervals(options: RunOptions, draws: int | None = None) -> pd.DataFrame:
    """Appendix 4's 95% intervals, from posterior samples. The trials then had the fixed abundances of Table 3."""
    cases: dict[str, tuple[dict[str, Any], str]] = {
        "b3": ({"abundance": 9400}, "maturity_age"),
        "marginal": ({"msyr": ALL_MSYR}, "maturity_age"),
        "b9": ({"abundance": 7200}, "mature_depletion"),
    }
    common = {"selection": "resample", "pool": SETS} | ({"draws": max(draws, SETS)} if draws else {})
    trials = [find_trial("B3", common | own) for own, _ in cases.values()]
    ours = {}
    for (key, (_, quantity)), fit in zip(
        cases.items(), fits(trials, options.model_copy(update={"replicates": SETS})), strict=True
    ):
        values = fit.replicates()[quantity].to_numpy()
        resamples = np.random.default_rng(options.seed).choice(values, (2000, SETS))
        for end, share in (("low", 0.025), ("high", 0.975)):
            point = np.quantile([values, *resamples], share, axis=1, method="inverted_cdf")
            ours[f"{key}_{end}"] = point[0], point[1:].std()
    return _judged(ours, dict.fromkeys(ours, ASSUMED))


def printed_variation() -> dict[str, Any]:
    """The keys of a trial that follows Adjunct 1's printed correlation and shock."""
    rho, shock = published("annex_f").set_index("key").loc[["correlation", "innovation"], "printed"].astype(float)
    return {"dynamics": "correlated", "birth_correlation": rho, "birth_variance": shock / (1 - rho**2)}
