"""The individual-based model under a constant harvest rate, with no SLA: Punt and Breiwick's Figures 1 to 5."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from awmp.analysis.percentiles import error_of_mean
from awmp.analysis.trajectories import long_form
from awmp.core.cache import Arrays
from awmp.core.random import addresses
from awmp.core.workers import Task, blocks, run_groups
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel
from awmp.population.individual.productivity import equilibrium, productivity
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import parse_sla
from awmp.studies.published import published
from awmp.trials.catalogue import changed
from awmp.trials.schema import Trial

YEARS = 800  # Appendix C: means are taken over the second half
RATES_OVER_MSYR = (0, 0.4, 1, 1.6)  # Figures 2 and 3: 0, 1%, 2.5% and 4% when MSYR is 2.5%
SURVIVAL_CVS = (0.025, 0.05, 0.075, 0.1)  # Figure 5
SURVIVAL_CORRELATIONS = (0.0, 0.71, 0.9)


def _harvested(biology: Biology, rate: float, seed: int, replicates: range) -> Arrays:
    run = IndividualModel.create(biology, addresses(seed, replicates), range(YEARS)).harvest(0, YEARS, rate)
    size = np.insert(run.population[:, :, 0, 0], 0, round(biology.pristine), axis=1)
    return {"size": size.astype(np.int32), "yield": run.catch[:, YEARS // 2 :, 0].mean(axis=1)}


def _project(cases: Sequence[tuple[Biology, float]], replicates: int, options: RunOptions) -> Iterator[Arrays]:
    """For each biology and harvest rate, from K: the 1+ size [replicate, year] and the late mean catch [replicate]."""
    groups = [[Task(_harvested, (*case, options.seed, block)) for block in blocks(replicates)] for case in cases]
    return run_groups(groups, options.jobs, "Projecting")


def yield_curves(trials: Sequence[Trial], replicates: int, options: RunOptions) -> pd.DataFrame:
    """Figure 1: mean catch and size at a range of rates, beside the equilibrium that A was solved from."""
    cases = []
    for biology in dict.fromkeys(trial.settings.part(Biology) for trial in trials):
        solved = productivity(biology)
        rising = solved.msyr * np.array([0, 0.25, 0.5, 0.7, 0.85, 1])
        falling = solved.msyr + (solved.collapse_rate - solved.msyr) * np.array([0.3, 0.6, 1])
        beyond = solved.collapse_rate + np.array([0.003, 0.006, 0.01, 0.015, 0.02, 0.025, 0.03, 0.04])
        cases += [(biology, float(rate)) for rate in (*rising, *falling, *beyond)]
    rows = []
    for (biology, rate), run in zip(cases, _project(cases, replicates, options), strict=True):
        solved = productivity(biology)
        steady = equilibrium(biology, solved.resilience, rate)[0] if rate < solved.collapse_rate else 0.0
        rows.append(
            {
                "msyr": solved.msyr,
                "rate": rate,
                "catch": run["yield"].mean(),
                "catch_se": error_of_mean(run["yield"]),
                "size": run["size"][:, YEARS // 2 : YEARS].mean(),
                "equilibrium_catch": rate * steady,
                "extinct_halfway": np.mean(run["size"][:, YEARS // 2] == 0),
                "extinct_at_end": np.mean(run["size"][:, YEARS] == 0),
            }
        )
    return pd.DataFrame(rows)


def curve_features(curves: pd.DataFrame, pristine: float) -> pd.DataFrame:
    """For each of the `yield_curves`: where it peaks, and the multiples of MSYR that kill the stock."""
    rows = []
    for msyr, curve in curves.groupby("msyr"):
        peak, ratios = curve.loc[curve["catch"].idxmax()], curve["rate"] / msyr
        rows.append(
            {
                "msyr": msyr,
                "peak_rate": peak["rate"],
                "msyl": peak["size"] / pristine,
                "mostly_extinct": ratios[curve["extinct_at_end"] >= 0.95].min(),
                "no_yield": ratios[curve["extinct_halfway"] >= 0.99].min(),
            }
        )
    return pd.DataFrame(rows)


def under_rates(trial: Trial, replicates: int, options: RunOptions) -> pd.DataFrame:
    """Figures 2 and 3: trajectories of the 1+ size under four harvest rates."""
    biology = trial.settings.part(Biology)
    cases = [(biology, round(multiple * productivity(biology).msyr, 6)) for multiple in RATES_OVER_MSYR]
    runs = _project(cases, replicates, options)
    return pd.concat(
        (long_form(run["size"], rate=rate) for (_, rate), run in zip(cases, runs, strict=True)), ignore_index=True
    )


def under_environments(trials: Mapping[str, Trial], replicates: int, options: RunOptions) -> pd.DataFrame:
    """Figure 4: trajectories of the 1+ size in each trial's environment, harvested at MSYR."""
    biologies = [trial.settings.part(Biology) for trial in trials.values()]
    runs = _project([(biology, productivity(biology).msyr) for biology in biologies], replicates, options)
    return pd.concat(
        (long_form(run["size"], case=name) for name, run in zip(trials, runs, strict=True)), ignore_index=True
    )


def under_varying_survival(trial: Trial, options: RunOptions) -> pd.DataFrame:
    """Figure 5: recovery with no catch from the trial's depletion, for a grid of CVs and correlations of survival.

    No SLA reads the past catches, so they need no pool. A CV that the trial's survival cannot have is left out.
    """
    highest = trial.settings.part(Biology).highest_survival_cv
    grid = [(cv, correlation) for cv in SURVIVAL_CVS if cv <= highest for correlation in SURVIVAL_CORRELATIONS]
    grid = grid or [(round(highest / 2, 4), correlation) for correlation in SURVIVAL_CORRELATIONS]
    cases = [changed(trial, {"survival_cv": cv, "survival_correlation": rho, "pool": 1}) for cv, rho in grid]
    frames = []
    for (cv, rho), run in zip(grid, run_pairs([(case, parse_sla("zero")) for case in cases], options), strict=True):
        frame = long_form(run["population"].values[:, :, 0, 0], cv=cv, correlation=rho)
        frames.append(frame.assign(histories_discarded=run["histories_discarded"].values[frame["replicate"]]))
    return pd.concat(frames, ignore_index=True)


def beside_the_text(
    final_sizes: pd.DataFrame, features: pd.DataFrame, back_calculated: pd.DataFrame, recovered: pd.DataFrame
) -> pd.DataFrame:
    """The values that the paper quotes for its Figures 1, 2 and 5, each with ours."""
    sizes = final_sizes.groupby("rate")["size"]
    ours = features.merge(back_calculated, on="msyr").set_index("msyr")
    rows = []
    for quantity, at, printed in published("punt_breiwick_text").itertuples(index=False):
        value, percent = float(at), f"{100 * float(at):g}%"
        if quantity == "final_cv":
            cv = (sizes.std() / sizes.mean())[value]
            found = {f"CV of the final size, harvested at {percent}": "all extinct" if np.isnan(cv) else f"{cv:.1%}"}
        elif quantity == "msyl":
            found = {
                f"MSY level over K, for an MSYR of {percent}": f"{ours.at[value, 'msyl']:.0%}",
                "… with the back-calculated A": f"{ours.at[value, 'size_at_msyr']:.0%}",
            }
        elif quantity == "extinction_ratio":
            found = {
                f"Multiple of an MSYR of {percent} that kills 95% of runs": f"{ours.at[value, 'mostly_extinct']:.1f}",
                "… that kills 99% by halfway": f"{ours.at[value, 'no_yield']:.1f}",
            }
        else:
            lost = recovered.loc[recovered["cv"] < value, "size"] == 0
            found = {f"Extinctions when the CV of survival is below {at}": f"{lost.sum()} of {len(lost):,}"}
        rows += [[name, printed, text] for name, text in found.items()]
    return pd.DataFrame(rows, columns=["Quantity", "Published", "Ours"])
