"""Givens and Huang's findings about their scenario space that ours could contradict, each put to a stated test.

The paper judges by eye. Each criterion puts its words into numbers, and `STRICT` and `LENIENT` bracket them. A test
gives None if the trials lack what it needs.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from awmp.analysis.space.redundancy import distances
from awmp.analysis.space.shapes import NAMES, Definition, bands_of, shapes

Sizes = Mapping[tuple[str, str, str], np.ndarray]  # [replicate, year], by trial, regime and form of dynamics
SHAPE = list(NAMES[1:])
FEWEST_SCENARIOS = 6  # with which a region of the space can be called empty


class Criteria(NamedTuple):
    """What we take the paper's words to mean."""

    major_bend: float = 0.05  # a rise and fall of this share of the initial size
    widest_gap: float = 0.25  # that an even span may have, as a share of the range
    collinear: float = 0.7  # a correlation
    extreme: float = 1 / 3  # the share of a statistic's range, at each end, that is high or low
    negative: float = 0.05  # the share of its range by which growth must be below zero, to be seen so in a plot
    mostly: float = 0.9  # a share of pairs
    similar: float = 0.5  # standard deviations of the class


STRICT = Criteria(major_bend=0.02, widest_gap=0.2, collinear=0.8, extreme=0.4, negative=0, mostly=0.95, similar=0.25)
LENIENT = Criteria(major_bend=0.1, widest_gap=1 / 3, collinear=0.6, extreme=0.25, negative=0.1, mostly=0.8, similar=1)


class Verdict(NamedTuple):
    """The test to which a finding is put, and what that found."""

    test: str
    found: str
    holds: bool


def distinct_scenarios(sizes: Sizes, definition: Definition) -> pd.DataFrame:
    """Each scenario's labels, T2 to T5 and median trajectory. Exact copies, which would weight a test, are left out."""
    bands = np.array([bands_of(each, definition) for each in sizes.values()])
    table = pd.DataFrame(list(sizes), columns=["trial", "sla", "dynamics"])
    table[SHAPE] = shapes(bands, definition)
    table["median"] = list(bands[:, 1])
    table["is_stochastic"] = table["dynamics"] != "deterministic"
    return table[~table.duplicated(["sla", *SHAPE])]


def _place_in_range(values: pd.Series) -> np.ndarray:
    """Each value's place from the least, 0, to the greatest, 1."""
    array = values.to_numpy()
    return (array - array.min()) / (np.ptp(array) or 1)


def _has_both_kinds(table: pd.DataFrame) -> bool:
    return table["is_stochastic"].nunique() == 2


def few_bends(table: pd.DataFrame, criteria: Criteria) -> Verdict | None:
    """Trajectories have about one major bend, or none"""
    bends = []
    for median in table["median"]:
        least = criteria.major_bend * median[0]
        peaks, _ = find_peaks(median, prominence=least)
        troughs, _ = find_peaks(-median, prominence=least)
        bends.append(len(peaks) + len(troughs))
    test = f"No median trajectory turns more than once by {criteria.major_bend:.0%} of its initial size"
    return Verdict(test, f"Most turns: {max(bends)}", max(bends) <= 1)


def even_span(table: pd.DataFrame, criteria: Criteria) -> Verdict | None:
    """Deterministic and stochastic trials both span early growth evenly"""
    if not _has_both_kinds(table):
        return None
    places = _place_in_range(table["T2"])
    gaps = []
    for kind in (False, True):
        own = places[table["is_stochastic"] == kind]
        gaps.append(np.diff(np.sort([0, *own, 1])).max())
    test = f"Neither kind leaves a gap of over {criteria.widest_gap:.0%} of T2's range"
    return Verdict(test, f"Widest gap: {max(gaps):.0%}", max(gaps) <= criteria.widest_gap)


def collinear(table: pd.DataFrame, criteria: Criteria) -> Verdict | None:
    """Spread and curvature are collinear"""
    if table["T4"].nunique() <= 2 or table["T5"].nunique() <= 2:
        return None
    correlation = table["T4"].corr(table["T5"])
    test = f"The correlation of T4 and T5 is {criteria.collinear:g} or more"
    return Verdict(test, f"{correlation:.2f}", correlation >= criteria.collinear)


def _empty(table: pd.DataFrame, is_in_region: np.ndarray, test: str) -> Verdict | None:
    if len(table) < FEWEST_SCENARIOS:
        return None
    return Verdict(test, f"{is_in_region.sum()} of {len(table)} scenarios", not is_in_region.any())


def _high_and_low(table: pd.DataFrame, high: str, low: str, criteria: Criteria) -> np.ndarray:
    """Which scenarios are at the top of one statistic's range and at the bottom of another's."""
    is_high = _place_in_range(table[high]) > 1 - criteria.extreme
    is_low = _place_in_range(table[low]) < criteria.extreme
    return is_high & is_low


def no_curvature_without_spread(table: pd.DataFrame, criteria: Criteria) -> Verdict | None:
    """None has high curvature with low spread, or the reverse"""
    is_in_region = _high_and_low(table, "T5", "T4", criteria) | _high_and_low(table, "T4", "T5", criteria)
    test = f"None is in the top {criteria.extreme:.0%} of the range of T4 or T5, and as low in the other"
    return _empty(table, is_in_region, test)


def no_late_rise(table: pd.DataFrame, criteria: Criteria) -> Verdict | None:
    """None has low early growth with high late growth"""
    test = f"None is in the bottom {criteria.extreme:.0%} of T2's range, and as high in T3's"
    return _empty(table, _high_and_low(table, "T3", "T2", criteria), test)


def no_late_fall(table: pd.DataFrame, criteria: Criteria) -> Verdict | None:
    """None has high early growth with negative late growth"""
    is_high = _place_in_range(table["T2"]) > 1 - criteria.extreme
    is_negative = table["T3"].to_numpy() < -criteria.negative * np.ptp(table["T3"].to_numpy())
    test = (
        f"None is in the top {criteria.extreme:.0%} of T2's range, "
        f"with T3 below zero by {criteria.negative:.0%} of its own range"
    )
    return _empty(table, is_high & is_negative, test)


def distance_ratio(table: pd.DataFrame, first: tuple[str, ...], second: tuple[str, ...]) -> float:
    """The mean distance (eq. 7) between trials of two sets of dynamics, over that between deterministic trials.

    It is the least such ratio in any regime, or NaN if a regime has no such pairs.
    """
    ratios = []
    for _, rows in table.groupby("sla"):
        between = distances(rows[SHAPE].to_numpy(float), len(rows))
        dynamics = rows["dynamics"].to_numpy()
        is_pair = ~np.eye(len(rows), dtype=bool)
        wanted = is_pair & np.outer(np.isin(dynamics, first), np.isin(dynamics, second))
        deterministic = is_pair & np.outer(dynamics == "deterministic", dynamics == "deterministic")
        if not (wanted.any() and deterministic.any()):
            return np.nan
        ratios.append(between[wanted].mean() / between[deterministic].mean())
    return min(ratios)


def further_apart(ratio: float, which: str) -> Verdict | None:
    """The verdict on a `distance_ratio` of the pairs that `which` describes."""
    if np.isnan(ratio):
        return None
    test = f"In each regime, {which} are further apart on average than deterministic trials are"
    return Verdict(test, f"Least ratio: {ratio:.2f}", ratio > 1)


def environmental_trials_unlike(table: pd.DataFrame, criteria: Criteria) -> Verdict | None:
    """The SE trials are less homogeneous than the deterministic ones"""
    return further_apart(distance_ratio(table, ("environmental",), ("environmental",)), "SE trials")


def deterministic_trials_distinct(table: pd.DataFrame, criteria: Criteria) -> Verdict | None:
    """Deterministic trials are distinct from stochastic ones"""
    ratio = distance_ratio(table, ("deterministic",), ("demographic", "environmental", "correlated"))
    return further_apart(ratio, "trials of the two kinds")


def _stochastic_is_higher(table: pd.DataFrame, statistic: str, criteria: Criteria) -> Verdict | None:
    if not _has_both_kinds(table):
        return None
    values = table[statistic].to_numpy()
    regimes = table["sla"].to_numpy()
    is_stochastic = table["is_stochastic"].to_numpy()
    is_pair = np.outer(is_stochastic, ~is_stochastic) & np.equal.outer(regimes, regimes)
    share = np.greater.outer(values, values)[is_pair].mean()
    test = f"{statistic} is higher in {criteria.mostly:.0%} of pairs with a deterministic trial in the same regime"
    return Verdict(test, f"{share:.0%}", share >= criteria.mostly)


def more_spread(table: pd.DataFrame, criteria: Criteria) -> Verdict | None:
    """Stochastic trials have more spread"""
    return _stochastic_is_higher(table, "T4", criteria)


def more_curvature(table: pd.DataFrame, criteria: Criteria) -> Verdict | None:
    """Stochastic trials have more curvature"""
    return _stochastic_is_higher(table, "T5", criteria)


def similar_growth(table: pd.DataFrame, criteria: Criteria) -> Verdict | None:
    """Stochastic trials otherwise resemble deterministic ones"""
    differences = []
    for _, rows in table.groupby("sla"):
        growth = rows[["T2", "T3"]].to_numpy()
        places = {trial: place for place, trial in enumerate(rows["trial"])}
        for trial, place in places.items():
            twin = trial.removesuffix("SD").removesuffix("SE")
            if twin != trial and twin in places:
                differences.append(max(abs(growth[place] - growth[places[twin]]) / growth.std(axis=0, ddof=1)))
    if not differences:
        return None
    test = f"T2 and T3 are within {criteria.similar:g} standard deviations of those of the deterministic twin"
    return Verdict(test, f"At most {max(differences):.2f}", max(differences) <= criteria.similar)


TESTS: tuple[Callable[[pd.DataFrame, Criteria], Verdict | None], ...] = (  # in the paper's order
    few_bends,
    even_span,
    collinear,
    no_curvature_without_spread,
    no_late_rise,
    no_late_fall,
    environmental_trials_unlike,
    deterministic_trials_distinct,
    more_spread,
    more_curvature,
    similar_growth,
)


def verdicts(table: pd.DataFrame, criteria: Criteria) -> dict[str, Verdict]:
    """The verdict on each finding that a table of `distinct_scenarios` can test, under the words of that finding."""
    found = {str(test.__doc__): test(table, criteria) for test in TESTS}
    return {claim: verdict for claim, verdict in found.items() if verdict is not None}
