"""A user's table of simulated trajectories."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from awmp.core.errors import InputError
from awmp.records.tables import read_rows

COLUMNS = ("scenario", "replicate", "year", "population")


def _plain(path: Path) -> pd.DataFrame | None:
    """A file that is nothing but the four columns, with commas and sound values, read quickly. None for any other."""
    kinds = {"scenario": object, "replicate": object, "year": "int32", "population": "float64"}
    try:
        with warnings.catch_warnings(action="error"):
            table = pd.read_csv(path, dtype=kinds, na_filter=False, index_col=False)
    except (OSError, ValueError, OverflowError, Warning):
        return None
    if sorted(table.columns) != sorted(COLUMNS) or table.empty or not table["population"].between(0, 1e12).all():
        return None
    names = [*table["scenario"].unique(), *table["replicate"].unique()]
    return table if all(name and name == " ".join(name.split()) and name[0] != "#" for name in names) else None


def _careful(path: Path) -> pd.DataFrame:
    rows = read_rows(path, COLUMNS, ())
    for row in rows:
        for name in COLUMNS[:2]:
            if not row.cells[name]:
                raise row.error(name, "name it on every row")
    values = [(row.cells["scenario"], row.cells["replicate"], row.year(), row.whales("population")) for row in rows]
    return pd.DataFrame(values, columns=COLUMNS)


def read_trajectories(path: Path) -> dict[str, np.ndarray]:
    """Each scenario's sizes [replicate, year], from its first year on. Rows may come in any order."""
    table = _plain(path)
    found = {}
    for scenario, rows in (_careful(path) if table is None else table).groupby("scenario", sort=False):
        codes, names = pd.factorize(rows["replicate"], sort=True)
        first, years = int(rows["year"].min()), rows["year"].to_numpy(np.int64)
        if first < 0:
            raise InputError(f"{path}: scenario {scenario} starts in year {first}; remove the years before management")
        shape = len(names), int(years.max()) - first + 1
        cells = codes * shape[1] + years - first
        order = np.sort(cells)
        faults = np.flatnonzero(np.append(order, -1) != np.arange(len(order) + 1))
        if (place := int(faults[0])) < max(len(order), shape[0] * shape[1]):
            twice = 0 < place < len(order) and order[place] == order[place - 1]
            replicate, year = divmod(place - twice, shape[1])
            raise InputError(
                f"{path}: scenario {scenario}, replicate {names[replicate]} has {'two rows' if twice else 'no row'} "
                f"for year {first + year}; give one for each year from {first} to {first + shape[1] - 1}"
            )
        found[str(scenario)] = rows["population"].to_numpy(float)[cells.argsort()].reshape(shape)
    return found
