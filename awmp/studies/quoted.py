"""Numbers that the papers quote in their text, outside any table, beside ours."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from awmp.population.bulk import true_msy
from awmp.population.individual.biology import Biology
from awmp.population.individual.productivity import productivity
from awmp.simulation.options import RunOptions
from awmp.sla.rules.ml import EXPONENT
from awmp.studies.msyr.summaries import THRESHOLDS, nominal_size
from awmp.studies.published import AGREES, DIFFERS, NOT_COMPARABLE, published
from awmp.studies.type3 import dynamics
from awmp.studies.type3.table3 import REPLICATES
from awmp.trials.catalogue import changed, find_trial


def _row(item: str, printed: str, theirs: float, ours: float, within: float, note: str, agrees: Any = None) -> dict:
    """The `note` is kept if they do not agree. A bound has no tolerance, and says for itself whether it `agrees`."""
    if agrees is None and not np.isnan(within):
        agrees = abs(ours - theirs) <= within
    status = NOT_COMPARABLE if agrees is None or np.isnan(ours) else AGREES if agrees else DIFFERS
    values = {"published": theirs, "reproduced": ours, "tolerance": within}
    return {"item": item, "printed": printed, **values, "status": status, "note": note * (status != AGREES)}


def _half_a_digit(printed: str) -> float:
    return 0.5 * 10.0 ** -len(printed.rstrip("%").partition(".")[2])


def punt_breiwick(options: RunOptions, changes: Mapping[str, Any]) -> pd.DataFrame:
    """Those of the Results, and eq. E.1's constant. Shares are in per cent, as printed."""
    base, count = find_trial("T3-1b", changes), options.replicates or REPLICATES
    ends = dynamics.under_rates(base, 2 * count, options).query(f"year == {dynamics.YEARS}")
    rows = []
    for quantity, at, printed in published("punt_breiwick_text").itertuples(index=False):
        value, figures = float(at), [float(word.rstrip("%")) for word in printed.split() if word[0].isdigit()]
        if quantity == "final_cv":
            sizes = ends.loc[ends["rate"] == value, "size"].to_numpy()
            samples = np.vstack([sizes, np.random.default_rng(options.seed).choice(sizes, (2000, len(sizes)))])
            cv, *others = (
                100 * samples.std(axis=1, ddof=1) / np.where(samples.any(axis=1), samples.mean(axis=1), np.nan)
            )
            item = f"Results, CV (%) of the final size under a harvest rate of {100 * value:g}%"
            if printed.startswith("over"):
                rows.append(
                    _row(item + ", a lower bound", printed, figures[0], cv, np.nan, "Cause not found", cv > figures[0])
                )
            else:
                within = 3 * np.std(others) * np.sqrt(1 + count / REPLICATES) + _half_a_digit(printed)
                rows.append(_row(item, printed, figures[0], cv, within, "Cause not found"))
        elif quantity == "extinctions_below":
            runs = dynamics.under_varying_survival(base, options.model_copy(update={"replicates": min(count, 100)}))
            lost = len(runs.query("year == year.max() and cv < @value and size == 0"))
            note = "The paper does not list the cases that it ran; our grid is assumed"
            rows.append(_row(f"Results, extinctions when the CV of survival is below {at}", printed, 0, lost, 0, note))
        else:
            biology = changed(base, {"msyr": value}).settings.part(Biology)
            solved, of = productivity(biology), f"for an MSYR of {100 * value:g}%"
            if quantity == "msyl":
                level, (low, high) = 100 * solved.msyl[0] / biology.pristine, figures
                note = "Ours is the equilibrium; the type 3 chapter shows it with the back-calculated A as well"
                item = f"Results, MSY level (% of K) {of}, the middle of a range"
                rows.append(_row(item, printed, (low + high) / 2, level, (high - low) / 2 + 0.5, note))
            else:
                note = "The paper does not say how it was measured; ours is the lowest rate with no equilibrium"
                item = f"Results, multiple of MSYR that kills the stock, {of}"
                rows.append(_row(item, printed, figures[0], solved.collapse_rate / value, np.nan, note))
    for item, printed in published("constants").query("source == 'punt-breiwick'")[["item", "printed"]].values:
        rows.append(_row(item, printed, float(printed), 1 + 1 / EXPONENT, _half_a_digit(printed), "Cause not found"))
    return pd.DataFrame(rows)


def cooke(options: RunOptions, changes: Mapping[str, Any]) -> pd.DataFrame:
    """The appendix prints no results, but states two consequences of its constants."""
    ours = {
        "msyl": (true_msy(1.0, 1.0)[1], "Cause not found"),
        "size": (
            100 * nominal_size(THRESHOLDS[0]),
            "Q is twice the negative log-likelihood, so 2.5% needs twice the threshold",
        ),
    }
    cells = published("constants").query("source == 'cooke-msyr'")[["key", "item", "printed"]].values
    return pd.DataFrame(
        _row(item, printed, float(printed), ours[key][0], _half_a_digit(printed), ours[key][1])
        for key, item, printed in cells
    )
