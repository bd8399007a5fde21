"""The published results of the gray whale trials, and the IWC's conditioned replicates, beside ours."""

from collections.abc import Iterable, Mapping

import pandas as pd

from awmp.core.percentiles import named_points
from awmp.papers.gray.outcomes import STATISTICS, VARIANT_2, of_the_pcfg
from awmp.papers.published import NO_CAUSE, Changes, PrintedValues, one_value, published
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import parse_sla
from awmp.trials.catalogue import catalogue, find_trials
from awmp.trials.trial import Trial

SOURCE = "Gray whale trials"
QUICK_TRIALS = ["GB01B", "GB08B"]  # those that a quick build runs
SAMPLER_KEYS = ("selection", "draws", "pool", "parameter_sets")  # these may differ in what is still the same trial
# Each covers the largest gap that other seeds and other conditioned replicates gave in a separate program.
TOLERANCES = {
    "final_p5": 0.04,
    "final_median": 0.02,
    "rescaled_p5": 0.04,
    "rescaled_median": 0.02,
    "landed_median": 0.25,
}
SHARE_OF_RANGE = 0.25  # of the IWC's 90% range, by which a posterior median may differ
QUANTITIES = {
    "age_first_birth": "Age at first birth",
    "adult_survival": "Adult survival",
    "calving_interval": "Shortest calving interval",
    "die_off_survival": "Survival in the die-off",
    "calf_survival_north": "North: calf survival",
    "k_north": "North: K",
    "p1930_north": "North: size in 1930",
    "p1968_north": "North: size in 1968",
    "p2011_north": "North: size in 2011",
    "cv_add_north": "North: extra CV",
    "calf_survival_pcfg": "PCFG: calf survival",
    "k_pcfg": "PCFG: K",
    "p1930_pcfg": "PCFG: size in 1930",
    "p1968_pcfg": "PCFG: size in 1968",
    "p2011_pcfg": "PCFG: size in 2011",
    "cv_add_pcfg": "PCFG: extra CV",
    "nll": "Negative log-likelihood",
}


def is_as_published(trial: Trial) -> bool:
    """Whether a trial is the built-in one of its name, but for its sampler and its variant of the Makah hunt."""
    original = catalogue().get(trial.name)
    return original is not None and _defining(trial) == _defining(original)


def _defining(trial: Trial) -> dict[str, object]:
    """The keys that are set, without those of the sampler and of the Makah hunt's variant."""
    settings = {key: value for key, value in trial.settings.items() if key not in SAMPLER_KEYS and value is not None}
    hunts = {name: hunt.model_dump(exclude={"lost_are_protected"}) for name, hunt in trial.hunts.hunts.items()}
    return settings | {"hunts": hunts}


def beside_published(ours: pd.DataFrame, trials: Iterable[Trial]) -> pd.DataFrame:
    """A row of the scoreboard for each of the 720 published numbers, with its `trial`, `variant` and `statistic`.

    `ours` is from `outcomes.of_the_pcfg`, for one SLA in these `trials`. The number of a trial that was not run, or
    was changed, is not comparable.
    """
    unchanged = [trial.name for trial in trials if is_as_published(trial)]
    by_run = ours[ours["trial"].isin(unchanged)].set_index(["trial", "variant"]).to_dict("index")
    rows = []
    for theirs in published("gray_results").to_dict("records"):
        trial, variant = theirs["trial"], int(theirs["variant"])
        has_events = len(catalogue()[trial].settings["events"]) > 1  # all have the die-off of 1999 and 2000
        own = by_run.get((trial, variant), dict.fromkeys(STATISTICS, float("nan")))
        note = NO_CAUSE
        if (trial, variant) not in by_run:
            note = "The trial was not run as published"
        elif has_events:
            note = f"{NO_CAUSE}. The IWC's search for the survival that offsets events was not reproduced"
        for statistic, words in STATISTICS.items():
            item = f"{trial}, variant {variant}, {words}"
            printed = theirs[statistic]
            row = one_value(
                item, printed, theirs=float(printed), ours=own[statistic], within=TOLERANCES[statistic], note=note
            )
            labels = {"trial": trial, "variant": variant, "statistic": statistic, "has_events": has_events}
            rows.append(
                labels | row | {"table": f"Annex E: variant {variant} of the Makah hunt, under the gray whale SLA"}
            )
    return pd.DataFrame(rows)


def trials_with_a_posterior(trials: Iterable[Trial]) -> list[Trial]:
    """The unchanged gray whale `trials` for which we hold percentiles of the IWC's conditioned replicates."""
    names = set(published("gray_posterior")["trial"])
    return [trial for trial in trials if trial.name in names and is_as_published(trial)]


def beside_the_iwcs_posterior(parameters: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each trial and quantity, with our percentiles and the IWC's, from each trial's fitted `parameters`.

    `gap` is our median less theirs, over their range from the 5th to the 95th percentile.
    """
    theirs = published("gray_posterior").set_index(["trial", "quantity"]).astype(float)
    rows = []
    for trial, replicates in parameters.items():
        quantities = _in_the_iwcs_terms(replicates)
        for name, words in QUANTITIES.items():
            iwc = theirs.loc[trial, name]
            ours = named_points(quantities[name].to_numpy())
            gap = (ours["median"] - iwc["median"]) / (iwc["p95"] - iwc["p5"])
            row = {"trial": trial, "quantity": words, **ours, **iwc.add_prefix("iwc_")}
            rows.append(row | {"gap": gap, "agrees": abs(gap) <= SHARE_OF_RANGE})
    return pd.DataFrame(rows)


def _in_the_iwcs_terms(replicates: pd.DataFrame) -> dict[str, pd.Series]:
    """The `QUANTITIES` of each replicate."""
    quantities = {
        "age_first_birth": replicates["maturity_age"],
        "adult_survival": replicates["adult_survival"],
        "calving_interval": replicates["shortest_calving_interval"],
        "die_off_survival": 1 - replicates["loss.die_off"],
        "cv_add_north": replicates["extra_cv.north+pcfg_jun_nov"],
        "cv_add_pcfg": replicates["extra_cv.pcfg_jun_nov"],
        "nll": -replicates["log_likelihood"],
    }
    for stock in ("north", "pcfg"):
        pristine = replicates[f"K.{stock}"]
        quantities[f"calf_survival_{stock}"] = replicates[f"calf_survival.{stock}"]
        quantities[f"k_{stock}"] = pristine
        quantities[f"p1930_{stock}"] = pristine * replicates[f"start_depletion.{stock}"]
        quantities[f"p1968_{stock}"] = replicates[f"abundance.{stock}"]
        quantities[f"p2011_{stock}"] = pristine * replicates[f"depletion.{stock}"]
    return quantities


def results(options: RunOptions, changes: Changes) -> pd.DataFrame:
    """The scoreboard's rows. A quick build, which is known by its `changes`, runs only the `QUICK_TRIALS`."""
    names = QUICK_TRIALS if changes else published("gray_results")["trial"].unique()
    sla = parse_sla("gray")
    ours = []
    for variant in ({}, VARIANT_2):
        trials = find_trials(names, {**changes, **variant})
        ours.append(of_the_pcfg(run_pairs([(trial, sla) for trial in trials], options)))
    return beside_published(pd.concat(ours), trials)


COMPARISONS = (PrintedValues("gray", results),)
