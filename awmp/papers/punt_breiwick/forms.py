"""Do whales counted by class behave as whales followed one by one?"""

import numpy as np
import pandas as pd

from awmp.core.cache import Arrays
from awmp.core.random import addresses
from awmp.core.workers import Task, blocks, run_groups
from awmp.papers.punt_breiwick.dynamics import SizedStock, stock_of
from awmp.population.individual.model import IndividualModel
from awmp.population.individual.rates import environment_of
from awmp.population.individual.whales import Whales
from awmp.simulation.options import RunOptions
from awmp.trials.trial import Trial

QUANTITIES = ("1+ whales", "Mature females", "Total catch")


def by_class(stock: SizedStock, rate: float, quota: int, years: int, seed: int, replicates: range) -> Arrays:
    """Whales counted by class, from K: `years` at a harvest `rate`, then as many under a `quota` of whales a year.

    The `values` [replicate, quantity] are the `QUANTITIES` at the end.
    """
    model = IndividualModel.create(*stock, addresses(seed, replicates), range(2 * years))
    at_the_rate = model.harvest(0, years, rate)
    under_quota = model.advance(years, 2 * years, np.full((len(replicates), 1), quota))
    final_sizes = under_quota.population[:, -1, 0]
    total_catch = (at_the_rate.catch + under_quota.catch).sum(axis=(1, 2))
    return {"values": np.column_stack([final_sizes, total_catch])}


def by_whale(stock: SizedStock, rate: float, quota: int, years: int, seed: int, replicates: range) -> Arrays:
    """Whales followed one by one, from K: `years` at a harvest `rate`, then as many under a `quota` of whales a year.

    They meet the good and bad years of `by_class`, and share no other random numbers with it.
    """
    environment = environment_of(stock.biology, addresses(seed, replicates), range(2 * years))
    values = []
    for place, replicate in enumerate(replicates):
        whales = Whales(*stock, np.random.default_rng([seed, replicate]))
        catch = sum(whales.live_a_year(environment, place, rate=rate) for _ in range(years))
        catch += sum(whales.live_a_year(environment, place, quota=quota) for _ in range(years))
        values.append([*whales.census(), catch])
    return {"values": np.array(values)}


def both_forms(
    trial: Trial, *, rate: float, quota: int, years: int, replicates: int, options: RunOptions
) -> pd.DataFrame:
    """Each replicate's final `value` of each `quantity`, under each `form` of the model.

    The `trial`'s stock starts at K, is harvested at a `rate` for some `years`, and then for as many under a `quota`.
    """
    stock = stock_of(trial)
    forms = {"By class": by_class, "Whale by whale": by_whale}
    groups = [
        [Task(form, (stock, rate, quota, years, options.seed, block)) for block in blocks(replicates)]
        for form in forms.values()
    ]
    frames = []
    for name, run in zip(forms, run_groups(groups, options.jobs, "Comparing forms"), strict=True):
        frames.append(pd.DataFrame(run["values"], columns=QUANTITIES).assign(form=name))
    return pd.concat(frames).melt("form", var_name="quantity")


def differences(values: pd.DataFrame) -> pd.DataFrame:
    """For each quantity of `both_forms`: the two means and standard deviations, and the mean paired difference."""
    rows = []
    for quantity, group in values.groupby("quantity", sort=False):
        classes, whales = (form["value"].reset_index(drop=True) for _, form in group.groupby("form", sort=False))
        gap = classes - whales
        rows.append(
            {
                "quantity": quantity,
                "class_mean": classes.mean(),
                "whale_mean": whales.mean(),
                "gap": gap.mean(),
                "error": gap.sem(),
                "class_sd": classes.std(),
                "whale_sd": whales.std(),
            }
        )
    return pd.DataFrame(rows)
