"""A user's table of simulated trajectories."""

from pathlib import Path

import numpy as np
import pandas as pd

from awmp.core.errors import InputError
from awmp.records.cells import names, whales, years
from awmp.records.sheets import read_sheet

COLUMNS = ("scenario", "replicate", "year", "population")
MEGABYTES = 200


def _table(path: Path) -> pd.DataFrame:
    sheet = read_sheet(path, COLUMNS, (), MEGABYTES)
    if not sheet.lines:
        raise InputError(f"{path}: no row follows the header; give at least one scenario")
    labels = {field: names(sheet, field) for field in COLUMNS[:2]}
    return pd.DataFrame(labels | {"year": years(sheet), "population": whales(sheet, "population")})


def read_trajectories(path: Path) -> dict[str, np.ndarray]:
    """Each scenario's sizes [replicate, year], from its first year on. Rows may come in any order."""
    found = {}
    for scenario, rows in _table(path).groupby("scenario", sort=False):
        codes, labels = pd.factorize(rows["replicate"], sort=True)
        first, when = int(rows["year"].min()), rows["year"].to_numpy(np.int64)
        if first < 0:
            raise InputError(f"{path}: scenario {scenario} starts in year {first}; remove the years before management")
        shape = len(labels), int(when.max()) - first + 1
        cells = codes * shape[1] + when - first
        order = np.sort(cells)
        faults = np.flatnonzero(np.append(order, -1) != np.arange(len(order) + 1))
        if (place := int(faults[0])) < max(len(order), shape[0] * shape[1]):
            twice = 0 < place < len(order) and order[place] == order[place - 1]
            replicate, year = divmod(place - twice, shape[1])
            raise InputError(
                f"{path}: scenario {scenario}, replicate {labels[replicate]} has {'two rows' if twice else 'no row'} "
                f"for year {first + year}; give one for each year from {first} to {first + shape[1] - 1}"
            )
        found[str(scenario)] = rows["population"].to_numpy(float)[cells.argsort()].reshape(shape)
    return found
