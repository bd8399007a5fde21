"""The individual-based model under a constant harvest rate, with no SLA: Punt and Breiwick's Figures 1 to 5."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from awmp.analysis.trajectories import long_form
from awmp.conditioning.part import Fit
from awmp.conditioning.to_depletion import ToDepletion
from awmp.core.cache import Arrays
from awmp.core.percentiles import error_of_mean
from awmp.core.random import addresses
from awmp.core.workers import Task, blocks, run_groups
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel
from awmp.population.individual.productivity import equilibrium, productivity
from awmp.simulation.fits import fit_trials
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import parse_sla
from awmp.trials.derive import changed
from awmp.trials.trial import Trial

YEARS = 800
HALFWAY = YEARS // 2  # Appendix C: means are taken over the second half
RATES_OVER_MSYR = (0, 0.4, 1, 1.6)  # Figures 2 and 3: 0, 1%, 2.5% and 4% when MSYR is 2.5%
SURVIVAL_CVS = (0.025, 0.05, 0.075, 0.1)  # Figure 5
SURVIVAL_CORRELATIONS = (0.0, 0.71, 0.9)


class SizedStock(NamedTuple):
    """A biology, and its K in 1+ whales."""

    biology: Biology
    pristine: float


def stock_of(trial: Trial) -> SizedStock:
    """A trial's `biology` and its 1+ K, `pristine`. If K is fitted to a record, it is the median of a few fits."""
    biology = trial.population.only(Biology)
    if isinstance(trial.conditioning, ToDepletion):
        return SizedStock(biology, trial.conditioning.pristine)
    [fit] = fit_trials([trial], RunOptions(replicates=20, jobs=1), Fit)
    return SizedStock(biology, float(round(fit.parameters["K"].median())))


def _harvested(stock: SizedStock, rate: float, seed: int, replicates: range) -> Arrays:
    """From K: the 1+ `size` [replicate, year], and the `yield` [replicate], the second half's mean yearly catch."""
    model = IndividualModel.create(*stock, addresses(seed, replicates), range(YEARS))
    run = model.harvest(0, YEARS, rate)
    size = np.insert(run.population[:, :, 0, 0], 0, round(stock.pristine), axis=1)
    return {"size": size.astype(np.int32), "yield": run.catch[:, HALFWAY:, 0].mean(axis=1)}


def project_each(cases: Sequence[tuple[SizedStock, float]], replicates: int, options: RunOptions) -> Iterator[Arrays]:
    """For each stock and harvest rate, from K: the 1+ `size` [replicate, year] and the long-run `yield` [replicate]."""
    groups = [
        [Task(_harvested, (stock, rate, options.seed, block)) for block in blocks(replicates)] for stock, rate in cases
    ]
    return run_groups(groups, options.jobs, "Projecting")


def _rates_along_the_curve(biology: Biology) -> list[float]:
    """Harvest rates from none up to MSYR, on to the lowest rate that has no equilibrium, and beyond it."""
    solved = productivity(biology)
    rising = solved.msyr * np.array([0, 0.25, 0.5, 0.7, 0.85, 1])
    falling = solved.msyr + (solved.collapse_rate - solved.msyr) * np.array([0.3, 0.6, 1])
    beyond = solved.collapse_rate + np.array([0.003, 0.006, 0.01, 0.015, 0.02, 0.025, 0.03, 0.04])
    return [float(rate) for rate in (*rising, *falling, *beyond)]


def yield_curves(trials: Sequence[Trial], replicates: int, options: RunOptions) -> pd.DataFrame:
    """Figure 1: the mean catch and 1+ size at a range of rates, beside the equilibrium that A was solved from."""
    stocks = dict.fromkeys(map(stock_of, trials))
    cases = [(stock, rate) for stock in stocks for rate in _rates_along_the_curve(stock.biology)]
    rows = []
    for ((biology, pristine), rate), run in zip(cases, project_each(cases, replicates, options), strict=True):
        solved = productivity(biology)
        equilibrium_size = pristine * equilibrium(biology, rate)[0] if rate < solved.collapse_rate else 0.0
        rows.append(
            {
                "msyr": solved.msyr,
                "rate": rate,
                "catch": run["yield"].mean(),
                "catch_se": error_of_mean(run["yield"]),
                "size": run["size"][:, HALFWAY:YEARS].mean(),
                "equilibrium_catch": rate * equilibrium_size,
                "extinct_halfway": np.mean(run["size"][:, HALFWAY] == 0),
                "extinct_at_end": np.mean(run["size"][:, YEARS] == 0),
            }
        )
    return pd.DataFrame(rows)


def curve_features(curves: pd.DataFrame, pristine: float) -> pd.DataFrame:
    """For each `msyr` of the `yield_curves`: the `peak_rate` and `msyl`, and two multiples of MSYR that kill the stock.

    At `mostly_extinct`, 95% of replicates end extinct. At `no_yield`, 99% are extinct before the yield is averaged.
    """
    rows = []
    for msyr, curve in curves.groupby("msyr"):
        peak = curve.loc[curve["catch"].idxmax()]
        multiples = curve["rate"] / msyr
        rows.append(
            {
                "msyr": msyr,
                "peak_rate": peak["rate"],
                "msyl": peak["size"] / pristine,
                "mostly_extinct": multiples[curve["extinct_at_end"] >= 0.95].min(),
                "no_yield": multiples[curve["extinct_halfway"] >= 0.99].min(),
            }
        )
    return pd.DataFrame(rows)


def under_rates(trial: Trial, replicates: int, options: RunOptions) -> pd.DataFrame:
    """Figures 2 and 3: trajectories of the 1+ size under four harvest rates."""
    stock = stock_of(trial)
    rates = [round(multiple * productivity(stock.biology).msyr, 6) for multiple in RATES_OVER_MSYR]
    runs = project_each([(stock, rate) for rate in rates], replicates, options)
    frames = [long_form(run["size"], rate=rate) for rate, run in zip(rates, runs, strict=True)]
    return pd.concat(frames, ignore_index=True)


def under_environments(trials: Mapping[str, Trial], replicates: int, options: RunOptions) -> pd.DataFrame:
    """Figure 4: trajectories of the 1+ size in each trial's environment, harvested at MSYR."""
    stocks = map(stock_of, trials.values())
    runs = project_each([(stock, productivity(stock.biology).msyr) for stock in stocks], replicates, options)
    frames = [long_form(run["size"], case=name) for name, run in zip(trials, runs, strict=True)]
    return pd.concat(frames, ignore_index=True)


def under_varying_survival(trial: Trial, replicates: int, options: RunOptions) -> pd.DataFrame:
    """Figure 5: recovery with no catch from the trial's depletion, for a grid of CVs and correlations of survival.

    No SLA reads the past catches, so they need no pool. A CV that the trial's survival cannot have is left out.
    """
    highest_cv = trial.population.only(Biology).highest_survival_cv
    cvs = [cv for cv in SURVIVAL_CVS if cv <= highest_cv] or [round(highest_cv / 2, 4)]
    grid = [(cv, correlation) for cv in cvs for correlation in SURVIVAL_CORRELATIONS]
    cases = [changed(trial, {"survival_cv": cv, "survival_correlation": rho, "pool": 1}) for cv, rho in grid]
    runs = run_pairs(
        [(case, parse_sla("zero")) for case in cases], options.model_copy(update={"replicates": replicates})
    )
    frames = []
    for (cv, correlation), run in zip(grid, runs, strict=True):
        frame = long_form(run["population"].values[:, :, 0, 0], cv=cv, correlation=correlation)
        frame["histories_discarded"] = run["histories_discarded"].values[frame["replicate"]]
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def last_year(trajectories: pd.DataFrame) -> pd.DataFrame:
    """The rows for the end of some trajectories, such as those `under_rates`."""
    return trajectories[trajectories["year"] == trajectories["year"].max()]


def extinctions(recoveries: pd.DataFrame) -> pd.DataFrame:
    """For each CV of the trajectories `under_varying_survival`, how many end `extinct`, of how many `replicates`."""
    ends = last_year(recoveries)
    return (ends["size"] == 0).groupby(ends["cv"]).agg(extinct="sum", replicates="size")
