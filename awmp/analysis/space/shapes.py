"""Givens and Huang's five statistics of a scenario's shape, and the bounds that a class of scenarios sets on them."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.analysis.percentiles import percentiles
from awmp.core.errors import InputError
from awmp.core.values import Values

NAMES = ("T1", "T2", "T3", "T4", "T5")
LABELS = dict(
    zip(
        NAMES,
        (
            "T1: share of years out of bounds",
            "T2: early growth (whales a year)",
            "T3: late growth (whales a year)",
            "T4: mean spread (whales)",
            "T5: curvature",
        ),
        strict=True,
    )
)
Span = tuple[Annotated[int, Field(ge=0)], Annotated[int, Field(ge=1)]]
Scenarios = Mapping[str, np.ndarray]  # each one's sizes [replicate, year]


class Definition(Values):
    """The defaults are the paper's, apart from `within` and `resamples`. Years count from a scenario's first."""

    early: Span = Field(default=(0, 20), description="The years between which T2 is measured")
    late: Span = Field(default=(60, 80), description="The years between which T3 is measured")
    years: int = Field(default=100, ge=3, description="Years over which T1, T4 and T5 are taken")
    tail: float = Field(default=0.05, gt=0, lt=0.5, description="Share of replicates below the band, and above it")
    floor: float = Field(default=5675, gt=0, description="Whales; the least divisor in T5")
    within: float = Field(default=0.5, ge=0, description="Distance at or below which one scenario stands for another")
    resamples: int = Field(default=100, ge=2, le=10_000, description="Bootstrap resamples of the replicates")

    @model_validator(mode="after")
    def _spans_run_forward(self) -> Self:
        if self.early[0] >= self.early[1] or self.late[0] >= self.late[1]:
            raise ValueError("early and late must each give a first year and then a later one")
        return self

    @property
    def needed(self) -> int:
        """The length of series that is used."""
        return max(self.years, self.early[1] + 1, self.late[1] + 1)


def check_lengths(scenarios: Scenarios, definition: Definition) -> None:
    """Longer series are cut, so they need not be of one length."""
    for name, sizes in scenarios.items():
        if (length := sizes.shape[1]) <= (last := max(definition.early[1], definition.late[1])):
            raise InputError(
                f"scenario {name} covers years 0 to {length - 1}, but growth is measured up to year {last}; "
                "run it for longer, or choose shorter spans with --early, --late and --years"
            )
        if length < definition.years:
            raise InputError(f"scenario {name} has {length} years, not {definition.years}; add --years {length}")


def bands_of(sizes: np.ndarray, definition: Definition) -> np.ndarray:
    """The pointwise lower, median and upper trajectories [point, year]."""
    return percentiles(sizes[:, : definition.needed], definition.tail)


def shapes(bands: np.ndarray, definition: Definition) -> np.ndarray:
    """T2 to T5 [scenario, statistic] from bands[scenario, point, year] (eqs 2 to 5).

    T5 is 1,000 times the printed sum, as the paper's own values are. It stops two years before the median reaches zero.
    """
    low, median, high = bands.transpose(1, 0, 2)
    growth = [
        (median[:, last] - median[:, first]) / (last - first) for first, last in (definition.early, definition.late)
    ]
    low, median, high = (series[:, : definition.years] for series in (low, median, high))
    between = (median[:, 2:] + median[:, :-2]) / 2
    alive = np.logical_and.accumulate(median > 0, axis=1)[:, 2:]
    bends = alive * abs(median[:, 1:-1] - between) / np.maximum(definition.floor, between)
    return np.column_stack([*growth, (high - low).mean(axis=1), 1000 * bends.sum(axis=1)])


def _least(values: np.ndarray, members: int) -> np.ndarray:
    """For each scenario, the least of `values` among the first `members`, leaving itself out. NaN if none is left."""
    ordered = np.sort(np.concatenate([values[:members], np.full_like(values[:1], np.nan)]), axis=0)
    is_member = (np.arange(len(values)) < members).reshape(-1, *[1] * (values.ndim - 1))
    return np.where(is_member & (values == ordered[0]), ordered[1], ordered[0])


class Placement(NamedTuple):
    """Arrays are [scenario, T1 … T5]."""

    statistics: np.ndarray
    excess: np.ndarray  # beyond the bounds of the other members; negative if below them, and zero if inside


def place(bands: np.ndarray, members: int, definition: Definition) -> Placement:
    """Set each scenario against the class of the first `members`; a member is set against the others.

    A member's own T1 is zero by definition (eq. 1). Its T1 against the others is its excess. T4 and T5 have upper
    bounds only.
    """
    low, high, values = bands[:, 0, : definition.years], bands[:, 2, : definition.years], shapes(bands, definition)
    astray = ((low < _least(low, members)) | (high > -_least(-high, members))).mean(axis=1)
    below = np.minimum(values - _least(values, members), 0) * [1, 1, 0, 0]
    excess = np.column_stack([astray, below + np.maximum(values + _least(-values, members), 0)])
    excess[np.isnan(excess).any(axis=1)] = np.nan
    return Placement(np.column_stack([astray * (np.arange(len(bands)) >= members), values]), excess + 0.0)
