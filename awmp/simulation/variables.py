"""The variables of a results file. Each conditioning method adds its own."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from awmp.core.cache import Arrays


class Layout(NamedTuple):
    """How a results file holds and describes one variable."""

    dimensions: str  # with spaces between
    units: str
    meaning: str


IN_EVERY_FILE = {
    "population": Layout("replicate year stock component", "whales", "Size at the start of the year, P"),
    "zero_catch_population": Layout(
        "replicate year stock component", "whales", "Size with the same luck and no strikes, P*"
    ),
    "K": Layout("replicate stock component", "whales", "Unexploited size"),
    "MSYL": Layout("replicate stock component", "whales", "Size at the maximum sustainable yield"),
    "limit": Layout("replicate catch_year area", "whales", "Strike limit, capped at need"),
    "catch": Layout("replicate catch_year area", "whales", "Whales taken"),
    "need": Layout("catch_year area", "whales", "Need; infinite if it has no bound"),
    "past_catch": Layout("past_year area", "whales", "Catches before management, as told to the SLA"),
    "survey_estimate": Layout("replicate survey_year area", "whales", "Estimate of 1+ abundance"),
    "survey_cv": Layout("replicate survey_year area", "1", "CV reported with the estimate"),
}
WHERE_THEY_APPLY = {
    "area_population": Layout("replicate year area component", "whales", "Size in each area, if there are several"),
    "stock_deaths": Layout("replicate catch_year stock", "whales", "Human-caused deaths of each stock, in that case"),
    "joint_survey_estimate": Layout("replicate survey_year joint_area", "whales", "Estimate of several areas together"),
    "joint_survey_cv": Layout("replicate survey_year joint_area", "1", "CV reported with that estimate"),
    "rule_limit": Layout("replicate catch_year hunt", "whales", "The rule's own limit, before need and the account"),
    "allowed": Layout("replicate catch_year hunt", "whales", "What need, the account and any cut allowed of it"),
    "struck": Layout("replicate catch_year hunt", "whales", "Whales struck"),
    "landed": Layout("replicate catch_year hunt", "whales", "Whales landed"),
    "deemed_protected": Layout("replicate catch_year hunt", "whales", "Whales counted as of the protected stock"),
    "hunt_need": Layout("catch_year hunt", "whales", "Need of each aboriginal hunt"),
    "other_deaths": Layout("replicate catch_year area", "whales", "Other deaths due, where they follow abundance"),
    "index": Layout("replicate index_year area", "1", "Index of relative abundance"),
    "index_cv": Layout("replicate index_year area", "1", "CV reported with the index"),
    "calf_share": Layout("replicate sample_year", "1", "Share of calves in the age-class sample"),
    "mature_share": Layout("replicate sample_year", "1", "Share of whales of mature length in it"),
}


def dataset(
    arrays: Arrays, coordinates: Mapping[str, Collection[Any]], others: Mapping[str, Layout] | None = None
) -> xr.Dataset:
    """Labelled results. `others` describes any `arrays` that are not listed above."""
    layouts = {**IN_EVERY_FILE, **WHERE_THEY_APPLY, **(others or {})}
    variables = {}
    for name, array in arrays.items():
        layout = layouts[name]
        variables[name] = (layout.dimensions.split(), array, {"units": layout.units, "long_name": layout.meaning})
    return xr.Dataset(variables, {name: np.array(values) for name, values in coordinates.items()})
