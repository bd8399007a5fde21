"""Other ways to condition a trial: Annex F's Appendix 4, and the choices that it leaves open."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.conditioned_past import spreads
from awmp.analysis.summary import final_statistics
from awmp.analysis.trajectories import pointwise
from awmp.conditioning.from_priors.fit import PriorsFit
from awmp.conditioning.from_priors.selection import select
from awmp.population.ages.with_priors import biologies_of
from awmp.simulation.fits import fit_trials
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import parse_sla
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

ALL_MSYR = "uniform(0.01, 0.07)"  # the assessment's prior; assumed
NARROW = 0.25  # remedy (d) spreads MSYR by this share each way; assumed
RECENT_DEPLETION = "uniform(0.02, 0.5)"  # remedy (c)'s prior; assumed
LIFE_HISTORY = ["adult_survival", "juvenile_survival", "maturity_age", "transition_age"]
PRIOR_DRAWS = 1000  # that are shown beside the chosen sets
STOCHASTIC = "(e) Stochastic"
BEST = "Conditional, best"


def by_draws(found: Sequence[PriorsFit], counts: Sequence[int], seed: int) -> pd.DataFrame:
    """The spread of the pool when it is chosen from only the first of each fit's draws, by either method."""
    frames = []
    for fit in found:
        for selection in ("best", "resample"):
            for count in counts:
                draws = fit.draws[:count]
                usable = (draws["fate"] == 0).sum()
                if usable < len(fit.pool):
                    continue
                pool = select(draws, selection, len(fit.pool), seed)[[*LIFE_HISTORY, "abundance", "K"]]
                frames.append(spreads(pool, trial=fit.trial, selection=selection, draws=count))
    return pd.concat(frames, ignore_index=True)


def conditional_and_marginal(trials: Sequence[Trial], options: RunOptions) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Life histories, and percentiles of mature females by year with no catch, under three ways to choose the sets.

    They are resampled under a wide prior on MSYR (marginal), resampled under each trial's own MSYR (conditional), and
    chosen as the best under its own.
    """
    cases = {
        "Marginal": {"selection": "resample", "selection_msyr": ALL_MSYR},
        "Conditional": {"selection": "resample"},
        BEST: {"selection": "best"},
    }
    names = list(cases) * len(trials)
    variants = [changed(trial, changes) for trial in trials for changes in cases.values()]
    runs = run_pairs([(trial, parse_sla("zero")) for trial in variants], options)
    life_histories = []
    trajectories = []
    for case, fit, run in zip(names, fit_trials(variants, options, PriorsFit), runs, strict=True):
        samples = {case: fit.parameters}
        if case == BEST:
            samples["Prior"] = fit.draws[:PRIOR_DRAWS]
        for name, sample in samples.items():
            values = sample[LIFE_HISTORY].melt(var_name="quantity")
            life_histories.append(values.assign(trial=fit.trial, case=name))
        past_females = fit.past["sizes"][:, :-1, 0, 1]
        future_females = run["population"].values[:, :, 0, 1]
        years = range(fit.assessment.evidence.start_year, int(run["year"][-1]) + 1)
        females = np.hstack([past_females, future_females])
        trajectories.append(pointwise(females, years, trial=fit.trial, case=case))
    return pd.concat(life_histories, ignore_index=True), pd.concat(trajectories, ignore_index=True)


def _variants(trial: Trial, recent_start: int) -> dict[str, dict[str, Any]]:
    """By name, the changes to a trial's keys for each of Appendix 4's remedies, and each other choice, that applies."""
    settings = trial.settings
    variants: dict[str, dict[str, Any]] = {"As specified": {}, "Resampled": {"selection": "resample"}}
    if settings["start_year"] < recent_start:
        variants["(c) Recent start"] = {"start_year": recent_start, "start_depletion": RECENT_DEPLETION}
    if not isinstance(settings["msyr"], str):
        low, high = np.clip(settings["msyr"] * np.array([1 - NARROW, 1 + NARROW]), 0.001, 0.15)
        variants["(d) Narrow MSYR"] = {"msyr": f"uniform({low:g}, {high:g})"}
    variants["(d) Wide MSYR"] = {"msyr": ALL_MSYR}
    variants[STOCHASTIC] = {"dynamics": "correlated"}
    if settings["surveys"] == "bowhead_1990s":
        variants["Surveys of 2005"] = {"surveys": "bowhead_2005"}
    variants["1+ slows births"] = {"density_dependence": "1+"}
    variants["One calf at most"] = {"most_births": 1}
    return variants


def sensitivity(
    trials: Sequence[Trial], recent_start: int, options: RunOptions
) -> tuple[pd.DataFrame, list[PriorsFit]]:
    """Percentiles of each trial's results under each variant of its conditioning, and the stochastic variants' fits.

    The results are K, the starting depletion, MSYR, the log-likelihood, and the final depletion when all need is taken.
    """
    names = []
    variants = []
    for trial in trials:
        for name, changes in _variants(trial, recent_start).items():
            names.append(name)
            variants.append(changed(trial, changes))
    runs = run_pairs([(trial, parse_sla("need")) for trial in variants], options)
    frames = []
    stochastic_fits = []
    for name, fit, run in zip(names, fit_trials(variants, options, PriorsFit), runs, strict=True):
        labels = {"trial": fit.trial, "variant": name}
        frames.append(spreads(fit.parameters[["K", "depletion", "msyr", "log_likelihood"]], **labels))
        final = final_statistics([run]).query("statistic == 'D1' and component == '1+'")
        frames.append(final[["p5", "median", "p95"]].assign(**labels, quantity="final_depletion"))
        if name == STOCHASTIC:
            stochastic_fits.append(fit)
    return pd.concat(frames, ignore_index=True), stochastic_fits


def implied_msyl(fit: PriorsFit) -> pd.DataFrame:
    """Item 2.3.2: the draws' MSYL over K in 1+ whales, if mature females both slow births and measure MSYL."""
    draws = {name: fit.draws[name].to_numpy() for name in fit.assessment.priors}
    rows = []
    for harvested in ("1+", "mature"):
        changes = {"density_dependence": "mature", "msyl_of": "mature", "msyr_of": harvested}
        structure = fit.assessment.structure.model_copy(update=changes)
        msyl = biologies_of(structure, draws).solved.msyl_one_plus
        row = spreads(pd.DataFrame({"msyl": msyl[:, 0]}), trial=fit.trial, msyr_of=harvested)
        rows.append(row.assign(above_k=np.mean(msyl > 1)))
    return pd.concat(rows, ignore_index=True)


def share_with_negative_a(run: xr.Dataset) -> float:
    """Item 2.3.3: the share of a run's replicates whose resilience A is negative."""
    return float((run["resilience"] < 0).mean())
