"""Other ways to condition a trial: Annex F's Appendix 4, and the choices that it leaves open."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from awmp.analysis.conditioned_past import spreads
from awmp.analysis.summary import final_statistics
from awmp.analysis.trajectories import pointwise
from awmp.conditioning.from_priors.fit import PriorsFit
from awmp.conditioning.from_priors.method import FEWEST_PARTICLES
from awmp.core.errors import InputError
from awmp.core.percentiles import percentiles, standard_errors
from awmp.population.ages.with_priors import biologies_of
from awmp.records.truth import MATURE
from awmp.simulation.fits import fit_trials
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import parse_sla
from awmp.trials.catalogue import find_trial
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

ALL_MSYR = "uniform(0.01, 0.07)"  # the assessment's prior; assumed
NARROW = 0.25  # remedy (d) spreads MSYR by this share each way; assumed
RECENT_DEPLETION = "uniform(0.02, 0.5)"  # remedy (c)'s prior; assumed
WIDER_PRIORS = {  # remedy (b): each twice as wide as the bowhead trials'; assumed
    "adult_survival": "normal(0.99, 0.04, 0.805, 0.995)",
    "juvenile_survival": "uniform(0.805, 0.995)",
    "transition_age": "uniform(0.5, 18.5)",
    "maturity_age": "normal(20, 6, 7, 33)",
}
LIFE_HISTORY = ["adult_survival", "juvenile_survival", "maturity_age", "transition_age"]
PRIOR_DRAWS = 1000  # that are shown beside the chosen sets
RESAMPLES = 400  # for the standard error of an interval's width
BEST = "Conditional, best"


def _fits(trials: Sequence[Trial], options: RunOptions) -> list[PriorsFit]:
    fits = fit_trials(trials, options, PriorsFit)
    for fit in fits:
        if len(fit.assessment.stocks) > 1:
            raise InputError(f"trial {fit.trial} has several stocks, but this chapter is of one; use awmp condition")
    return fits


def _life_history(parameters: pd.DataFrame) -> list[str]:
    return [name for name in LIFE_HISTORY if name in parameters]


def parameter_spreads(trials: Sequence[Trial], options: RunOptions, **keys: Any) -> pd.DataFrame:
    """Percentiles of each `quantity` over each trial's replicates, after changes to its `keys`."""
    fits = _fits([changed(trial, keys) for trial in trials], options)
    return pd.concat([spreads(fit.parameters, trial=fit.trial) for fit in fits], ignore_index=True)


def posterior_keys(trial: Trial) -> dict[str, Any]:
    """The keys with which a trial samples its posterior by sequential Monte Carlo, with ten particles for each set."""
    particles = np.clip(10 * trial.settings["pool"], FEWEST_PARTICLES, 10_000)
    return {"selection": "smc", "draws": int(particles)}


def _parameter_sets(trial: Trial, keys: Mapping[str, Any], options: RunOptions) -> pd.DataFrame:
    """Each set in a trial's pool, once, with what follows from it on the deterministic model."""
    trial = changed(trial, {"dynamics": "deterministic", **keys})
    [fit] = _fits([trial], options.model_copy(update={"replicates": trial.settings["pool"]}))
    return fit.parameters[["depletion", "K", "abundance", *_life_history(fit.parameters)[:3]]]


def _posterior(trial: Trial, options: RunOptions) -> pd.DataFrame:
    """Every particle of a trial's posterior."""
    keys = posterior_keys(trial)
    return _parameter_sets(trial, keys | {"pool": keys["draws"]}, options)


def by_draws(trials: Sequence[Trial], most_draws: int, options: RunOptions) -> pd.DataFrame:
    """Percentiles of each trial's posterior, and of the best sets among up to so many `draws`.

    `relative_width` is that of the interval from the 5th to the 95th percentile, over the posterior's.
    """
    frames = []
    for trial in trials:
        pool = trial.settings["pool"]
        round_counts = [pool * digit * 10**power for power in range(6) for digit in (1, 2, 5)]
        counts = {count for count in round_counts if pool < count < most_draws}
        counts |= {max(most_draws, pool), trial.settings["draws"]}
        tables = [spreads(_posterior(trial, options), selection="posterior", draws=np.nan)]
        for count in sorted(counts):
            try:
                best = _parameter_sets(trial, {"selection": "best", "draws": count}, options)
            except InputError:  # too few of so few draws are usable
                continue
            tables.append(spreads(best, selection="best", draws=count))
        table = pd.concat(tables, ignore_index=True).assign(trial=trial.name)
        width = table["p95"] - table["p5"]
        posterior_width = width.groupby(table["quantity"]).transform("first")
        frames.append(table.assign(relative_width=width / posterior_width.where(posterior_width > 0)))
    return pd.concat(frames, ignore_index=True)


def _width(values: np.ndarray) -> Any:
    """From the 5th to the 95th percentile, along the first axis."""
    lower, _, upper = percentiles(values)
    return upper - lower


def relative_width(trial: Trial, keys: Mapping[str, Any], options: RunOptions) -> tuple[float, float]:
    """The width of the interval of starting depletion among the best sets over the posterior's, and its standard error.

    `keys` are changes to the trial under which the best are chosen.
    """
    best = _parameter_sets(trial, {"selection": "best", **keys}, options)["depletion"].to_numpy()
    posterior = _posterior(trial, options)["depletion"].to_numpy()
    if not _width(posterior):
        return np.nan, np.nan
    generator = np.random.default_rng(options.seed)
    best_again = generator.choice(best, (len(best), RESAMPLES))
    posterior_again = generator.choice(posterior, (len(posterior), RESAMPLES))
    return _width(best) / _width(posterior), np.std(_width(best_again) / _width(posterior_again))


def median_depletion(trial: Trial, keys: Mapping[str, Any], options: RunOptions) -> tuple[float, float]:
    """The median 1+ depletion when management starts, after changes to a trial's `keys`, and its standard error."""
    [fit] = _fits([changed(trial, keys)], options)
    depletion = fit.parameters["depletion"].to_numpy()
    return percentiles(depletion)[1], standard_errors(depletion)[1]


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
    variants = []
    for trial in trials:
        variants += [changed(trial, changes) for changes in cases.values()]
    runs = run_pairs([(trial, parse_sla("zero")) for trial in variants], options)
    life_histories = []
    trajectories = []
    for case, fit, run in zip(names, _fits(variants, options), runs, strict=True):
        samples = {case: fit.parameters}
        if case == BEST:
            samples["Prior"] = fit.draws[:PRIOR_DRAWS]
        for name, sample in samples.items():
            values = sample[_life_history(sample)].melt(var_name="quantity")
            life_histories.append(values.assign(trial=fit.trial, case=name))
        past_females = fit.past["sizes"][:, :-1, 0, MATURE]
        future_females = run["population"].values[:, :, 0, MATURE]
        years = range(fit.assessment.evidence.start_year, int(run["year"][-1]) + 1)
        females = np.hstack([past_females, future_females])
        trajectories.append(pointwise(females, years, trial=fit.trial, case=case))
    return pd.concat(life_histories, ignore_index=True), pd.concat(trajectories, ignore_index=True)


def remedies(trial: Trial, recent_start: int) -> dict[str, dict[str, Any]]:
    """By name, the changes to a trial's keys for each of Appendix 4's remedies that applies to it."""
    settings = trial.settings
    bowhead = find_trial("B1").settings
    found: dict[str, dict[str, Any]] = {}
    if all(settings[key] == bowhead[key] for key in [*WIDER_PRIORS, "plus_group"]):
        found["(b) Wider priors"] = WIDER_PRIORS
    if settings["start_year"] < recent_start < settings["abundance_year"]:
        found["(c) Recent start"] = {"start_year": recent_start, "start_depletion": RECENT_DEPLETION}
    if not isinstance(settings["msyr"], str):
        low, high = np.clip(settings["msyr"] * np.array([1 - NARROW, 1 + NARROW]), 0.001, 0.15)
        found["(d) Narrow MSYR"] = {"msyr": f"uniform({low:g}, {high:g})"}
    found["(d) Wide MSYR"] = {"msyr": ALL_MSYR}
    found["(e) Stochastic"] = {"dynamics": "correlated"}
    return found


def under_variants(trial: Trial, variants: Mapping[str, Mapping[str, Any]], options: RunOptions) -> pd.DataFrame:
    """Percentiles of a trial's results under each of the `variants`, which are changes to its keys by name.

    The results are K, the starting depletion, MSYR, the log-likelihood, and the final depletion when all need is taken.
    """
    trials = [changed(trial, changes) for changes in variants.values()]
    runs = run_pairs([(each, parse_sla("need")) for each in trials], options)
    frames = []
    for name, fit, run in zip(variants, _fits(trials, options), runs, strict=True):
        labels = {"trial": fit.trial, "variant": name}
        frames.append(spreads(fit.parameters[["K", "depletion", "msyr", "log_likelihood"]], **labels))
        final = final_statistics([run]).query("statistic == 'D1' and component == '1+'")
        frames.append(final[["p5", "median", "p95"]].assign(**labels, quantity="final_depletion"))
    return pd.concat(frames, ignore_index=True)


def implied_msyl(trial: Trial, options: RunOptions) -> pd.DataFrame:
    """Item 2.3.2: the draws' MSYL over K in 1+ whales, if mature females both slow births and measure MSYL."""
    [fit] = _fits([trial], options)
    draws = {name: fit.draws[name].to_numpy() for name in fit.assessment.priors}
    rows = []
    for harvested in ("1+", "mature"):
        changes = {"density_dependence": "mature", "msyl_of": "mature", "msyr_of": harvested}
        structure = fit.assessment.structure.model_copy(update=changes)
        msyl = biologies_of(structure, draws).solved.msyl_one_plus
        row = spreads(pd.DataFrame({"msyl": msyl[:, 0]}), trial=fit.trial, msyr_of=harvested)
        rows.append(row.assign(above_k=np.mean(msyl > 1)))
    return pd.concat(rows, ignore_index=True)
