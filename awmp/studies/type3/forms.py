"""Do whales counted by class behave as whales followed one by one?"""

import numpy as np
import pandas as pd

from awmp.core.cache import Arrays
from awmp.core.random import addresses
from awmp.core.workers import Task, blocks, run_groups
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel
from awmp.population.individual.rates import environment_of
from awmp.population.individual.whales import Whales
from awmp.simulation.options import RunOptions

QUANTITIES = ("1+ whales", "Mature females", "Total catch")


def by_class(biology: Biology, rate: float, quota: int, years: int, seed: int, replicates: range) -> Arrays:
    """From K: `years` at a harvest `rate`, then as many under a `quota`. Returns values[replicate, quantity]."""
    model = IndividualModel.create(biology, addresses(seed, replicates), range(2 * years))
    first = model.harvest(0, years, rate)
    second = model.advance(years, 2 * years, np.full((len(replicates), 1), quota))
    return {"values": np.column_stack([second.population[:, -1, 0], (first.catch + second.catch).sum(axis=(1, 2))])}


def by_whale(biology: Biology, rate: float, quota: int, years: int, seed: int, replicates: range) -> Arrays:
    """The same as `by_class`, with a record for each whale. The good and bad years are the same; no other luck is."""
    environment = environment_of(biology, addresses(seed, replicates), range(2 * years))
    values = []
    for row, replicate in enumerate(replicates):
        whales = Whales(biology, np.random.default_rng([seed, replicate]))
        catch = sum(whales.live_a_year(environment, row, rate=rate) for _ in range(years))
        catch += sum(whales.live_a_year(environment, row, quota=quota) for _ in range(years))
        values.append([*whales.census(), catch])
    return {"values": np.array(values)}


def both_forms(
    biology: Biology, rate: float, quota: int, years: int, replicates: int, options: RunOptions
) -> pd.DataFrame:
    """Each replicate's final values under each form of the model."""
    forms = {"By class": by_class, "Whale by whale": by_whale}
    groups = [
        [Task(form, (biology, rate, quota, years, options.seed, block)) for block in blocks(replicates)]
        for form in forms.values()
    ]
    runs = zip(forms, run_groups(groups, options.jobs, "Comparing forms"), strict=True)
    frames = [pd.DataFrame(run["values"], columns=QUANTITIES).assign(form=name) for name, run in runs]
    return pd.concat(frames).melt("form", var_name="quantity")


def differences(values: pd.DataFrame) -> pd.DataFrame:
    """For each quantity of `both_forms`: the two means and spreads, and the mean of the paired differences."""
    rows = []
    for quantity, group in values.groupby("quantity", sort=False):
        classes, whales = (form["value"].reset_index(drop=True) for _, form in group.groupby("form", sort=False))
        gap = classes - whales
        rows.append([quantity, classes.mean(), whales.mean(), gap.mean(), gap.sem(), classes.std(), whales.std()])
    return pd.DataFrame(rows, columns=["quantity", "class_mean", "whale_mean", "gap", "error", "class_sd", "whale_sd"])
