"""A class of scenarios and some candidates for it, in one table."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.space.redundancy import distances, smallest_cover, spread_of, standardised
from awmp.analysis.space.shapes import NAMES, Definition, Scenarios, bands_of, check_lengths, place
from awmp.core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Space:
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
        return pd.DataFrame({"statistic": NAMES, "lowest": values.min() * [0, 1, 1, 0, 0], "highest": values.max()})


def scenarios_of(runs: Iterable[xr.Dataset], *, name_sla: bool = True) -> dict[str, np.ndarray]:
    """Each run's 1+ whales of all stocks, under the name trial/SLA, or that of its trial alone."""
    found = {}
    for run in runs:
        name = f"{run.attrs['trial']}/{run.attrs['sla']}" if name_sla else run.attrs["trial"]
        if name in found:
            raise InputError(f"two runs are called {name}; move one of them away")
        found[name] = run["population"].sel(component="1+").sum("stock").transpose("replicate", "year").values
    return found


def _resampled(series: list[np.ndarray], definition: Definition) -> Iterator[np.ndarray]:
    """Bands of bootstrap resamples. Scenarios of one size share their resamples, as trials share their luck."""
    for resample in range(definition.resamples):
        picks = {n: np.random.default_rng([resample, n]).integers(n, size=n) for n in set(map(len, series))}
        yield np.array([bands_of(sizes[picks[len(sizes)]], definition) for sizes in series])


def _severity(values: np.ndarray, excess: np.ndarray, members: int) -> np.ndarray:
    """The largest excess in T2 to T5, in standard deviations of the other members; infinite if they have none."""
    found = np.where(np.isnan(excess[:, 0]), np.nan, 0.0)
    for row in np.flatnonzero((abs(excess) > 0).any(axis=1)):
        spread = spread_of(values[:members][np.arange(members) != row])
        found[row] = np.divide(abs(excess[row]), spread, out=np.where(excess[row], np.inf, 0), where=spread > 0).max()
    return found


def analyse(members: Scenarios, candidates: Scenarios, definition: Definition) -> Space:
    """The manual's page on scenario spaces explains the table's columns."""
    for scenarios in (members, candidates):
        check_lengths(scenarios, definition)
    names, count = np.array([*members, *candidates]), len(members)
    series = [sizes[:, : definition.needed] for sizes in (*members.values(), *candidates.values())]
    bands = np.array([bands_of(sizes, definition) for sizes in series])
    statistics, excess = place(bands, count, definition)
    between = distances(statistics[:, 1:], count)
    cover = smallest_cover(between[:count], definition.within)
    nearest = np.append(cover.representative, between[count:].argmin(axis=1))

    again, outside, apart = [], [], []
    for resampled in _resampled(series, definition):
        values, beyond = place(resampled, count, definition)
        scores = standardised(values[:, 1:], count)
        again.append(values)
        outside.append((beyond != 0).any(axis=1))
        apart.append(np.linalg.norm(scores - scores[nearest], axis=1))
    judged, noisy = ~np.isnan(excess[:, 0]), np.where([len(sizes) > 1 for sizes in series], 1, np.nan)
    table = pd.DataFrame(
        {
            "scenario": names,
            **dict(zip(NAMES, statistics.T, strict=True)),
            "role": ["member"] * count + ["candidate"] * len(candidates),
            "inside": np.where(judged, np.where((excess == 0).all(axis=1), "yes", "no"), "undefined"),
            "outside_by": [" ".join(np.array(NAMES)[abs(row) > 0]) for row in excess],
            **{f"{name}_excess": column for name, column in zip(NAMES, excess.T, strict=True)},
            "excess_sd": _severity(statistics[:, 1:], excess[:, 1:], count),
            "outside_share": np.where(judged, np.mean(outside, axis=0) * noisy, np.nan),
            "representative": names[nearest],
            "distance": between[np.arange(len(names)), nearest],
            "distance_se": np.std(apart, axis=0, ddof=1) * noisy,
            **{
                f"{name}_se": (c - c[0]).std(axis=0, ddof=1) * noisy
                for name, c in zip(NAMES, np.array(again).transpose(2, 0, 1), strict=True)
            },
        }
    )

    flat = [name for name, spread in zip(NAMES[1:], spread_of(statistics[:count, 1:]), strict=True) if not spread]
    smallest = bands[:count, 1, 0].min()
    notes = {
        "a class of one has no others to be an outlier among, and no spread to measure distances by": count == 1,
        f"{', '.join(flat)} does not vary in the class, and so adds nothing to distances": count > 1 and flat,
        "a scenario with one replicate has no Monte Carlo error": np.isnan(noisy).any(),
        "the set of representatives was not proven the smallest in the time allowed": not cover.proven,
        f"T5's floor of {definition.floor:g} whales was set for bowheads; the smallest median initial size here "
        f"suggests --floor {smallest:.4g}": "floor" not in definition.model_fields_set
        and smallest > 0
        and not 0.5 < smallest / definition.floor < 2,
    }
    return Space(table=table, bands=bands, distances=between, notes=[note for note, due in notes.items() if due])
