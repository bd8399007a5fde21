"""The statistics that were published for the Pacific Coast Feeding Group (PCFG) and for the Makah hunt."""

import json
from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from awmp.core.errors import InputError
from awmp.core.percentiles import named_points
from awmp.trials.trial import Trial

STOCK = "pcfg"
HUNT = "makah"
VARIANT_2 = {f"hunts.{HUNT}.lost_are_protected": True}  # a whale that is struck and lost then counts as of the PCFG
STATISTICS = {
    "final_p5": "final depletion, lower 5th percentile",
    "final_median": "final depletion, median",
    "rescaled_p5": "rescaled final depletion, lower 5th percentile",
    "rescaled_median": "rescaled final depletion, median",
    "landed_median": "Makah landings a year, median",
}


def check_trials(trials: Iterable[Trial]) -> None:
    """Refuse a trial that lacks the stock or the hunt of which the published statistics are."""
    for trial in trials:
        if STOCK not in trial.settings["mixing"] or HUNT not in trial.hunts.hunts:
            raise InputError(
                f"trial {trial.name} needs a stock {STOCK} and a hunt {HUNT}, as GB01B has; or choose another chapter"
            )


def of_the_pcfg(runs: Iterable[xr.Dataset]) -> pd.DataFrame:
    """A row for each run, with its trial, SLA and `variant` of the Makah hunt, and the five published statistics.

    Final depletion is of 1+ whales. It is rescaled by the size that the same replicate reaches with no removals at
    all under management. As in the IWC's program, sizes are first rounded to whole whales.
    """
    rows = []
    for run in runs:
        whales = run[["population", "zero_catch_population", "K"]].sel(stock=STOCK, component="1+").isel(year=-1)
        final_size = np.round(whales["population"].to_numpy())
        by_replicate = {
            "final": final_size / np.round(whales["K"].to_numpy()),
            "rescaled": final_size / np.maximum(np.round(whales["zero_catch_population"].to_numpy()), 1),
            "landed": run["landed"].sel(hunt=HUNT).mean("catch_year").to_numpy(),
        }
        points: dict[str, float] = {}
        for name, values in by_replicate.items():
            points |= {f"{name}_{point}": value for point, value in named_points(values).items()}
        hunt = json.loads(run.attrs["trial_json"])["settings"]["hunts"][HUNT]
        variant = 2 if hunt["lost_are_protected"] else 1
        labels = {"trial": run.attrs["trial"], "sla": run.attrs["sla"], "variant": variant}
        rows.append(labels | {name: points[name] for name in STATISTICS})
    return pd.DataFrame(rows)
