"""The numbers that Annex F prints, beside ours: Appendix 4's intervals, some constants, and item 3's two results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logit

from awmp.conditioning.from_priors.draws import FATES
from awmp.conditioning.from_priors.fit import PriorsFit
from awmp.papers.annex_f import birth_variation
from awmp.papers.annex_f.comparison import Comparison, Ours
from awmp.papers.annex_f.conditioning_choices import ALL_MSYR
from awmp.papers.annex_f.extinction.printed import bearable_take
from awmp.papers.published import NO_CAUSE, PrintedValues, published
from awmp.simulation.fits import fit_trials, prepare
from awmp.simulation.options import RunOptions
from awmp.trials.catalogue import find_trial
from awmp.trials.trial import Trial

SOURCE = "Annex F"
PARAMETER_SETS = 1000  # resampled for each of our intervals
RESAMPLES = 2000  # of those, for the standard error of an interval's end


def _printed_value(key: str) -> float:
    return float(published("annex_f").set_index("key").at[key, "printed"])


def constants() -> Comparison:
    """The constants of Adjunct 1 and of the age-class samples, which need no simulation."""
    rho = birth_variation.logit_correlation()
    from_printed_rho = birth_variation.birth_correlation(_printed_value("correlation"))
    ours = {
        "location": Ours(birth_variation.mean_logit()),
        "cv": Ours(birth_variation.birth_cv(), note=f"{NO_CAUSE}. The text calls its value approximate"),
        "correlation": Ours(rho, note=f"{NO_CAUSE}. The printed value gives {from_printed_rho:.3f}, not 0.75"),
        "innovation": Ours(birth_variation.VARIANCE * (1 - rho**2)),
        "dispersion": Ours((27 - 20) / logit(0.975)),  # whales of 27 are to have a 97.5% chance of being long
    }
    by_printed_formula = ours | {"innovation": Ours(birth_variation.VARIANCE * (1 - rho))}
    diagnostics = {"Agrees if the formula has 1 − ρ, as printed, with the ρ that gives 0.75": by_printed_formula}
    return Comparison("Adjunct 1 and section B.2: constants", ours, diagnostics)


def printed_variation() -> dict[str, Any]:
    """The keys of a trial that follows Adjunct 1's printed correlation and variance of the yearly shock."""
    rho = _printed_value("correlation")
    shock_variance = _printed_value("innovation")
    return {"dynamics": "correlated", "birth_correlation": rho, "birth_variance": shock_variance / (1 - rho**2)}


def _replicates(trial: Trial, options: RunOptions, most_calving: float | None) -> pd.DataFrame:
    """The parameters of a trial's posterior, without any draws whose f_max is above `most_calving`."""
    [fit] = fit_trials([trial], options.model_copy(update={"replicates": PARAMETER_SETS}), PriorsFit)
    if most_calving is None:
        return fit.parameters
    draws = {str(name): column.to_numpy() for name, column in fit.draws.items()}
    draws["fate"] = np.where(draws["most_calving"] > most_calving, FATES.index("no A and z"), draws["fate"])
    return prepare(trial).method.fit(draws, options.seed, PARAMETER_SETS, options.jobs).parameters


def _intervals(options: RunOptions, keys: Mapping[str, Any], most_calving: float | None = None) -> dict[str, Ours]:
    """The ends of Appendix 4's 95% intervals, with these changes to the `keys` of its trials."""
    cases: dict[str, tuple[dict[str, Any], str]] = {  # changes to trial B3, and the quantity
        "b3": ({"abundance": 9400}, "maturity_age"),
        "marginal": ({"msyr": ALL_MSYR}, "maturity_age"),
        "b9": ({"abundance": 7200}, "mature_depletion"),
    }
    note = f"{NO_CAUSE}. The report does not print its priors and data"
    ours = {}
    for case, (changes, quantity) in cases.items():
        trial = find_trial("B3", {**keys, **changes})
        values = _replicates(trial, options, most_calving)[quantity].to_numpy()
        resamples = np.random.default_rng(options.seed).choice(values, (RESAMPLES, PARAMETER_SETS))
        for end, share in (("low", 0.025), ("high", 0.975)):
            point = np.quantile(values, share, method="inverted_cdf")
            error = np.quantile(resamples, share, axis=1, method="inverted_cdf").std()
            ours[f"{case}_{end}"] = Ours(point, error, note)
    return ours


def intervals(options: RunOptions, draws: int | None = None) -> Comparison:
    """Appendix 4's 95% intervals. The trials then had the fixed abundances of Table 3.

    The diagnostic follows Item 5.2.1, which speaks of pregnancy rates too high to be real. It needs births to be slowed
    by 1+ whales, since f_max has no bound if A is negative.
    """
    posterior: dict[str, Any] = {"selection": "resample", "pool": PARAMETER_SETS}
    if draws:
        posterior["draws"] = max(draws, PARAMETER_SETS)
    capped = _intervals(options, posterior | {"density_dependence": "1+"}, most_calving=1)
    diagnostics = {"Agrees if 1+ whales slow births, and f_max is at most 1 †": capped}
    return Comparison("Appendix 4: intervals from conditioning", _intervals(options, posterior), diagnostics)


COMPARISONS = (
    PrintedValues("conditioning", lambda options, changes: intervals(options, changes.get("draws")).rows()),
    PrintedValues("type2", lambda options, changes: constants().rows()),
    PrintedValues("extinction", lambda options, changes: bearable_take(options)),
)
