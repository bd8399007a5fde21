"""A user's table of simulated trajectories."""

from pathlib import Path

import numpy as np
import pandas as pd

from awmp.core.errors import InputError
from awmp.records import cells
from awmp.records.columns import TRAJECTORIES, listed
from awmp.records.sheets import Sheet, check_applied
from awmp.records.table_options import TableOptions

MEGABYTES = 200


def read_trajectories(path: Path, options: TableOptions | None = None) -> dict[str, np.ndarray]:
    """Each scenario's sizes [replicate, year], from its first year on. Rows may come in any order."""
    table = _table(path, options or TableOptions())
    return {
        str(scenario): _sizes(rows, f"{path}: scenario {scenario}")
        for scenario, rows in table.groupby("scenario", sort=False)
    }


def _table(path: Path, options: TableOptions) -> pd.DataFrame:
    sheet = Sheet(path, TRAJECTORIES, options, MEGABYTES)
    check_applied(options, [sheet])
    if not len(sheet):
        raise InputError(f"{path}: no row follows the header; give at least one scenario")
    scenarios = cells.names(sheet, "scenario")
    replicates = cells.names(sheet, "replicate")
    years = cells.years(sheet)
    sizes = cells.whales(sheet, "population")
    sheet.report(f"{cells.extent(sizes)} whales in years {cells.extent(years)}, in the scenarios {listed(scenarios)}")
    return pd.DataFrame({"scenario": scenarios, "replicate": replicates, "year": years, "population": sizes})


def _sizes(rows: pd.DataFrame, where: str) -> np.ndarray:
    """One scenario's sizes [replicate, year]. Each replicate must have one row for each year."""
    replicates, labels = pd.factorize(rows["replicate"], sort=True)
    years = rows["year"].to_numpy(np.int64)
    first_year, last_year = int(years.min()), int(years.max())
    if first_year < 0:
        raise InputError(f"{where} starts in year {first_year}; remove the years before management")
    year_count = last_year - first_year + 1
    places = replicates * year_count + years - first_year  # in the flattened result
    order = places.argsort()

    in_order = places[order]
    out_of_step = np.flatnonzero(in_order != np.arange(len(places)))
    fault = int(out_of_step[0]) if len(out_of_step) else len(places)
    if fault < max(len(places), len(labels) * year_count):
        is_repeat = fault < len(places) and in_order[fault] < fault
        replicate, year = divmod(fault - 1 if is_repeat else fault, year_count)
        raise InputError(
            f"{where}, replicate {labels[replicate]} has {'two rows' if is_repeat else 'no row'} "
            f"for year {first_year + year}; give one for each year from {first_year} to {last_year}"
        )
    return rows["population"].to_numpy(float)[order].reshape(len(labels), year_count)
