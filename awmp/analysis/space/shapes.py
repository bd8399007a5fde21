"""Givens and Huang's five statistics of a scenario's shape, and the bounds that a class of scenarios sets on them."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.core.errors import InputError
from awmp.core.percentiles import percentiles
from awmp.core.values import Values

LABELS = {
    "T1": "T1: share of years out of bounds",
    "T2": "T2: early growth (whales a year)",
    "T3": "T3: late growth (whales a year)",
    "T4": "T4: mean spread (whales)",
    "T5": "T5: curvature",
}
NAMES = tuple(LABELS)
HAS_LOWER_BOUND = np.array([True, True, False, False])  # for each of T2 to T5
Span = tuple[Annotated[int, Field(ge=0)], Annotated[int, Field(ge=1)]]
Scenarios = Mapping[str, np.ndarray]  # each one's sizes [replicate, year]


class Definition(Values):
    """How a scenario space is measured. Years count from a scenario's first.

    The defaults are the paper's, apart from `within` and `resamples`.
    """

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
    """Refuse a scenario that is too short. Longer ones are cut, so they need not be of one length."""
    last = max(definition.early[1], definition.late[1])
    for name, sizes in scenarios.items():
        length = sizes.shape[1]
        if length <= last:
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
    early_growth = _growth(bands[:, 1], *definition.early)  # eq. 2
    late_growth = _growth(bands[:, 1], *definition.late)  # eq. 3
    low, median, high = bands[:, :, : definition.years].transpose(1, 0, 2)
    spread = (high - low).mean(axis=1)  # eq. 4
    neighbours_mean = (median[:, 2:] + median[:, :-2]) / 2
    alive = np.logical_and.accumulate(median > 0, axis=1)[:, 2:]
    bends = abs(median[:, 1:-1] - neighbours_mean) / np.maximum(definition.floor, neighbours_mean)
    curvature = 1000 * np.where(alive, bends, 0).sum(axis=1)  # eq. 5
    return np.column_stack([early_growth, late_growth, spread, curvature])


def _growth(median: np.ndarray, first: int, last: int) -> np.ndarray:
    """Whales a year by which `median`[scenario, year] grows between two years."""
    return (median[:, last] - median[:, first]) / (last - first)


def _least(values: np.ndarray, members: int) -> np.ndarray:
    """For each scenario, the least of `values` among the first `members`, leaving itself out. NaN if none is left."""
    ordered = np.sort(np.concatenate([values[:members], np.full_like(values[:1], np.nan)]), axis=0)
    is_member = (np.arange(len(values)) < members).reshape(-1, *[1] * (values.ndim - 1))
    return np.where(is_member & (values == ordered[0]), ordered[1], ordered[0])


def _greatest(values: np.ndarray, members: int) -> np.ndarray:
    """For each scenario, the greatest of `values` among the first `members`, leaving itself out."""
    return -_least(-values, members)


class Placement(NamedTuple):
    """Where scenarios lie in a class. Arrays are [scenario, T1 … T5]."""

    statistics: np.ndarray
    excess: np.ndarray  # beyond the bounds of the other members; negative if below them, and zero if inside


def place(bands: np.ndarray, members: int, definition: Definition) -> Placement:
    """Set each scenario against the class of the first `members`; a member is set against the others.

    A member's own T1 is zero by definition (eq. 1). Its T1 against the others is its excess. T4 and T5 have upper
    bounds only.
    """
    low = bands[:, 0, : definition.years]
    high = bands[:, 2, : definition.years]
    out_of_bounds = (low < _least(low, members)) | (high > _greatest(high, members))
    share_out = out_of_bounds.mean(axis=1)  # eq. 1

    values = shapes(bands, definition)
    below = np.where(HAS_LOWER_BOUND, np.minimum(values - _least(values, members), 0), 0)
    above = np.maximum(values - _greatest(values, members), 0)
    excess = np.column_stack([share_out, below + above]) + 0.0  # which turns -0.0 into 0.0
    excess[np.isnan(excess).any(axis=1)] = np.nan

    is_member = np.arange(len(bands)) < members
    return Placement(np.column_stack([np.where(is_member, 0, share_out), values]), excess)
