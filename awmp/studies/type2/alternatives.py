"""Other ways to condition a trial: Annex F's Appendix 4, and the choices that it leaves open."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from awmp.analysis.summary import final_statistics
from awmp.analysis.trajectories import pointwise
from awmp.conditioning.backwards import select
from awmp.conditioning.draws import PARAMETERS, biologies_of
from awmp.population.ages.structure import Structure
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import parse_sla
from awmp.studies.type2.fits import Fit, fits, spreads
from awmp.trials.catalogue import changed
from awmp.trials.schema import Trial

ALL_MSYR = "uniform(0.01, 0.07)"  # the assessment's prior; assumed
NARROW = 0.25  # remedy (d) spreads MSYR by this share each way; assumed
RECENT_DEPLETION = "uniform(0.02, 0.5)"  # remedy (c)'s prior; assumed
SHOWN = ["adult_survival", "juvenile_survival", "maturity_age", "transition_age", "abundance", "K"]


def by_draws(found: Sequence[Fit], counts: Sequence[int]) -> pd.DataFrame:
    """The spread of the pool when it is chosen from only the first of each fit's draws, by either method."""
    frames = []
    for fit in found:
        for selection in ("best", "resample"):
            settings = fit.settings.model_copy(update={"selection": selection})
            for count in counts:
                if (fit.draws["fate"][:count] == 0).sum() >= settings.pool:
                    pool = select(settings, fit.seed, fit.draws[:count])[SHOWN]
                    frames.append(spreads(pool, trial=fit.trial.name, selection=selection, draws=count))
    return pd.concat(frames, ignore_index=True)


def conditional_and_marginal(trials: Sequence[Trial], options: RunOptions) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Parameters [case, quantity, value], and mature females with no catch, for sets resampled under a wide prior on
    MSYR (marginal), resampled under each trial's own (conditional), and chosen as the best under its own.
    """
    cases = {
        "Marginal": {"selection": "resample", "selection_msyr": ALL_MSYR},
        "Conditional": {"selection": "resample"},
        "Conditional, best": {"selection": "best"},
    }
    named = [(case, changed(trial, changes)) for trial in trials for case, changes in cases.items()]
    variants = [trial for _, trial in named]
    runs = run_pairs([(trial, parse_sla("zero")) for trial in variants], options)
    values, paths = [], []
    for (case, trial), fit, run in zip(named, fits(variants, options), runs, strict=True):
        prior = {"Prior": fit.draws[:1000]} if case == "Conditional, best" else {}
        for name, sample in ({case: fit.replicates()} | prior).items():
            values.append(sample[SHOWN[:4]].melt(var_name="quantity").assign(trial=trial.name, case=name))
        mature = np.hstack([fit.past["sizes"][:, :-1, 1], run["population"].values[:, :, 0, 1]])
        years = range(fit.settings.start_year, fit.settings.managed_years.stop + 1)
        paths.append(pointwise(mature, years, trial=trial.name, case=case))
    return pd.concat(values, ignore_index=True), pd.concat(paths, ignore_index=True)


def _variants(trial: Trial, recent_start: int) -> dict[str, dict[str, Any]]:
    settings: Any = trial.settings
    variants: dict[str, dict[str, Any]] = {"As specified": {}, "Resampled": {"selection": "resample"}}
    if settings.start_year < recent_start:
        variants["(c) Recent start"] = {"start_year": recent_start, "start_depletion": RECENT_DEPLETION}
    if not isinstance(settings.msyr, str):
        low, high = np.clip(settings.msyr * np.array([1 - NARROW, 1 + NARROW]), 0.001, 0.15)
        variants["(d) Narrow MSYR"] = {"msyr": f"uniform({low:g}, {high:g})"}
    variants |= {"(d) Wide MSYR": {"msyr": ALL_MSYR}, "(e) Stochastic": {"dynamics": "correlated"}}
    if settings.surveys == "bowhead_1990s":
        variants["Surveys of 2005"] = {"surveys": "bowhead_2005"}
    return variants | {"1+ slows births": {"density_dependence": "1+"}, "One calf at most": {"most_births": 1}}


def sensitivity(trials: Sequence[Trial], recent_start: int, options: RunOptions) -> tuple[pd.DataFrame, list[Fit]]:
    """Percentiles of K, the starting depletion, the likelihood and the final depletion when all need is taken,
    under each variant of each trial. The fits of the stochastic variants come too.
    """
    named = [(name, changed(t, changes)) for t in trials for name, changes in _variants(t, recent_start).items()]
    variants = [trial for _, trial in named]
    frames, stochastic, runs = [], [], run_pairs([(trial, parse_sla("need")) for trial in variants], options)
    for (name, trial), fit, run in zip(named, fits(variants, options), runs, strict=True):
        labels = {"trial": trial.name, "variant": name}
        frames.append(spreads(fit.replicates()[["K", "depletion", "msyr", "log_likelihood"]], **labels))
        final = final_statistics([run]).query("statistic == 'D1' and component == '1+'")
        frames.append(final[["p5", "median", "p95"]].assign(**labels, quantity="final_depletion"))
        stochastic += [fit] * (name == "(e) Stochastic")
    return pd.concat(frames, ignore_index=True), stochastic


def implied_msyl(fit: Fit) -> pd.DataFrame:
    """Item 2.3.2: the draws' MSYL over K in 1+ whales, if mature females both slow births and measure MSYL."""
    rows = []
    for harvested in ("1+", "mature"):
        changes = {"density_dependence": "mature", "msyl_of": "mature", "msyr_of": harvested}
        structure = fit.settings.part(Structure).model_copy(update=changes)
        level = biologies_of(structure, {name: fit.draws[name].to_numpy() for name in PARAMETERS}).solved.msyl_one_plus
        row = spreads(pd.DataFrame({"msyl": level[:, 0]}), trial=fit.trial.name, msyr_of=harvested)
        rows.append(row.assign(above_k=np.mean(level > 1)))
    return pd.concat(rows, ignore_index=True)
