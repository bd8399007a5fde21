"""A class of scenarios and some candidates for it, in one table."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.space.redundancy import distances, smallest_cover, spread_of, standardised
from awmp.analysis.space.shapes import HAS_LOWER_BOUND, NAMES, Definition, Scenarios, bands_of, check_lengths, place
from awmp.core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Space:
    """A class of scenarios, and where each member and candidate lies in it."""

    table: pd.DataFrame  # a row for each member, then for each candidate
    bands: np.ndarray  # [scenario, point, year]
    distances: np.ndarray  # [scenario, member]
    notes: list[str]

    @property
    def members(self) -> pd.DataFrame:
        return self.table[self.table["role"] == "member"]

    @property
    def candidates(self) -> pd.DataFrame:
        return self.table[self.table["role"] == "candidate"]

    def bounds(self) -> pd.DataFrame:
        """The least and greatest value that the class allows to each statistic."""
        values = self.members[list(NAMES)]
        lowest = values.min().where([False, *HAS_LOWER_BOUND], 0)
        return pd.DataFrame({"statistic": NAMES, "lowest": lowest, "highest": values.max()})

    def envelope(self, years: int) -> pd.DataFrame:
        """LB and UB of eq. 1: the `lowest` of the members' lower bands, and the `highest` of their upper ones."""
        low, _, high = self.bands[: len(self.members), :, :years].transpose(1, 0, 2)
        return pd.DataFrame({"year": range(years), "lowest": low.min(axis=0), "highest": high.max(axis=0)})

    def typical_start(self) -> float:
        """The middle one of the members' median initial sizes, in whales."""
        return float(np.median(self.bands[: len(self.members), 1, 0]))


def scenarios_of(runs: Iterable[xr.Dataset], *, name_sla: bool = True) -> dict[str, np.ndarray]:
    """Each run's 1+ whales of all stocks, under the name trial/SLA, or that of its trial alone."""
    found = {}
    for run in runs:
        name = f"{run.attrs['trial']}/{run.attrs['sla']}" if name_sla else run.attrs["trial"]
        if name in found:
            raise InputError(f"two runs are called {name}; move one of them away")
        sizes = run["population"].variable.transpose("component", "stock", "replicate", "year").values
        found[name] = sizes[run.indexes["component"].get_loc("1+")].sum(axis=0)
    return found


def resampled_replicates(count: int, resample: int) -> np.ndarray:
    """Which of so many replicates make up the bootstrap resample of this number."""
    return np.random.default_rng([resample, count]).integers(count, size=count)


def _resampled_bands(series: list[np.ndarray], definition: Definition) -> Iterator[np.ndarray]:
    """Bands of bootstrap resamples. Scenarios of one size share resamples, as trials share their random numbers."""
    counts = {len(sizes) for sizes in series}
    first_copies: dict[bytes, int] = {}  # classes hold many exact copies, which need be resampled only once
    originals = [first_copies.setdefault(sizes.tobytes(), index) for index, sizes in enumerate(series)]
    for resample in range(definition.resamples):
        picks = {count: resampled_replicates(count, resample) for count in counts}
        bands = {}
        for index in first_copies.values():
            sizes = series[index]
            bands[index] = bands_of(sizes[picks[len(sizes)]], definition)
        yield np.array([bands[index] for index in originals])


def _bootstrap(series: list[np.ndarray], members: int, nearest: np.ndarray, definition: Definition) -> pd.DataFrame:
    """Each scenario's `outside_share` and standard errors, which are undefined if it has one replicate."""
    statistics = []
    is_outside = []
    distance = []
    for bands in _resampled_bands(series, definition):
        placement = place(bands, members, definition)
        scores = standardised(placement.statistics[:, 1:], members)
        statistics.append(placement.statistics)
        is_outside.append((placement.excess != 0).any(axis=1))
        distance.append(np.linalg.norm(scores - scores[nearest], axis=1))

    shifted = np.array(statistics) - statistics[0]  # so that equal values give exactly zero
    errors = pd.DataFrame(shifted.std(axis=0, ddof=1), columns=[f"{name}_se" for name in NAMES])
    errors["outside_share"] = np.mean(is_outside, axis=0)
    errors["distance_se"] = np.std(distance, axis=0, ddof=1)
    errors.loc[[len(sizes) == 1 for sizes in series]] = np.nan
    return errors


def _excess_in_sd(values: np.ndarray, excess: np.ndarray, members: int) -> np.ndarray:
    """The largest excess in T2 to T5, in standard deviations of the other members; infinite if they do not vary."""
    largest = np.where(np.isnan(excess[:, 0]), np.nan, 0.0)
    for scenario in np.flatnonzero((abs(excess) > 0).any(axis=1)):
        others = values[:members][np.arange(members) != scenario]
        spread = spread_of(others)
        if_no_spread = np.where(excess[scenario], np.inf, 0)
        largest[scenario] = np.divide(abs(excess[scenario]), spread, out=if_no_spread, where=spread > 0).max()
    return largest


def analyse(members: Scenarios, candidates: Scenarios, definition: Definition) -> Space:
    """Place each member and candidate in the class of the `members`. The manual explains the table's columns."""
    check_lengths(members, definition)
    check_lengths(candidates, definition)
    names = np.array([*members, *candidates])
    count = len(members)
    series = [sizes[:, : definition.needed] for sizes in (*members.values(), *candidates.values())]
    bands = np.array([bands_of(sizes, definition) for sizes in series])
    statistics, excess = place(bands, count, definition)
    between = distances(statistics[:, 1:], count)
    cover = smallest_cover(between[:count], definition.within)
    nearest = np.append(cover.representative, between[count:].argmin(axis=1))
    errors = _bootstrap(series, count, nearest, definition)

    has_others = ~np.isnan(excess[:, 0])
    is_inside = (excess == 0).all(axis=1)
    table = pd.DataFrame(
        {
            "scenario": names,
            **dict(zip(NAMES, statistics.T, strict=True)),
            "role": ["member"] * count + ["candidate"] * len(candidates),
            "inside": np.select([~has_others, is_inside], ["undefined", "yes"], "no"),
            "outside_by": [" ".join(np.array(NAMES)[abs(row) > 0]) for row in excess],
            **{f"{name}_excess": column for name, column in zip(NAMES, excess.T, strict=True)},
            "excess_sd": _excess_in_sd(statistics[:, 1:], excess[:, 1:], count),
            "outside_share": errors["outside_share"].where(has_others),
            "representative": names[nearest],
            "distance": between[np.arange(len(names)), nearest],
            "distance_se": errors["distance_se"],
            **{f"{name}_se": errors[f"{name}_se"] for name in NAMES},
        }
    )

    notes = _notes_on_spread(statistics[:count])
    if any(len(sizes) == 1 for sizes in series):
        notes.append("a scenario with one replicate has no Monte Carlo error")
    if not cover.proven:
        notes.append("the set of representatives was not proven the smallest in the time allowed")
    notes += _notes_on_floor(bands[:count, 1, 0].min(), definition)
    return Space(table=table, bands=bands, distances=between, notes=notes)


def _notes_on_spread(statistics: np.ndarray) -> list[str]:
    """A note if the members' `statistics`[member, T1 … T5] vary too little to measure distances by."""
    if len(statistics) == 1:
        return ["a class of one has no others to be an outlier among, and no spread to measure distances by"]
    spreads = spread_of(statistics[:, 1:])
    constant = [name for name, spread in zip(NAMES[1:], spreads, strict=True) if not spread]
    if constant:
        return [f"{', '.join(constant)} does not vary in the class, and so adds nothing to distances"]
    return []


def _notes_on_floor(smallest_start: float, definition: Definition) -> list[str]:
    """A note if T5's default floor is far from the smallest median initial size."""
    was_chosen = "floor" in definition.model_fields_set
    if was_chosen or smallest_start <= 0 or 0.5 < smallest_start / definition.floor < 2:
        return []
    return [
        f"T5's floor of {definition.floor:g} whales was set for bowheads; the smallest median initial size here "
        f"suggests --floor {smallest_start:.4g}"
    ]
