"""The numbers that Annex F prints, beside ours: Appendix 4's intervals, some constants, and item 3's two results."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logit

from awmp.conditioning.from_priors.fit import PriorsFit
from awmp.papers.annex_f import birth_variation
from awmp.papers.annex_f.conditioning_choices import ALL_MSYR
from awmp.papers.annex_f.extinction import recovery
from awmp.papers.published import AGREES, DIFFERS, NO_CAUSE, PrintedValues, published, tolerance
from awmp.simulation.fits import fit_trials
from awmp.simulation.options import RunOptions
from awmp.trials.catalogue import find_trial

SOURCE = "Annex F"
PARAMETER_SETS = 1000  # resampled for each of our intervals
RESAMPLES = 2000  # of those, for the standard error of an interval's end
RECOVERY_REPLICATES = 2000  # of the logistic model


class Ours(NamedTuple):
    """Our value for a printed number, its standard error, and what we can say if the two differ."""

    value: float
    error: float = 0.0
    note: str = NO_CAUSE


def _printed_value(key: str) -> float:
    return float(published("annex_f").set_index("key").at[key, "printed"])


def _beside_the_report(ours: Mapping[str, Ours]) -> pd.DataFrame:
    """The scoreboard's rows for those keys of data/published/annex_f.csv. The report's own error is unknown."""
    table = published("annex_f").set_index("key").loc[list(ours)].reset_index(drop=True)
    table["reproduced"] = [each.value for each in ours.values()]
    table["error"] = [each.error for each in ours.values()]
    table["published"] = table["printed"].astype(float)
    table["tolerance"] = tolerance(table["printed"], table["error"], replicates=1, their_replicates=np.inf)
    agrees = (table["reproduced"] - table["published"]).abs() <= table["tolerance"]
    table["status"] = np.where(agrees, AGREES, DIFFERS)
    table["note"] = np.where(agrees, "", [each.note for each in ours.values()])
    return table


def constants() -> pd.DataFrame:
    """The scoreboard's rows for the constants of Adjunct 1 and of the age-class samples, which need no simulation."""
    rho = birth_variation.logit_correlation()
    from_printed_rho = birth_variation.birth_correlation(_printed_value("correlation"))
    by_printed_formula = birth_variation.VARIANCE * (1 - rho)
    ours = {
        "location": Ours(birth_variation.mean_logit()),
        "cv": Ours(birth_variation.birth_cv(), note="The text calls its value approximate"),
        "correlation": Ours(rho, note=f"The printed value gives a correlation of {from_printed_rho:.3f}, not 0.75"),
        "innovation": Ours(
            birth_variation.VARIANCE * (1 - rho**2),
            note=f"The printed formula has 1 - rho for 1 - rho squared; with our rho it gives {by_printed_formula:.3f}",
        ),
        "dispersion": Ours((27 - 20) / logit(0.975)),  # whales of 27 are to have a 97.5% chance of being long
    }
    return _beside_the_report(ours)


def printed_variation() -> dict[str, Any]:
    """The keys of a trial that follows Adjunct 1's printed correlation and variance of the yearly shock."""
    rho = _printed_value("correlation")
    shock_variance = _printed_value("innovation")
    return {"dynamics": "correlated", "birth_correlation": rho, "birth_variance": shock_variance / (1 - rho**2)}


def intervals(options: RunOptions, draws: int | None = None) -> pd.DataFrame:
    """The scoreboard's rows for Appendix 4's 95% intervals. The trials then had the fixed abundances of Table 3."""
    cases: dict[str, tuple[dict[str, Any], str]] = {  # changes to trial B3, and the quantity
        "b3": ({"abundance": 9400}, "maturity_age"),
        "marginal": ({"msyr": ALL_MSYR}, "maturity_age"),
        "b9": ({"abundance": 7200}, "mature_depletion"),
    }
    posterior: dict[str, Any] = {"selection": "resample", "pool": PARAMETER_SETS}
    if draws:
        posterior["draws"] = max(draws, PARAMETER_SETS)
    trials = [find_trial("B3", posterior | changes) for changes, _ in cases.values()]
    found = fit_trials(trials, options.model_copy(update={"replicates": PARAMETER_SETS}), PriorsFit)

    note = "The priors and data behind the printed interval are not given; ours are partly assumed"
    ours = {}
    for (key, (_, quantity)), fit in zip(cases.items(), found, strict=True):
        values = fit.parameters[quantity].to_numpy()
        resamples = np.random.default_rng(options.seed).choice(values, (RESAMPLES, PARAMETER_SETS))
        for end, share in (("low", 0.025), ("high", 0.975)):
            point = np.quantile(values, share, method="inverted_cdf")
            error = np.quantile(resamples, share, axis=1, method="inverted_cdf").std()
            ours[f"{key}_{end}"] = Ours(point, error, note)
    return _beside_the_report(ours)


def bearable_take(options: RunOptions) -> pd.DataFrame:
    """The scoreboard's rows for item 3's two results. Each keeps its note, since the model is largely assumed."""
    many = options.model_copy(update={"replicates": RECOVERY_REPLICATES})
    [delays] = recovery.delays({"": recovery.Logistic()}, many).values()
    size = 500 * 4  # the model has no scale, so one whale in four years from 500 is one a year from 2,000
    smallest = delays.smallest()  # the estimate, and then bootstrap resamples
    delay = 100 * delays.at(size)  # likewise, in per cent
    table = _beside_the_report(
        {"smallest_stock": Ours(smallest[0], smallest[1:].std()), "delay": Ours(delay[0], delay[1:].std())}
    )

    assumed = (
        "Assumed: logistic growth of 4%, recovery to K/2, CVs of 0.25, a steady take, and that the size is the start"
    )
    smallest_k = smallest[0] / delays.depletion
    delay_at_that_k = 100 * delays.at(size * delays.depletion)[0]
    notes = [
        f"{assumed}. If the size is K, ours is {smallest_k:,.0f}",
        f"{assumed}. If the size is K, ours is {delay_at_that_k:.1f}",
    ]
    return table.drop(columns="error").assign(note=notes)


COMPARISONS = (
    PrintedValues("conditioning", lambda options, changes: intervals(options, changes.get("draws"))),
    PrintedValues("type2", lambda options, changes: constants()),
    PrintedValues("extinction", lambda options, changes: bearable_take(options)),
)
